/*
 * This folder holds the decision log: one line of JSON for each decision, and the thread that
 * writes them. docs/operations.md describes the format.
 */
#ifndef AMBIT_SERVER_LOG_DECISION_LOG_H
#define AMBIT_SERVER_LOG_DECISION_LOG_H

#include "core/decide/decide.h"

enum { DECISION_LOG_FORMAT = 1 };

struct log_entry {
    const struct request *request;
    ambit_reason reason;
    int64_t revision;
    const char *policy;     /* its hash */
    struct text caller;     /* left out if it is empty */
    struct text request_id; /* left out if `bytes` is NULL */
};

/* NULL on failure. `masks` is paths with commas between, or NULL. */
struct decision_log *decision_log_open(const char *path, const char *masks, struct report *report);

/* Writes what is left. NULL is harmless. */
void decision_log_close(struct decision_log *log);

/* These are for any thread, and never wait for the disk. */
void decision_log_add(struct decision_log *log, const struct log_entry *entry,
                      struct buffer *scratch);
uint64_t decision_log_dropped(const struct decision_log *log);

/* As log_file_reopen, from any thread. */
bool decision_log_reopen(struct decision_log *log, struct report *report);

#endif
