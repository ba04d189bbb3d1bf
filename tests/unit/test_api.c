#include "support.h"

#include <pthread.h>

static const char policy[] =
    "entity_type 'user' {} entity_type 'doc' { parent = 'doc' }\n"
    "scope 'read' { on = 'doc' } scope 'sign' { on = 'doc' }\n"
    "role 'reader' { allow { 'read' } }\n"
    "permit 'signers' { 'sign', when = function(req)\n"
    "  return req.subject.properties.n + req.resource.properties.n + req.action.properties.n\n"
    "    == req.context.sum end }";
static const char data[] =
    "{'entities':[{'ref':'user:a'},{'ref':'doc:d'}],"
    "'grants':[{'to':'user:a','role':'reader','expires':'2100-01-01T00:00Z'}]}";

static ambit_request signing(const char *context)
{
    return (ambit_request){sizeof(ambit_request), "user:a",    "sign",      "doc:d", context,
                           "{\"n\":1}",           "{\"n\":2}", "{\"n\":4}", 0};
}

static void every_field_of_a_request_reaches_the_decision(void **state)
{
    struct world world = world_open(policy, data, NULL);
    ambit_request request = signing("{\"sum\":7}");
    ambit_reason reason;
    (void)state;

    assert_int_equal(ambit_check(world.checker, &request, &reason, NULL), AMBIT_OK);
    assert_string_equal(ambit_reason_name(reason), "granted");
    request.scope = "read";
    request.now = 4102444799;
    ambit_check(world.checker, &request, &reason, NULL);
    assert_int_equal(reason, AMBIT_GRANTED);
    request.now++;
    ambit_check(world.checker, &request, &reason, NULL);
    assert_int_equal(reason, AMBIT_NO_GRANT);
    world_close(world);
}

static void a_failed_check_is_never_an_allow(void **state)
{
    struct world world = world_open(policy, data, NULL);
    ambit_request good = {sizeof good, "user:a", "read", "doc:d", .now = 1};
    ambit_request bad[] = {good, good, good, good, good, good};
    (void)state;

    bad[0].size = 0;
    bad[1].scope = NULL;
    bad[2].subject = "a";
    bad[3].context = "[]";
    bad[4].resource_properties = "{";
    bad[5].now = INT64_MAX;
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        ambit_reason reason = AMBIT_GRANTED;
        char *message = NULL;
        assert_int_equal(ambit_check(world.checker, &bad[i], &reason, &message),
                         i < 2 ? AMBIT_ERROR_MISUSE : AMBIT_ERROR_REQUEST);
        assert_int_not_equal(reason, AMBIT_GRANTED);
        assert_non_null(message);
        ambit_free(message);
    }
    world_close(world);
}

static void a_newer_request_is_taken_only_if_its_new_fields_are_unset(void **state)
{
    struct world world = world_open(policy, data, NULL);
    struct {
        ambit_request known;
        const char *later;
    } newer = {{sizeof newer, "user:a", "read", "doc:d", .now = 1}, NULL};
    ambit_reason reason;
    (void)state;

    assert_int_equal(ambit_check(world.checker, &newer.known, &reason, NULL), AMBIT_OK);
    newer.later = "matters";
    assert_int_equal(ambit_check(world.checker, &newer.known, &reason, NULL), AMBIT_ERROR_MISUSE);
    world_close(world);
}

static void bad_data_leaves_the_graph_as_it_was(void **state)
{
    struct world world = world_open(policy, data, NULL);
    struct scratch_file bad = scratch_open(json("{'entities':[{'ref':'user:a'},{'ref':'x:y'}]}"));
    struct scratch_file empty = scratch_open("{}");
    (void)state;

    assert_int_equal(ambit_engine_load_data(world.engine, bad.path, NULL), AMBIT_ERROR_DATA);
    assert_int_equal(ask(world, "user:a", "read", "doc:d", NULL), AMBIT_GRANTED);
    assert_int_equal(ambit_engine_load_data(world.engine, empty.path, NULL), AMBIT_OK);
    assert_int_equal(ask(world, "user:a", "read", "doc:d", NULL), AMBIT_UNKNOWN_SUBJECT);
    scratch_close(bad);
    scratch_close(empty);
    world_close(world);
}

static void *check_many(void *engine)
{
    ambit_checker *checker;
    bool right = ambit_checker_open(engine, &checker, NULL) == AMBIT_OK;

    for (int i = 0; right && i < 2000; i++) {
        ambit_request request = signing(i % 2 ? "{\"sum\":7}" : "{\"sum\":8}");
        ambit_reason reason;
        ambit_check(checker, &request, &reason, NULL);
        right = reason == (i % 2 ? AMBIT_GRANTED : AMBIT_CONDITION_FAILED);
    }
    ambit_checker_close(checker);
    return right ? engine : NULL;
}

static void threads_share_an_engine_after_its_files_are_gone(void **state)
{
    struct world world = world_open(policy, data, NULL);
    pthread_t threads[4];
    void *result;
    (void)state;

    for (size_t i = 0; i < COUNT_OF(threads); i++)
        assert_int_equal(pthread_create(&threads[i], NULL, check_many, world.engine), 0);
    for (size_t i = 0; i < COUNT_OF(threads); i++) {
        pthread_join(threads[i], &result);
        assert_non_null(result);
    }
    world_close(world);
}

static void null_is_harmless_or_misuse(void **state)
{
    ambit_engine *engine;
    ambit_checker *checker;
    (void)state;

    ambit_engine_close(NULL);
    ambit_checker_close(NULL);
    ambit_free(NULL);
    assert_int_equal(ambit_engine_open(NULL, NULL, &engine, NULL), AMBIT_ERROR_MISUSE);
    assert_int_equal(ambit_checker_open(NULL, &checker, NULL), AMBIT_ERROR_MISUSE);
    assert_int_equal(ambit_engine_load_data(NULL, "x", NULL), AMBIT_ERROR_MISUSE);
    assert_string_equal(ambit_reason_name((ambit_reason)99), "unknown");
    assert_string_equal(ambit_status_name(AMBIT_ERROR_POLICY), "bad policy");
    assert_string_equal(ambit_version(), AMBIT_VERSION);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_field_of_a_request_reaches_the_decision),
        cmocka_unit_test(a_failed_check_is_never_an_allow),
        cmocka_unit_test(a_newer_request_is_taken_only_if_its_new_fields_are_unset),
        cmocka_unit_test(bad_data_leaves_the_graph_as_it_was),
        cmocka_unit_test(threads_share_an_engine_after_its_files_are_gone),
        cmocka_unit_test(null_is_harmless_or_misuse),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
