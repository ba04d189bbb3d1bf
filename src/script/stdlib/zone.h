/*
 * A time zone, read from the bytes of a TZif file (RFC 9636): a table of past transitions, and a
 * POSIX TZ rule for the times after them. The C library can only use one zone at a time, through
 * the process's environment, and the libraries that can use several keep global caches.
 */
#ifndef AMBIT_SCRIPT_STDLIB_ZONE_H
#define AMBIT_SCRIPT_STDLIB_ZONE_H

#include "core/base/text.h"

/* When in each year daylight saving time starts or ends. */
struct zone_change {
    enum { ON_WEEKDAY, ON_DAY_WITHOUT_LEAP, ON_DAY_FROM_ZERO } form;
    int month, week; /* for ON_WEEKDAY; week 5 is the last */
    int day;         /* of the week, with 0 for Sunday; or of the year */
    int32_t seconds; /* after local midnight */
};

/* A zone points into the file's bytes, which must outlive it. */
struct zone {
    const unsigned char *times, *type_indexes, *types;
    uint32_t transition_count;
    bool has_rule, has_daylight_saving;
    int32_t standard_offset, daylight_offset;
    struct zone_change start, end;
};

/* False if the bytes are not a zone of version 2 or later, or count leap seconds. */
bool zone_parse(struct zone *zone, struct text bytes);

/* Seconds east of UTC, at a time in the years 0 to 9999. It is less than ZONE_MOST_OFFSET. */
int32_t zone_offset(const struct zone *zone, int64_t time);

enum { ZONE_MOST_OFFSET = 26 * 3600 };

#endif
