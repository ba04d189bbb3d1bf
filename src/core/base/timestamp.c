#include "core/base/timestamp.h"

#include <stdio.h>
#include <time.h>

#include "core/base/calendar.h"

#define FIRST_SECOND INT64_C(-62167219200)
#define LAST_SECOND INT64_C(253402300799)

static bool take_one_of(struct text *rest, const char *choices)
{
    if (rest->length == 0 || rest->bytes[0] == '\0' || !strchr(choices, rest->bytes[0]))
        return false;
    *rest = text_slice(*rest, 1, rest->length);
    return true;
}

static bool take_digits(struct text *rest, int count, int *number)
{
    for (*number = 0; count > 0; count--) {
        if (!take_one_of(rest, "0123456789"))
            return false;
        *number = *number * 10 + (rest->bytes[-1] - '0');
    }
    return true;
}

static bool take_date(struct text *rest, struct tm *parts)
{
    return take_digits(rest, 4, &parts->tm_year) && take_one_of(rest, "-") &&
           take_digits(rest, 2, &parts->tm_mon) && take_one_of(rest, "-") &&
           take_digits(rest, 2, &parts->tm_mday);
}

static bool take_time(struct text *rest, struct tm *parts, int64_t *fraction)
{
    if (!take_one_of(rest, "Tt ") || !take_digits(rest, 2, &parts->tm_hour) ||
        !take_one_of(rest, ":") || !take_digits(rest, 2, &parts->tm_min))
        return false;
    if (!take_one_of(rest, ":"))
        return true;
    if (!take_digits(rest, 2, &parts->tm_sec))
        return false;
    if (!take_one_of(rest, ".,"))
        return true;
    size_t before = rest->length;
    int digit;
    for (int64_t unit = TIMESTAMP_SECOND / 10; take_digits(rest, 1, &digit); unit /= 10)
        *fraction += digit * unit;
    return rest->length < before;
}

static bool exists(const struct tm *parts)
{
    static const int days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    bool leap_day = parts->tm_mon == 2 && calendar_is_leap(parts->tm_year);

    return parts->tm_mon >= 1 && parts->tm_mon <= 12 && parts->tm_mday >= 1 &&
           parts->tm_mday <= days[parts->tm_mon - 1] + leap_day && parts->tm_hour < 24 &&
           parts->tm_min < 60 && parts->tm_sec <= 60;
}

bool timestamp_parse_offset(struct text text, int64_t *seconds)
{
    int hours = 0;
    int minutes = 0;

    *seconds = 0;
    if (text_is(text, "Z") || text_is(text, "z") || text_is(text, "UTC"))
        return true;
    bool west = text_starts_with(text, text_of("-"));
    if (!take_one_of(&text, "+-") || !take_digits(&text, 2, &hours))
        return false;
    if ((take_one_of(&text, ":") || text.length > 0) && !take_digits(&text, 2, &minutes))
        return false;
    *seconds = (int64_t)(hours * 60 + minutes) * (west ? -60 : 60);
    return text.length == 0 && hours < 24 && minutes < 60;
}

const char *timestamp_parse(struct text text, int64_t *time)
{
    static const char malformed[] = "is not an RFC 3339 time such as 2027-01-31T09:00:00Z";
    struct tm parts = {0};
    int64_t fraction = 0;
    int64_t offset;

    if (!take_date(&text, &parts))
        return malformed;
    if (text.length == 0)
        return "has no time of day and no time zone; add T00:00:00Z for midnight in UTC";
    if (!take_time(&text, &parts, &fraction))
        return malformed;
    take_one_of(&text, " ");
    if (text.length == 0)
        return "has no time zone; add Z for UTC, or an offset such as +02:00";
    if (!timestamp_parse_offset(text, &offset))
        return malformed;
    if (!exists(&parts))
        return "is not a date and time that exists";
    parts.tm_year -= 1900;
    parts.tm_mon -= 1;
    if (!timestamp_from_seconds(timegm(&parts) - offset, time))
        return "is outside the years 0000 to 9999 in UTC";
    *time += fraction;
    return NULL;
}

static const struct unit {
    char letter[2];
    int64_t seconds;
} units[] = {{"d", 86400}, {"h", 3600}, {"m", 60}, {"s", 1}};

const char *timestamp_parse_duration(struct text text, int64_t *seconds)
{
    static const char malformed[] =
        "is not a duration such as 90s, 1h30m or 7d: whole numbers of d, h, m and s, in that order";
    const struct unit *unit = units;

    *seconds = 0;
    do {
        size_t before = text.length;
        int64_t amount = 0;
        for (int digit; amount <= LAST_SECOND && take_digits(&text, 1, &digit);)
            amount = amount * 10 + digit;
        if (amount > LAST_SECOND)
            return "is longer than all of the years up to 9999";
        if (text.length == before)
            return malformed;
        while (unit < units + COUNT_OF(units) && !take_one_of(&text, unit->letter))
            unit++;
        if (unit == units + COUNT_OF(units))
            return malformed;
        *seconds += amount * unit++->seconds;
    } while (text.length > 0);
    return *seconds > LAST_SECOND ? "is longer than all of the years up to 9999" : NULL;
}

struct short_text timestamp_format_duration(int64_t seconds)
{
    struct short_text out = {""};
    size_t length = 0;

    for (const struct unit *unit = units; unit < units + COUNT_OF(units); unit++) {
        if (seconds >= unit->seconds)
            length += (size_t)snprintf(out.text + length, sizeof out.text - length, "%lld%s",
                                       (long long)(seconds / unit->seconds), unit->letter);
        seconds %= unit->seconds;
    }
    return out;
}

bool timestamp_from_seconds(int64_t seconds, int64_t *time)
{
    if (seconds < FIRST_SECOND || seconds > LAST_SECOND)
        return false;
    *time = seconds * TIMESTAMP_SECOND;
    return true;
}

int64_t timestamp_seconds(int64_t time)
{
    return time / TIMESTAMP_SECOND - (time % TIMESTAMP_SECOND < 0);
}

struct short_text timestamp_format(int64_t time)
{
    struct short_text out;
    struct tm parts = {0};
    time_t seconds = timestamp_seconds(time);
    int fraction = (int)(time - seconds * TIMESTAMP_SECOND);

    gmtime_r(&seconds, &parts);
    int length = snprintf(out.text, sizeof out.text, "%04d-%02d-%02dT%02d:%02d:%02d.%06d",
                          parts.tm_year + 1900, parts.tm_mon + 1, parts.tm_mday, parts.tm_hour,
                          parts.tm_min, parts.tm_sec, fraction);
    while (out.text[length - 1] == '0')
        length--;
    memcpy(out.text + length - (fraction == 0), "Z", sizeof "Z");
    return out;
}

int64_t timestamp_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (int64_t)now.tv_sec * TIMESTAMP_SECOND + now.tv_nsec / 1000;
}
