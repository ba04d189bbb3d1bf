/*
 * The problems found by one operation, one a line and safe to print. A zeroed report is empty.
 * Adding a problem returns false, so that `return report_add(...)` reads as a failure.
 */
#ifndef AMBIT_CORE_BASE_REPORT_H
#define AMBIT_CORE_BASE_REPORT_H

#include "core/base/buffer.h"

struct report {
    struct buffer lines;
    size_t count; /* all problems, including those past LIMIT_PROBLEMS that have no line */
    bool no_memory;
};

/* A line of a file. Either part may be missing (NULL, zero). */
struct location {
    const char *file;
    size_t line;
};

bool report_add(struct report *report, const char *format, ...) PRINTF_LIKE(2);

/* Adds each line as a problem of its own. */
void report_add_lines(struct report *report, const char *lines);

/* Starts the line with "file:line: ". */
bool report_at(struct report *report, struct location location, const char *format, ...)
    PRINTF_LIKE(3);

/* The same with "label: " after the location, unless `label` is NULL. */
bool report_at_list(struct report *report, struct location location, const char *label,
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

void report_free(struct report *report);

#endif
