#include "script/stdlib/zone.h"

#include "core/base/calendar.h"

enum { HEADER_BYTES = 44, TIME_BYTES = 8, OLD_TIME_BYTES = 4, TYPE_BYTES = 6 };

struct counts {
    uint32_t universal_flags, standard_flags, leaps, transitions, types, name_bytes;
};

static uint32_t read_32(const unsigned char *bytes)
{
    return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

static int64_t transition_time(const struct zone *zone, uint32_t index)
{
    const unsigned char *bytes = zone->times + (size_t)index * TIME_BYTES;
    return (int64_t)((uint64_t)read_32(bytes) << 32 | read_32(bytes + 4));
}

static int32_t type_offset(const struct zone *zone, uint32_t type)
{
    return (int32_t)read_32(zone->types + (size_t)type * TYPE_BYTES);
}

/* Takes a header and its block from the front of `rest`, and returns the block; or NULL. */
static const unsigned char *take_block(struct text *rest, uint64_t time_bytes,
                                       struct counts *counts)
{
    const unsigned char *header = (const unsigned char *)rest->bytes;

    if (rest->length < HEADER_BYTES || memcmp(header, "TZif", 4) != 0 || header[4] < '2')
        return NULL;
    *counts = (struct counts){read_32(header + 20), read_32(header + 24), read_32(header + 28),
                              read_32(header + 32), read_32(header + 36), read_32(header + 40)};
    uint64_t size = HEADER_BYTES + counts->transitions * (time_bytes + 1) +
                    (uint64_t)counts->types * TYPE_BYTES + counts->name_bytes +
                    counts->leaps * (time_bytes + 4) + counts->standard_flags +
                    counts->universal_flags;
    if (size > rest->length)
        return NULL;
    *rest = text_slice(*rest, (size_t)size, rest->length);
    return header + HEADER_BYTES;
}

static bool table_is_valid(const struct zone *zone, uint32_t type_count)
{
    for (uint32_t i = 0; i < type_count; i++)
        if (type_offset(zone, i) <= -ZONE_MOST_OFFSET || type_offset(zone, i) >= ZONE_MOST_OFFSET)
            return false;
    for (uint32_t i = 0; i < zone->transition_count; i++)
        if (zone->type_indexes[i] >= type_count ||
            (i > 0 && transition_time(zone, i) <= transition_time(zone, i - 1)))
            return false;
    return type_count > 0;
}

static bool take(struct text *rest, char wanted)
{
    if (rest->length == 0 || rest->bytes[0] != wanted)
        return false;
    *rest = text_slice(*rest, 1, rest->length);
    return true;
}

static bool starts_within(struct text rest, char first, char last)
{
    return rest.length > 0 && rest.bytes[0] >= first && rest.bytes[0] <= last;
}

static bool take_number(struct text *rest, int least, int most, int *number)
{
    size_t before = rest->length;

    for (*number = 0; *number <= most && starts_within(*rest, '0', '9'); take(rest, rest->bytes[0]))
        *number = *number * 10 + (rest->bytes[0] - '0');
    return rest->length < before && *number >= least && *number <= most;
}

/* "CET", or "<+03>". */
static bool take_name(struct text *rest)
{
    size_t before = rest->length;

    if (take(rest, '<')) {
        while (rest->length > 0 && rest->bytes[0] != '>')
            take(rest, rest->bytes[0]);
        return take(rest, '>');
    }
    while (starts_within(*rest, 'A', 'Z') || starts_within(*rest, 'a', 'z'))
        take(rest, rest->bytes[0]);
    return rest->length < before;
}

/* [+-]hh[:mm[:ss]] */
static bool take_clock(struct text *rest, int most_hours, int32_t *seconds)
{
    bool negative = !take(rest, '+') && take(rest, '-');
    int hours;
    int minutes = 0;
    int more = 0;

    if (!take_number(rest, 0, most_hours, &hours) ||
        (take(rest, ':') && !take_number(rest, 0, 59, &minutes)) ||
        (take(rest, ':') && !take_number(rest, 0, 59, &more)))
        return false;
    *seconds = (hours * HOUR_SECONDS + minutes * MINUTE_SECONDS + more) * (negative ? -1 : 1);
    return true;
}

/* POSIX counts offsets westwards. */
static bool take_offset(struct text *rest, int32_t *offset)
{
    if (!take_clock(rest, 24, offset))
        return false;
    *offset = -*offset;
    return true;
}

/* ",M3.5.0/3", ",J60" or ",59". */
static bool take_change(struct text *rest, struct zone_change *change)
{
    bool valid = take(rest, ',');

    *change = (struct zone_change){.seconds = 2 * HOUR_SECONDS};
    if (take(rest, 'M')) {
        change->form = ON_WEEKDAY;
        valid = valid && take_number(rest, 1, 12, &change->month) && take(rest, '.') &&
                take_number(rest, 1, 5, &change->week) && take(rest, '.') &&
                take_number(rest, 0, 6, &change->day);
    } else if (take(rest, 'J')) {
        change->form = ON_DAY_WITHOUT_LEAP;
        valid = valid && take_number(rest, 1, 365, &change->day);
    } else {
        change->form = ON_DAY_FROM_ZERO;
        valid = valid && take_number(rest, 0, 365, &change->day);
    }
    return valid && (!take(rest, '/') || take_clock(rest, 167, &change->seconds));
}

/* The footer, such as "CET-1CEST,M3.5.0,M10.5.0/3" between newlines. */
static bool parse_rule(struct zone *zone, struct text rest)
{
    if (!take(&rest, '\n'))
        return false;
    zone->has_rule = !take(&rest, '\n');
    if (!zone->has_rule)
        return true;
    if (!take_name(&rest) || !take_offset(&rest, &zone->standard_offset))
        return false;
    zone->has_daylight_saving = !take(&rest, '\n');
    if (!zone->has_daylight_saving)
        return true;
    zone->daylight_offset = zone->standard_offset + HOUR_SECONDS;
    return take_name(&rest) &&
           (starts_within(rest, ',', ',') || take_offset(&rest, &zone->daylight_offset)) &&
           take_change(&rest, &zone->start) && take_change(&rest, &zone->end) && take(&rest, '\n');
}

bool zone_parse(struct zone *zone, struct text bytes)
{
    struct counts counts;

    *zone = (struct zone){0};
    if (!take_block(&bytes, OLD_TIME_BYTES, &counts)) /* the same again with 32-bit times */
        return false;
    zone->times = take_block(&bytes, TIME_BYTES, &counts);
    if (!zone->times || counts.leaps > 0)
        return false;
    zone->transition_count = counts.transitions;
    zone->type_indexes = zone->times + (size_t)counts.transitions * TIME_BYTES;
    zone->types = zone->type_indexes + counts.transitions;
    return table_is_valid(zone, counts.types) && parse_rule(zone, bytes);
}

static int64_t day_of_change(const struct zone_change *change, int year)
{
    if (change->form == ON_DAY_FROM_ZERO)
        return calendar_month_start(year, 1) + change->day;
    if (change->form == ON_DAY_WITHOUT_LEAP)
        return calendar_month_start(year, 1) + change->day - 1 +
               (change->day >= 60 && calendar_is_leap(year));
    int64_t first = calendar_month_start(year, change->month);
    int64_t day =
        first + (change->day + 7 - calendar_weekday(first)) % 7 + (int64_t)(change->week - 1) * 7;
    return day < calendar_month_start(year, change->month + 1) ? day : day - 7;
}

/* The last time, up to `time`, that a change happened. One may fall outside its own year. */
static int64_t last_change(const struct zone_change *change, int32_t offset_before, int64_t time)
{
    for (int year = calendar_date_of(time).year + 1;; year--) {
        int64_t at = day_of_change(change, year) * DAY_SECONDS + change->seconds - offset_before;
        if (at <= time)
            return at;
    }
}

/* Where daylight saving time lasts all year, it starts at the moment that it ends. */
static int32_t offset_by_rule(const struct zone *zone, int64_t time)
{
    bool is_daylight =
        zone->has_daylight_saving && last_change(&zone->start, zone->standard_offset, time) >=
                                         last_change(&zone->end, zone->daylight_offset, time);
    return is_daylight ? zone->daylight_offset : zone->standard_offset;
}

int32_t zone_offset(const struct zone *zone, int64_t time)
{
    uint32_t passed = 0;

    for (uint32_t high = zone->transition_count; passed < high;) {
        uint32_t middle = passed + (high - passed) / 2;
        if (transition_time(zone, middle) <= time)
            passed = middle + 1;
        else
            high = middle;
    }
    if (passed == zone->transition_count && zone->has_rule)
        return offset_by_rule(zone, time);
    return type_offset(zone, passed == 0 ? 0 : zone->type_indexes[passed - 1]);
}
