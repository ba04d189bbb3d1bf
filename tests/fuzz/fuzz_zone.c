/* Any bytes as a zone's file, and as a duration. Whatever is accepted must give sane answers. */
#include "core/base/calendar.h"
#include "core/base/timestamp.h"
#include "fuzz.h"
#include "script/stdlib/zone.h"

static void try_duration(struct text text)
{
    int64_t seconds;
    int64_t again;

    if (!timestamp_parse_duration(text, &seconds) && seconds > 0)
        REQUIRE(
            !timestamp_parse_duration(text_of(timestamp_format_duration(seconds).text), &again) &&
            again == seconds);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const int64_t times[] = {-62167219200, -2208988800, -1,         0,           951782400,
                                    1814535000,   4102444799,  4102444800, 253402300799};
    struct text text = {(const char *)bytes, size};
    struct zone zone;

    try_duration(text);
    if (!zone_parse(&zone, text))
        return 0;
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        int32_t offset = zone_offset(&zone, times[i]);
        struct calendar_date date = calendar_date_of(times[i] + offset);
        REQUIRE(offset > -ZONE_MOST_OFFSET && offset <= ZONE_MOST_OFFSET);
        REQUIRE(date.day >= 1 && date.day <= 31 && date.weekday >= 1 && date.weekday <= 7);
    }
    return 0;
}
