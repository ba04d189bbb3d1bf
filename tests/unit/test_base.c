#include "support.h"

#include <stdlib.h>

#include "core/base/decoder.h"
#include "core/base/nearest.h"
#include "core/base/pool.h"
#include "core/base/ref.h"
#include "core/base/set.h"
#include "core/base/timestamp.h"

static void utf8_is_checked_strictly(void **state)
{
    static const char *const bad[] = {
        "\x80", "\xc0\xaf", "\xe0\x80\xaf", "\xe2\x82", "\xed\xa0\x80", "\xf4\x90\x80\x80", "\xff"};
    (void)state;
    assert_null(text_fault(text_of("Zo\xc3\xab \xe2\x82\xac \xf0\x9f\x98\x80")));
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_int_equal(text_valid_length(text_of(bad[i])), 0);
    assert_int_equal(text_valid_length(text_of("twelve bytes\xe9 and more")), 12);
    assert_holds(text_fault(text_of("a\xc2\x9b")), "control");
}

static void quoted_text_cannot_act_on_a_terminal(void **state)
{
    char long_text[1000];
    (void)state;
    assert_string_equal(quote(text_of("a\x1b[2J\"\n\xff")).text, "\"a\\u001b[2J\\\"\\u000a\\xff\"");
    memset(long_text, 1, sizeof long_text);
    assert_holds(quote((struct text){long_text, sizeof long_text}).text, "\\u0001...\"");
}

static void a_ref_splits_at_its_first_colon(void **state)
{
    struct text type;
    (void)state;
    assert_null(ref_split(text_of("user:a:b*%@c"), &type));
    assert_true(text_is(type, "user"));
    assert_holds(ref_split(text_of("user"), &type), "no colon");
    assert_holds(ref_split(text_of("user:"), &type), "empty id");
    assert_holds(ref_split(text_of(":a"), &type), "empty type");
    assert_holds(ref_split((struct text){"user:a\0b", 8}, &type), "NUL");
}

static void times_are_read_as_people_write_them(void **state)
{
    static const char *const same[] = {"2027-01-01T00:00:00Z",      "2027-01-01t00:00z",
                                       "2027-01-01 01:30:00+01:30", "2026-12-31T19:00-0500",
                                       "2027-01-01T00:00:00.000Z",  "2026-12-31T23:59:60Z"};
    int64_t time;
    (void)state;
    for (size_t i = 0; i < COUNT_OF(same); i++) {
        assert_null(timestamp_parse(text_of(same[i]), &time));
        assert_int_equal(time, 1798761600 * TIMESTAMP_SECOND);
    }
    assert_null(timestamp_parse(text_of("1969-12-31T23:59:59.2500009Z"), &time));
    assert_int_equal(timestamp_seconds(time), -1);
    assert_string_equal(timestamp_format(time).text, "1969-12-31T23:59:59.25Z");
    assert_string_equal(timestamp_format(10 * TIMESTAMP_SECOND).text, "1970-01-01T00:00:10Z");
}

static void a_doubtful_time_is_refused_with_its_cause(void **state)
{
    int64_t time;
    (void)state;
    assert_holds(timestamp_parse(text_of("2027-01-01T00:00:00"), &time), "no time zone");
    assert_holds(timestamp_parse(text_of("2027-01-01"), &time), "no time zone");
    assert_holds(timestamp_parse(text_of("2027-02-29T00:00Z"), &time), "exists");
    assert_holds(timestamp_parse(text_of("01/02/2027"), &time), "RFC 3339");
    assert_holds(timestamp_parse(text_of("2027-01-01T00:00+25:00"), &time), "RFC 3339");
    assert_null(timestamp_parse(text_of("2028-02-29T00:00Z"), &time));
}

static void decoding_does_not_depend_on_where_pieces_end(void **state)
{
    static const struct text files[] = {
        {"\xef\xbb\xbf{\xc3\xa9\xf0\x9f\x98\x80", 10},
        {"\xff\xfe{\0\xe9\0\x3d\xd8\x00\xde", 10},
        {"\xfe\xff\0{\0\xe9\xd8\x3d\xde\x00", 10},
        {"{\0\xe9\0\x3d\xd8\x00\xde", 8},
        {"\xff\xfe\0\0{\0\0\0\xe9\0\0\0\x00\xf6\x01\0", 16},
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        for (size_t cut = 0; cut <= files[i].length; cut++) {
            struct decoder decoder = {0};
            struct buffer out = {0};
            decoder_feed(&decoder, text_slice(files[i], 0, cut), &out);
            decoder_feed(&decoder, text_slice(files[i], cut, files[i].length), &out);
            decoder_finish(&decoder, &out);
            assert_string_equal(buffer_string(&out), "{\xc3\xa9\xf0\x9f\x98\x80");
            buffer_free(&out);
        }
    }
}

