/*
 * This folder holds answers as JSON, and why an answer is what it is; docs/debugging.md describes
 * the fields. An explanation is put together from what the evaluator reports, and everything in it
 * is sorted, so that it depends on no order in the data.
 */
#ifndef AMBIT_CORE_EXPLAIN_EXPLAIN_H
#define AMBIT_CORE_EXPLAIN_EXPLAIN_H

#include "core/decide/decide.h"
#include "core/json/writer.h"

/* Decides, and writes {"decision":...} with the explanation's members beside that one, or inside
 * the member `within`. After a failure, what it wrote is to be thrown away. */
bool explain_write(struct json_writer *writer, const char *within, struct decider *decider,
                   const struct request *request, ambit_reason *reason, struct report *report);

#endif
