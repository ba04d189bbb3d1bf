/* What a decision costs, counted and not timed. What it answers is tested against the reference. */
#include "support.h"

#include <stdlib.h>

#include "core/search/search.h"
#include "lib/engine.h"

struct counter {
    struct condition_runner runner;
    struct condition_runner *real;
    int runs;
    struct observer observer;
    int rules;
};

static enum outcome count_run(struct condition_runner *runner, const struct condition *condition)
{
    struct counter *counter = (struct counter *)runner;
    counter->runs++;
    return counter->real->run(counter->real, condition);
}

static void count_rule(struct observer *observer, const struct evaluation *evaluation,
                       const struct finding *finding)
{
    (void)evaluation;
    (void)finding;
    ((struct counter *)(void *)((char *)observer - offsetof(struct counter, observer)))->rules++;
}

static struct counter count(struct world world, const char *subject, const char *resource,
                            ambit_reason expected)
{
    struct decider *decider = &world.checker->decider;
    struct counter counter = {{count_run}, decider->runner, .observer.found = count_rule};

    decider->runner = &counter.runner;
    decider->observer = &counter.observer;
    assert_int_equal(ask(world, subject, "use", resource, NULL), expected);
    decider->runner = counter.real;
    decider->observer = NULL;
    return counter;
}

static void lua_runs_only_while_the_answer_is_open(void **state)
{
    struct world world = world_open(
        "entity_type 'user' {} entity_type 'thing' {} scope 'use' {}\n"
        "local function yes() return true end\n"
        "role 'a-maybe' { allow { 'use', when = yes, tags = { other = false } } }\n"
        "role 'sure' { allow { 'use' } }\n"
        "forbid 'plain' { 'use', tags = { locked = true } }\n"
        "forbid 'asks' { 'use', tags = { guarded = true }, when = function() return false end }",
        "{'entities':[{'ref':'user:both'},{'ref':'user:maybe'},{'ref':'user:none'},{'ref':'thing:t'"
        "},"
        "{'ref':'thing:other','tags':{'other':1}},{'ref':'thing:locked','tags':{'locked':1}},"
        "{'ref':'thing:guarded','tags':{'guarded':1}}],'grants':[{'to':'user:both','role':'a-maybe'"
        "},"
        "{'to':'user:both','role':'sure'},{'to':'user:maybe','role':'a-maybe'}]}",
        NULL);
    (void)state;

    assert_int_equal(count(world, "user:both", "thing:t", AMBIT_GRANTED).runs, 0);
    assert_int_equal(count(world, "user:maybe", "thing:other", AMBIT_NO_GRANT).runs, 0);
    assert_int_equal(count(world, "user:maybe", "thing:locked", AMBIT_FORBIDDEN).runs, 0);
    assert_int_equal(count(world, "user:none", "thing:guarded", AMBIT_NO_GRANT).runs, 0);
    assert_int_equal(count(world, "user:maybe", "thing:t", AMBIT_GRANTED).runs, 1);
    assert_int_equal(count(world, "user:maybe", "thing:guarded", AMBIT_GRANTED).runs, 2);
    world_close(world);
}

static void a_check_sees_only_the_grants_and_rules_that_concern_it(void **state)
{
    struct buffer data = {0};
    (void)state;

    buffer_add_string(&data, "{'memberships':[{'member':'user:u','of':'user:team'}],"
                             "'entities':[{'ref':'user:u'},{'ref':'user:team'},{'ref':'thing:no'}");
    for (int i = 0; i < 50000; i++)
        buffer_format(&data, ",{'ref':'thing:%d'}", i);
    buffer_add_string(&data, "],'grants':[");
    for (int i = 0; i < 50000; i++)
        buffer_format(&data, "%s{'to':'user:team','role':'all','at':'thing:%d'}", i ? "," : "", i);
    buffer_add_string(&data, "]}");
    struct world world = world_open(
        "entity_type 'user' {} entity_type 'thing' {} scope 'use' {} scope 'other' {}\n"
        "local names = {}\n"
        "for i = 1, 5000 do names[i] = 'r' .. i role(names[i]) { allow { 'other' } } end\n"
        "for i = 1, 1000 do forbid('f' .. i) { 'other' } end\n"
        "role 'all' { includes = names, allow { 'use' } }",
        buffer_string(&data), NULL);

    assert_int_equal(count(world, "user:u", "thing:49999", AMBIT_GRANTED).rules, 1);
    assert_int_equal(list_count(world.checker->decider.grants[0]), 1);
    assert_int_equal(count(world, "user:u", "thing:no", AMBIT_NO_GRANT).rules, 0);
    world_close(world);
    buffer_free(&data);
}

