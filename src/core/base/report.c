#include "core/base/report.h"

#include <errno.h>
#include <stdlib.h>

#include "core/base/limits.h"

bool report_at_list(struct report *report, struct location location, const char *label,
                    const char *format, va_list arguments)
{
    struct buffer line = {0};

    if (++report->count > LIMIT_PROBLEMS + 1)
        return false;
    if (report->count > LIMIT_PROBLEMS) {
        buffer_format(&line, "only the first %d problems are shown", LIMIT_PROBLEMS);
    } else {
        if (location.file)
            buffer_format(&line, location.line ? "%s:%zu: " : "%s: ", location.file, location.line);
        if (label)
            buffer_format(&line, "%s: ", label);
        buffer_format_list(&line, format, arguments);
    }
    if (report->count > 1)
        buffer_add_string(&report->lines, "\n");
    buffer_add_printable(&report->lines, buffer_text(&line));
    report->no_memory |= line.failed || report->lines.failed;
    buffer_free(&line);
    return false;
}

bool report_at(struct report *report, struct location location, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    report_at_list(report, location, NULL, format, arguments);
    va_end(arguments);
    return false;
}

bool report_add(struct report *report, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    report_at_list(report, (struct location){0}, NULL, format, arguments);
    va_end(arguments);
    return false;
}

void report_add_lines(struct report *report, const char *lines)
{
    do {
        int length = (int)strcspn(lines, "\n");
        report_add(report, "%.*s", length, lines);
        lines += length;
    } while (*lines++);
}

bool report_errno(struct report *report, const char *path, const char *action, int error)
{
    char space[128];
    if (error == ENOMEM)
        return report_no_memory(report);
    return report_add(report, "%s: cannot %s: %s", path, action,
                      strerror_r(error, space, sizeof space));
}

static int compare_lines(const void *a, const void *b)
{
    return strverscmp(*(char *const *)a, *(char *const *)b);
}

void report_sort(struct report *report)
{
    char *lines[LIMIT_PROBLEMS + 1];
    size_t count = 0;
    struct buffer sorted = {0};

    if (report->count < 2 || report->no_memory)
        return;
    buffer_string(&report->lines);
    for (char *rest = report->lines.bytes; rest && count < COUNT_OF(lines);)
        lines[count++] = strsep(&rest, "\n");
    qsort(lines, count > LIMIT_PROBLEMS ? LIMIT_PROBLEMS : count, sizeof *lines, compare_lines);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || strcmp(lines[i], lines[i - 1]) != 0)
            buffer_format(&sorted, "%s%s", i ? "\n" : "", lines[i]);
    buffer_free(&report->lines);
    report->lines = sorted;
    report->no_memory = sorted.failed;
}

const char *report_string(struct report *report)
{
    return report->no_memory ? "out of memory" : buffer_string(&report->lines);
}

void report_free(struct report *report)
{
    buffer_free(&report->lines);
    *report = (struct report){0};
}