static void the_nearest_name_is_offered_only_when_it_is_near(void **state)
{
    struct nearest swapped = nearest_to(text_of("wehn"));
    struct nearest far = nearest_to(text_of("banana"));
    static const char *const names[] = {"tags", "when", "on", "entities"};
    (void)state;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        nearest_offer(&swapped, text_of(names[i]));
        nearest_offer(&far, text_of(names[i]));
    }
    assert_string_equal(nearest_hint(&swapped).text, "; did you mean \"when\"?");
    assert_string_equal(nearest_hint(&far).text, "");
}

static void a_table_agrees_with_an_array_under_heavy_collisions(void **state)
{
    enum { ITEMS = 200 };
    bool present[ITEMS] = {0};
    struct table table = {0};
    uint64_t seed = 1;
    (void)state;
    for (int round = 0; round < 50000; round++) {
        uint32_t i = random_below(&seed, ITEMS);
        uint64_t hash = UINT64_MAX - i % 23; /* clusters that wrap around the end */
        const void *item;
        for (size_t probe = 0; (item = table_next(&table, hash, &probe)) && item != &present[i];)
            continue;
        assert_int_equal(item != NULL, present[i]);
        assert_true(table_reserve(&table));
        (present[i] ? table_remove : table_insert)(&table, hash, &present[i]);
        present[i] = !present[i];
    }
    table_free(&table);
}

/* Short texts are read a word at a time, so every length and every place is tried. */
static void one_odd_byte_is_seen_wherever_it_is(void **state)
{
    char plain[80];
    (void)state;

    memset(plain, '~', sizeof plain);
    for (size_t length = 1; length <= sizeof plain; length++) {
        char *copy = malloc(length); /* the sanitizer guards its ends */
        struct text text = {copy, length};
        for (size_t at = 0; at < length; at++) {
            for (int byte = 0; byte < 256; byte++) {
                text_copy(copy, (struct text){plain, length});
                assert_memory_equal(copy, plain, length);
                copy[at] = (char)byte;
                assert_int_equal(text_equal(text, (struct text){plain, length}), byte == '~');
                assert_int_equal(text_fault(text) == NULL, byte >= ' ' && byte <= '~');
                assert_int_equal(text_valid_length(text), byte < 0x80 ? length : at);
            }
        }
        free(copy);
    }
}

static void a_cleared_set_forgets_everything(void **state)
{
    static const uint32_t sizes[] = {3, 1000, 12, 0, 40};
    char items[1000];
    struct set set = {0};
    (void)state;
    for (size_t round = 0; round < COUNT_OF(sizes); round++) {
        set_clear(&set);
        for (uint32_t i = 0; i < 2 * sizes[round]; i++)
            assert_true(set_add(&set, &items[i / 2]));
        assert_int_equal(list_count(set.list), sizes[round]);
        for (size_t i = 0; i < sizeof items; i++)
            assert_int_equal(set_has(&set, &items[i]), i < sizes[round]);
    }
    set_free(&set);
}

static void a_pool_keeps_parts_apart_and_uses_them_again(void **state)
{
    enum { PARTS = 500 };
    struct pool pool = {0};
    struct text parts[PARTS] = {0};
    uint64_t seed = 7;
    (void)state;

    for (int step = 0; step < 20 * PARTS; step++) {
        uint32_t i = random_below(&seed, PARTS);
        for (size_t at = 0; at < parts[i].length; at++)
            assert_true(parts[i].bytes[at] == (char)i);
        pool_release(&pool, (void *)parts[i].bytes, parts[i].length);
        size_t size = 1 + random_below(&seed, step % 1000 == 0 ? 2 * POOL_MEDIUM
                                              : step % 20      ? 2 * POOL_SMALL
                                                               : 50000);
        parts[i] = (struct text){memset(pool_alloc(&pool, size), (char)i, size), size};
    }
    for (size_t i = 0; i < PARTS; i++)
        pool_release(&pool, (void *)parts[i].bytes, parts[i].length);
    assert_int_equal(pool.in_use, 0);
    pool_free(&pool);

    char *outgrown = pool_alloc(&pool, 20000);
    pool_release(&pool, outgrown, 20000);
    assert_ptr_equal(pool_alloc(&pool, 19999), outgrown);
    pool_release(&pool, outgrown, 19999);
    assert_ptr_equal(pool_alloc(&pool, 40), outgrown);
    pool_release(&pool, outgrown, 40);
    assert_ptr_equal(pool_alloc(&pool, 39), outgrown);
    pool_free(&pool);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pool_keeps_parts_apart_and_uses_them_again),
        cmocka_unit_test(one_odd_byte_is_seen_wherever_it_is),
        cmocka_unit_test(utf8_is_checked_strictly),
        cmocka_unit_test(quoted_text_cannot_act_on_a_terminal),
        cmocka_unit_test(a_ref_splits_at_its_first_colon),
        cmocka_unit_test(times_are_read_as_people_write_them),
        cmocka_unit_test(a_doubtful_time_is_refused_with_its_cause),
        cmocka_unit_test(decoding_does_not_depend_on_where_pieces_end),
        cmocka_unit_test(the_nearest_name_is_offered_only_when_it_is_near),
        cmocka_unit_test(a_table_agrees_with_an_array_under_heavy_collisions),
        cmocka_unit_test(a_cleared_set_forgets_everything),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
