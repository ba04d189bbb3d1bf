/*
 * The problems found by one operation, one a line and safe to print. A zeroed report is empty.
 * Adding a problem returns false, so that `return report_add(...)` reads as a failure.
 */
#ifndef AMBIT_CORE_REPORT_H
#define AMBIT_CORE_REPORT_H

#include "ambit.h"
#include "core/base/buffer.h"

struct report {
    struct buffer lines;
    size_t count; /* all problems, including those past LIMIT_PROBLEMS that have no line */
    bool no_memory;
};

/* A line of a file. Either part may be missing (NULL, zero). */
struct place {
    const char *file;
    size_t line;
};

bool report_add(struct report *report, const char *format, ...) PRINTF_LIKE(2);

/* Starts the line with "file:line: ". */
bool report_at(struct report *report, struct place place, const char *format, ...) PRINTF_LIKE(3);

/* The same with "label: " after the place, unless `label` is NULL. */
bool report_at_list(struct report *report, struct place place, const char *label,
                    const char *format, va_list arguments);

/* Starts the line with the path, and says what `error`, an errno value, means. */
bool report_errno(struct report *report, const char *path, const char *action, int error);

static inline bool report_no_memory(struct report *report)
{
    report->no_memory = true;
    return false;
}

static inline bool report_failed(const struct report *report)
{
    return report->count > 0 || report->no_memory;
}

/* Orders the lines by file and line number, and drops repeated ones. */
void report_sort(struct report *report);

/* The lines, without a last newline; valid until the report changes. */
const char *report_string(struct report *report);

/* Ends a public call: releases the report, and returns AMBIT_OK or, with a message, `failure`. */
ambit_status report_finish(struct report *report, ambit_status failure, char **message);

/* Gives a buffer's text to the caller of a public function, or after a failure frees it. */
char *report_hand_over(struct report *report, struct buffer *text);

/* Ends a public call that was made wrongly. */
ambit_status report_misuse(const char *what, char **message);

void report_free(struct report *report);

#endif
