/* The Gregorian calendar as arithmetic. The C library's takes a global lock, and reads TZ. */
#ifndef AMBIT_CORE_BASE_CALENDAR_H
#define AMBIT_CORE_BASE_CALENDAR_H

#include "core/base/base.h"

enum { MINUTE_SECONDS = 60, HOUR_SECONDS = 3600, DAY_SECONDS = 86400 };

struct calendar_date {
    int year, month, day, hour, minute, second;
    int weekday; /* 1 for Monday to 7 for Sunday */
};

static inline int64_t floor_divide(int64_t number, int64_t by)
{
    return number / by - (number % by < 0);
}

static inline bool calendar_is_leap(int year)
{
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

/* Days from 1970-01-01 to the first of a month. Month 13 is the next year's January. */
static inline int64_t calendar_month_start(int year, int month)
{
    static const int days_before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    enum { LEAP_DAYS_BEFORE_1970 = 477 };
    int64_t last = (int64_t)year - 1;
    int64_t leap_days = floor_divide(last, 4) - floor_divide(last, 100) + floor_divide(last, 400);

    assert(month >= 1 && month <= 13);
    return ((int64_t)year - 1970) * 365 + leap_days - LEAP_DAYS_BEFORE_1970 +
           days_before[month - 1] + (month > 2 && calendar_is_leap(year));
}

/* Of a day since 1970-01-01, which was a Thursday. */
static inline int calendar_weekday(int64_t day)
{
    return (int)(day + 3 - floor_divide(day + 3, 7) * 7) + 1;
}

/* For Unix seconds within a few days of the years 0 to 9999. */
static inline struct calendar_date calendar_date_of(int64_t seconds)
{
    int64_t day = floor_divide(seconds, DAY_SECONDS);
    int rest = (int)(seconds - day * DAY_SECONDS);
    int year = 1971 + (int)floor_divide(day * 400, 146097); /* never too early */
    int month = 12;

    while (calendar_month_start(year, 1) > day)
        year--;
    while (calendar_month_start(year, month) > day)
        month--;
    return (struct calendar_date){year,
                                  month,
                                  (int)(day - calendar_month_start(year, month)) + 1,
                                  rest / HOUR_SECONDS,
                                  rest % HOUR_SECONDS / MINUTE_SECONDS,
                                  rest % MINUTE_SECONDS,
                                  calendar_weekday(day)};
}

#endif
