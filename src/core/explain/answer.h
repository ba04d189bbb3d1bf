/* Answers in AuthZEN's JSON, which the daemon and a batch on the command line both give. */
#ifndef AMBIT_CORE_EXPLAIN_ANSWER_H
#define AMBIT_CORE_EXPLAIN_ANSWER_H

#include "core/decide/decide.h"
#include "core/json/writer.h"

/* Whether a request has "options":{"explain":true}. */
bool answer_wants_explanation(const struct value *json);

/* Decides, and writes {"decision":...}, with the explanation as "context" if `explain`. Writes
 * nothing if it fails. */
bool answer_request(struct json_writer *writer, struct decider *decider,
                    const struct request *request, bool explain, ambit_reason *reason,
                    struct report *report);

/* {"decision":false,"context":{"error":...}}, for one of several that could not be decided. */
void answer_failure(struct json_writer *writer, int status, const char *message);

/* The member "error": {"status":400,"message":"..."}. */
void answer_error_member(struct json_writer *writer, int status, const char *message);

#endif
