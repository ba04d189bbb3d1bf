/* One line of JSON for each decision; docs/operations.md describes the format. */
#ifndef AMBIT_SERVER_DECISION_LOG_H
#define AMBIT_SERVER_DECISION_LOG_H

#include "server/exchange.h"

enum { DECISION_LOG_FORMAT = 1 };

/* NULL on failure. `masks` is paths with commas between, or NULL. */
struct decision_log *decision_log_open(const char *path, const char *masks, struct report *report);

/* Writes what is left. NULL is harmless. */
void decision_log_close(struct decision_log *log);

/* These are for any thread, and never wait for the disk. */
void decision_log_add(struct exchange *exchange, const struct request *request,
                      ambit_reason reason);
void decision_log_reopen(struct decision_log *log);
uint64_t decision_log_dropped(const struct decision_log *log);

#endif
