/* Times are microseconds since 1970 in UTC, and are read and written as RFC 3339. */
#ifndef AMBIT_CORE_BASE_TIMESTAMP_H
#define AMBIT_CORE_BASE_TIMESTAMP_H

#include "core/base/text.h"

#define TIMESTAMP_SECOND INT64_C(1000000)
#define TIMESTAMP_NEVER INT64_MAX

/* Returns NULL, or what is wrong: "has no time zone; ...". */
const char *timestamp_parse(struct text text, int64_t *time);

/* Reads "Z", "+02:00", "-0330" or "+02" as seconds east of UTC. */
bool timestamp_parse_offset(struct text text, int64_t *seconds);

/* Reads "90s", "1h30m" or "7d" as seconds. Returns NULL, or what is wrong. */
const char *timestamp_parse_duration(struct text text, int64_t *seconds);

/* The reverse, for a positive number of seconds. */
struct short_text timestamp_format_duration(int64_t seconds);

/* False outside the years 0 to 9999. */
bool timestamp_from_seconds(int64_t seconds, int64_t *time);

/* Rounded down. */
int64_t timestamp_seconds(int64_t time);

struct short_text timestamp_format(int64_t time);

int64_t timestamp_now(void);

#endif