static size_t checks_for(struct world world, const char *subject, uint32_t expected_results)
{
    struct search search = {SEARCH_RESOURCES, .request.scope = text_of("use"),
                            .type = text_of("thing")};
    struct report report = {0};

    assert_true(party_set_ref(&search.request.subject, "subject", text_of(subject), &report));
    assert_true(search_run(&search, &world.checker->decider, &report));
    assert_int_equal(list_count(search.results), expected_results);
    free(search.results);
    return search.checks;
}

static void a_search_asks_only_about_what_the_indexes_leave(void **state)
{
    struct buffer data = {0};
    (void)state;

    buffer_add_string(
        &data, "{'grants':[{'to':'user:below','role':'all','at':'box:7'},"
               "{'to':'user:tag','role':'tagged','at':'box:top'},{'to':'user:own','role':'own'},"
               "{'to':'user:listed','role':'listed'},{'to':'user:rare','role':'rare'},"
               "{'to':'user:both','role':'tagged','at':'box:7'}],"
               "'entities':[{'ref':'box:top'},{'ref':'user:below'},{'ref':'user:tag'},"
               "{'ref':'user:own','tags':{'n':3}},{'ref':'user:listed'},{'ref':'user:both'},"
               "{'ref':'user:rare'},{'ref':'thing:rare','tags':{'rare':1}}");
    for (int i = 0; i < 1000; i++)
        buffer_format(&data, ",{'ref':'box:%d','parent':'box:top'}", i);
    for (int i = 0; i < 50000; i++)
        buffer_format(&data, ",{'ref':'thing:%d','parent':'box:%d','tags':{'n':%d,'all':1}}", i,
                      i / 50, i % 1000);
    buffer_add_string(&data, "]}");
    struct world world = world_open(
        "entity_type 'user' {} entity_type 'box' { parent = 'box' } scope 'use' {}\n"
        "entity_type 'thing' { parent = 'box' } role 'all' { allow { 'use' } }\n"
        "role 'tagged' { allow { 'use', tags = { all = '1', n = { '350', '351' } } } }\n"
        "role 'own' { allow { 'use', tags = { n = subject_tag 'n' } } }\n"
        "role 'rare' { allow { 'use', tags = { rare = true } } }\n"
        "role 'listed' { allow { 'use', entities = { 'box:9', 'thing:1', 'thing:gone' } } }",
        buffer_string(&data), NULL);

    assert_int_equal(checks_for(world, "user:below", 50), 50);
    assert_int_equal(checks_for(world, "user:tag", 100), 100);
    assert_int_equal(checks_for(world, "user:own", 50), 50);
    assert_int_equal(checks_for(world, "user:listed", 51), 51);
    assert_int_equal(checks_for(world, "user:both", 2), 50);
    assert_int_equal(checks_for(world, "user:rare", 1), 1);
    assert_int_equal(checks_for(world, "user:nobody", 0), 0);
    world_close(world);
    buffer_free(&data);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lua_runs_only_while_the_answer_is_open),
        cmocka_unit_test(a_check_sees_only_the_grants_and_rules_that_concern_it),
        cmocka_unit_test(a_search_asks_only_about_what_the_indexes_leave),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
