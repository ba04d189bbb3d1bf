#include "support.h"

#include "core/json/reader.h"
#include "core/json/writer.h"

/* The document written again, or the message that refuses it. `cut` splits it into two pieces. */
static const char *reread(const char *text, size_t cut)
{
    static struct buffer out;
    struct json_reader reader = {0};
    struct report report = {0};
    struct buffer input = {0};
    const struct value *value = NULL;

    buffer_add(&input, text, cut);
    if (json_begin(&reader, (struct place){"f", 1}, NULL, NULL, &report) &&
        json_feed(&reader, &input)) {
        buffer_add_string(&input, text + cut);
        value = json_end(&reader, buffer_text(&input));
    }
    buffer_clear(&out);
    struct value *copy = value ? value_clone(value) : NULL;
    json_reader_free(&reader);
    if (copy)
        json_value(&(struct json_writer){&out, false}, NULL, copy);
    else
        buffer_add_string(&out, report_string(&report));
    value_free(copy);
    report_free(&report);
    buffer_free(&input);
    return buffer_string(&out);
}

static void documents_come_back_exactly_with_sorted_keys(void **state)
{
    const char *text = "{\"b\":[1.50,-9223372036854775808,1e308,null,{}],\"\":true,"
                       "\"a\":\"\\ud83d\\ude00 \xc3\xa9\\u0000\\\\ud800\\n\\u009b\"}";
    (void)state;
    for (size_t cut = 0; cut <= strlen(text); cut++)
        assert_string_equal(
            reread(text, cut),
            "{\"\":true,\"a\":\"\xf0\x9f\x98\x80 \xc3\xa9\\u0000\\\\ud800\\n\\u009b\","
            "\"b\":[1.50,-9223372036854775808,1e308,null,{}]}");
}

static void ambiguous_input_is_refused_with_its_place(void **state)
{
    static const char *const cases[][3] = {
        {"{'a':1,\n'b':2,\n'a':3}", "f:3:", "duplicate key \"a\""},
        {"{'a':1,'\\u0061':2}", "f:1:", "duplicate key \"a\""},
        {"{'a':1,'b':1,'c':1,'d':1,'e':1,'f':1,'g':1,'h':1,\n'c':1}",
         "f:2:", "duplicate key \"c\""},
        {"[\n'\\ud800']", "f:2:2", "lone surrogate"},
        {"['\\udc00\\ud800']", "f:1:3", "lone surrogate"},
        {"['\\ud800\\u0041']", "f:1:3", "lone surrogate"},
        {"['\xed\xa0\x80']", "f:1:3", "lone surrogate"},
        {"\n\n['caf\xe9 au lait and more']", "f:3:6", "code page"},
        {"['\xc0\xaf']", "f:1:3", "not UTF-8"},
        {"[9223372036854775808]", "f:1:", "64 bits"},
        {"[-9223372036854775809]", "f:1:", "64 bits"},
        {"[1e309]", "f:1:", "out of range"},
        {"[1,\n]", "f:2:", "invalid JSON"},
        {"{} {}", "f:1:", "invalid JSON"},
        {"['a\tb']", "f:1:", "invalid JSON"},
        {"{'a':", "f:1:", "ends too early"},
        {" ", "f:1:", "no value"},
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        for (size_t cut = 0; cut <= strlen(cases[i][0]); cut++) {
            const char *message = reread(json(cases[i][0]), cut);
            assert_holds(message, cases[i][1]);
            assert_holds(message, cases[i][2]);
        }
    }
}

static void nesting_stops_at_the_limit(void **state)
{
    char text[2 * LIMIT_JSON_DEPTH + 3] = "";
    (void)state;
    memset(text, '[', LIMIT_JSON_DEPTH + 1);
    memset(text + LIMIT_JSON_DEPTH + 1, ']', LIMIT_JSON_DEPTH + 1);
    assert_holds(reread(text, 0), "nested deeper than the limit");
    text[2 * LIMIT_JSON_DEPTH + 1] = '\0';
    assert_string_equal(reread(text + 1, 0), text + 1);
}

static void the_writer_turns_any_bytes_into_valid_json(void **state)
{
    struct buffer out = {0};
    (void)state;
    json_string(&(struct json_writer){&out, false}, NULL, "\"\\\x7f\xff\xe2\x80\xa8");
    assert_string_equal(buffer_string(&out), "\"\\\"\\\\\\u007f\\ufffd\\u2028\"");
    buffer_free(&out);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(documents_come_back_exactly_with_sorted_keys),
        cmocka_unit_test(ambiguous_input_is_refused_with_its_place),
        cmocka_unit_test(nesting_stops_at_the_limit),
        cmocka_unit_test(the_writer_turns_any_bytes_into_valid_json),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
