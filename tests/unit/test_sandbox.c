/* Mistakes in conditions are contained, and hostile requests cannot turn them against the host. */
#include "support.h"

#include <stdio.h>

#include "lib/engine.h"

/* Line 2 is `setup`, and line 3 a permit of "x" with `body` as its condition. "ok" always works. */
static const char *policy_with(const char *setup, const char *body)
{
    static char policy[4096];

    snprintf(policy, sizeof policy,
             "entity_type 'user' {} scope 'x' {} scope 'ok' {} permit 'ok' { 'ok', when = "
             "function(req) return #(req.subject.id .. ('y'):rep(1000)) == 1001 end }\n"
             "%s\npermit 'p' { 'x', when = function(req) %s end }",
             setup, body);
    return policy;
}

static struct world open_with(const char *setup, const char *body)
{
    return world_open(policy_with(setup, body), "{}", NULL);
}

static ambit_reason ask_x(struct world world, const char *context)
{
    return ask(world, "user:a", "x", "user:b", context);
}

static void expect_error(const char *setup, const char *body, const char *context,
                         const char *cause)
{
    struct world world = open_with(setup, body);

    for (int round = 0; round < 2; round++) {
        if (ask_x(world, context) != AMBIT_CONDITION_ERROR)
            fail_msg("no error from: %s", body);
        assert_holds(last_error(world), ":3: permit \"p\": ");
        assert_holds(last_error(world), cause);
        assert_int_equal(ask(world, "user:a", "ok", "user:b", NULL), AMBIT_GRANTED);
    }
    world_close(world);
}

static void expect_true(const char *setup, const char *body, const char *context)
{
    struct world world = open_with(setup, body);
    ambit_reason reason = ask_x(world, context);

    if (reason != AMBIT_GRANTED)
        fail_msg("%s: %s", body, reason == AMBIT_CONDITION_ERROR ? last_error(world) : "false");
    world_close(world);
}

static void runaways_end_within_their_budget(void **state)
{
    static const char *const cases[][2] = {
        {"while true do end", "budget of 500000 steps"},
        {"::again:: goto again", "budget of 500000 steps"},
        {"local function f() return f() end return f()", "budget of 500000 steps"},
        {"local function f() return f() + 1 end return f()", "budget of 1000 nested calls"},
        {"local s = 'x' while true do s = s .. s end", "bytes of memory"},
        {"local t = {} while true do t = { t, {}, {}, {} } end", "budget"},
        {"local function f() return (('x'):gsub('.', f)) end return f()", "overflow"},
        {"local function f(...) return f(1, ...) end return f()", "budget"},
        {"local a, b = ('x'):rep(1000):rep(2000), ('x'):rep(2000):rep(1000) while a <= b do end",
         "budget"},
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        expect_error("", cases[i][0], NULL, cases[i][1]);
}

static void library_functions_charge_for_their_work(void **state)
{
    static const char *const bodies[] = {
        "return (''):rep(1 << 50) == ''",
        "table.move({}, 1, 1 << 50, 2)",
        "table.concat({}, '', 1, 1 << 50)",
        "table.unpack({}, 1, 900000)",
        "local t = {} for i = 50, 0, -1 do t[1 << i] = i end table.insert(t, 1, 0)",
        "local t = {} for i = 50, 0, -1 do t[1 << i] = i end table.remove(t, 1)",
        "local t = {} for i = 1, 50000 do t[i] = -i end table.sort(t)",
        "return long:find('.-a.-a.-a.-a.-b')",
        "return long:match('(a*)(a*)(a*)%1%2b')",
        "for _ in long:gmatch('a*a*a*b') do end",
        "return long:gsub('%ba-', '')",
        "for _ = 1, 1000 do long:find('b', 1, true) end",
        "for _ = 1, 1000 do long:byte(1, 10000) end",
        "for _ = 1, 1000 do utf8.len(long) end",
        "for _ = 1, 1000 do tonumber(long) end",
        "for _ = 1, 1000 do starts_with(long, long) end",
        "for _ = 1, 1000 do contains(many, 'no') end",
        "for _ = 1, 100 do next(many) end",
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(bodies); i++)
        expect_error("local long, many = ('a'):rep(100000), {} for i = 1, 2000 do many[i] = i end",
                     bodies[i], NULL, "spent its budget");
}

static void nothing_can_catch_or_outlive_an_error(void **state)
{
    (void)state;
    expect_true("",
                "return (pcall or xpcall or coroutine or setmetatable or getmetatable or rawset "
                "or rawget or load or dofile or loadfile or collectgarbage or debug or os or io "
                "or package or _G or math.random or string.dump or ('').dump) == nil",
                NULL);
    expect_error("", "return pcall(error)", NULL, "not available to a policy");
    expect_error("", "local x <close> = req.context return true", NULL, "'x'");
    expect_error("", "error({})", NULL, "other than a string");
}

static void string_methods_are_the_budgeted_ones(void **state)
{
    (void)state;
    expect_error("", "local _ENV = {} return ('x'):rep(1 << 40)", NULL, "spent its budget");
    expect_true("", "return ('').find == string.find and ('a'):rep(3, '-') == 'a-a-a'", NULL);
}

static void patterns_give_the_results_of_lua(void **state)
{
    static const char *const truths[] = {
        "select(2, ('CHG-12'):match('^(%a+)%-(%d+)$')) == '12' and not ('1\\n'):match('^%d+$')",
        "('prod-eu'):find('prod-eu') == nil and ('prod-eu'):find('prod-eu', 1, true) == 1",
        "('a b'):gsub('%w*', '<%0>') == '<a> <b>' and ('abc'):gsub('', '-', 2) == '-a-bc'",
        "('x(a(b))y'):match('%b()') == '(a(b))' and ('an ant'):find('%f[%w]ant') == 4",
        "('abab'):match('()(ab)%2') == 1 and ('a]'):find('[]]') == 2 and ('a\\0'):find('%z') == 2",
    };
    char body[200];
    (void)state;
    for (size_t i = 0; i < COUNT_OF(truths); i++) {
        snprintf(body, sizeof body, "return %s", truths[i]);
        expect_true("", body, NULL);
    }
    expect_error("", "return ('a'):find('[a')", NULL, "malformed pattern");
}

static void shared_state_cannot_be_written(void **state)
{
    static const char *const cases[][2] = {
        {"", "seen = true"},
        {"count = 0", "count = count + 1"},
        {"", "has = nil"},
        {"", "string.find = nil"},
        {"", "math.pi = 3"},
        {"local t = {}", "t.x = 1"},
        {"local t = { x = 1 }", "t.x = 2"},
        {"local t = { { { 1 } } }", "t[1][1][1] = nil"},
        {"local t = {}", "table.insert(t, 1)"},
        {"local t = { 1 }", "table.remove(t)"},
        {"local t = { 2, 1 }", "table.sort(t)"},
        {"local t = { 1 }", "table.move({ 2 }, 1, 1, 1, t)"},
        {"local t = { a = {} }", "for _, v in pairs(t) do v.x = 1 end"},
        {"local t = {} local function f() return t end", "f().x = 1"},
        {"local t = is_not 'x'", "t.x = 1"},
        {"local n = 0 function bump() n = n + 1 end", "bump()"},
        {"local n = 0 local t = { bump = function() n = n + 1 end }", "t.bump()"},
        {"local n = 0 function string.bump() n = n + 1 end string = nil", "('').bump()"},
        {"local words = ('a b'):gmatch('%a')", "words()"},
        {"local each = pairs { 1, 2 }", "each()"},
    };
    char body[200];
    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        snprintf(body, sizeof body, "%s return true", cases[i][1]);
        expect_error(cases[i][0], body, NULL, "visible to a later one");
    }
    expect_error("", "req.context.x = 1", NULL, "req.context.x is read-only");
    expect_error("", "role 'late' {}", NULL, "not in a condition");
}

static void assigning_to_a_captured_local_is_refused_at_load(void **state)
{
    (void)state;
    assert_holds(refusal_of(policy_with("local n = 0", "n = n + 1 return n == 1")),
                 ":3: a condition assigns to the captured local \"n\"");
    assert_holds(
        refusal_of(policy_with("local n local function f() return function() n = 1 end end",
                               "f()() return true")),
        ":2: a condition assigns to the captured local \"n\"");
    assert_holds(refusal_of(policy_with("", "_ENV = {} return true")), "\"_ENV\"");
}

static void a_condition_may_keep_its_own_state_and_read_shared_tables(void **state)
{
    (void)state;
    expect_true("local n = 0 local function bump() n = n + 1 end bump()\t"
                "local t = { 'a', 'b', k = { 1 } }",
                "local own, count = {}, 0 ; ('xyz'):gsub('.', function(c) count = count + 1 "
                "own[count] = c end) return n == 1 and table.concat(own) == 'xyz' and #t == 2 and "
                "table.concat(t) == 'ab' and t.k[1] == 1 and t.none == nil and next(t) == 1",
                NULL);
}

static void bytecode_is_never_loaded(void **state)
{
    (void)state;
    assert_holds(refusal_of("\x1bLuaT"), "bytecode");
}

static void nothing_differs_between_processes(void **state)
{
    (void)state;
    expect_true("local t = { z = 1, a = 1, [2] = 1, [1.5] = 1, [true] = 1, m = 1, Z = 1 }",
                "local s = '' for k in pairs(t) do s = s .. tostring(k) end "
                "for k in next, t do s = s .. tostring(k) end "
                "for k in pairs(req.context) do s = s .. k end "
                "return s == 'true1.52Zamztrue1.52Zamzab' and tostring({}) == 'table'",
                "{'b':1,'n':null,'a':2}");
    expect_error("", "return ('%p'):format('x')", NULL, "address");
    expect_error("", "return ('%s'):format({})", NULL, "'format'");
    expect_error("", "for _ in pairs { [{}] = 1 } do end", NULL, "has no order");
}

static void what_is_absent_or_of_another_shape_raises(void **state)
{
    static const char *const cases[][3] = {
        {"return req.context.a == req.context.b", "{'a':null}", "req.context.a is absent"},
        {"return req.context.a[2].c", "{'z':[],'a':[{},{'b':1}]}", "req.context.a[2].c is absent"},
        {"return req.context.a[1] == req.context.b[1]", "{'a':[],'b':[]}", "a[1] is absent"},
        {"return req.context.a.x == req.context.b.x", "{'a':'s','b':'t'}", "string has no field"},
        {"for _ in ipairs(req.context.a) do end", "{'a':[null,'x']}", "a[1] is absent"},
        {"for _ in ipairs(req.context.a) do end", "{'a':{'1':'x'}}", "not an array"},
        {"for _ in ipairs(req.context.a) do end", "{'a':'x'}", "table expected"},
        {"return contains(req.context.a, 'x')", "{'a':'xyz'}", "table expected"},
        {"return req.subject.tags.team == req.resource.tags.team", NULL, "tags.team is absent"},
        {"return req.contxt", NULL, "did you mean \"context\""},
        {"return req.context.a", "{'a':'false'}", "returned a string"},
        {"", NULL, "returned nil"},
        {"return misspelt == nil", NULL, "undefined global \"misspelt\""},
        {"return req.subject:has_role('none')", NULL, "unknown role"},
        {"return req.subject:member_of('usr:a')", NULL, "did you mean \"user\""},
        {"return req.subject.can('x', 'user:b')", NULL, "with a colon"},
        {"return in_cidr('10.1', '10.0.0.0/8')", NULL, "not an IP address"},
        {"return in_cidr('10.0.0.1', { '10.0.0.0/8', '10.0.0.0/33' })", NULL, "not a CIDR range"},
        {"return hour(req.now, 'Europe/Pariss') == 1", NULL, "offset from UTC"},
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        expect_error("", cases[i][0], cases[i][1], cases[i][2]);
}

static void the_plain_helpers_do_what_they_say(void **state)
{
    static const char *const truths[] = {
        "starts_with('prod-eu', 'prod-') and not starts_with('prod', 'prod-')",
        "ends_with('a@b.c', '@b.c') and not ends_with('a@bxc', '@b.c')",
        "contains({ 'a', 'b' }, 'b') and not contains({}, 'a') and contains(req.context.l, 2)",
        "in_cidr('10.255.0.1', '10.0.0.0/8') and not in_cidr('11.0.0.1', '10.0.0.0/8')",
        "in_cidr('192.0.2.130', '192.0.2.128/25') and not in_cidr('192.0.2.127', '192.0.2.128/25')",
        "in_cidr('::ffff:10.0.0.1', '10.0.0.0/8') and not in_cidr('::1', '0.0.0.0/0')",
        "in_cidr('2001:db8::1', { '192.0.2.1', '2001:db8::/32' })",
        "weekday(0) == 4 and hour(0) == 0 and weekday(-1) == 3 and hour(-1) == 23",
        "weekday(1798761600) == 5 and weekday(1798761600, '-00:30') == 4",
        "hour(1798761600, '+05:30') == 5 and weekday(1798761600 + 2 * 86400) == 7",
        "has(req.context, 'f') and not has(req.context, 'n') and get(req.context, 'f', 1) == false",
        "get(req.context.l, 9, 'd') == 'd' and type(req.context.l) == 'table'",
        "req.context.l == req.context.l and req.subject ~= req.resource",
    };
    char body[200];
    (void)state;
    for (size_t i = 0; i < COUNT_OF(truths); i++) {
        snprintf(body, sizeof body, "return %s", truths[i]);
        expect_true("", body, "{'l':[null,2],'f':false,'n':null}");
    }
}

static void nested_decisions_are_bounded_and_keep_their_own_budgets(void **state)
{
    (void)state;
    expect_error("", "return req.subject:can('x', req.resource)", NULL, "nested deeper");
    expect_error("scope 'y' {} permit 'y' { 'y', when = function() error('boom') end }",
                 "return not req.subject:can('y', 'user:c')", NULL, ":2: permit \"y\": boom");
    expect_error("scope 'y' {} permit 'y' { 'y', when = function() for _ = 1, 400000 do end "
                 "return true end }",
                 "while req.subject:can('y', 'user:c') do end", NULL, "budget");
    expect_true("permit 'a-runaway' { 'ok', when = function() while true do end end }",
                "return req.subject:can('ok', 'user:c')", NULL);
}

static bool steal_request(struct tracer *tracer, struct location location, int depth);

static struct thief {
    struct tracer tracer;
    lua_State *L;
} thief = {{steal_request}, NULL};

/* Policy code has nowhere to keep a view, so this does it as a debugger could: it swaps the
 * condition's `req` with the one from the request before. */
static bool steal_request(struct tracer *tracer, struct location location, int depth)
{
    lua_Debug frame;

    (void)location;
    (void)depth;
    lua_getstack(thief.L, 0, &frame);
    lua_rawgetp(thief.L, LUA_REGISTRYINDEX, tracer);
    lua_getlocal(thief.L, &frame, 1);
    lua_rawsetp(thief.L, LUA_REGISTRYINDEX, tracer);
    if (lua_isnil(thief.L, -1))
        lua_pop(thief.L, 1);
    else
        lua_setlocal(thief.L, &frame, 1);
    return true;
}

/* The nested condition uses the same views for `req`, its entities and their tags. */
static void a_condition_has_its_own_request_again_after_a_nested_one(void **state)
{
    struct world world = world_open(
        policy_with(
            "permit 'q' { 'inner', when = function(req) return req.resource.tags.k == 'c' end } "
            "scope 'inner' {}",
            "local resource, tags = req.resource, req.resource.tags\n"
            "return req.subject:can('inner', 'user:c') and not req.subject:can('inner', 'user:a') "
            "and tags.k == 'b' and resource.id == 'b' and req.resource.tags.k == 'b' "
            "and req.subject.tags.k == 'a' and req.context.n == 1 "
            "and resource == get(req, 'resource') and tags == get(resource, 'tags')"),
        "{'entities':[{'ref':'user:a','tags':{'k':'a'}},{'ref':'user:b','tags':{'k':'b'}},"
        "{'ref':'user:c','tags':{'k':'c'}}]}",
        NULL);
    (void)state;

    assert_int_equal(ask_x(world, "{'n':1}"), AMBIT_GRANTED);
    assert_int_equal(ask_x(world, NULL), AMBIT_CONDITION_ERROR);
    assert_int_equal(ask(world, "user:a", "x", "user:c", "{'n':1}"), AMBIT_CONDITION_FAILED);
    assert_int_equal(ask(world, "user:a", "x", "user:unstored", "{'n':1}"), AMBIT_CONDITION_ERROR);
    world_close(world);
}

static void a_view_kept_past_its_request_is_dead(void **state)
{
    struct world world = open_with("", "return req.context.a");
    (void)state;

    thief.L = world.checker->script->L;
    world.checker->script->tracer = &thief.tracer;
    assert_int_equal(ask_x(world, "{'a':true}"), AMBIT_GRANTED);
    assert_int_equal(ask_x(world, "{'a':true}"), AMBIT_CONDITION_ERROR);
    assert_holds(last_error(world), "request that is over");
    world_close(world);
}

static bool go_on(struct tracer *tracer, struct location location, int depth)
{
    (void)tracer;
    (void)location;
    (void)depth;
    return true;
}

static void a_tracer_does_not_spend_the_conditions_memory(void **state)
{
    struct world world =
        world_open(policy_with("", "return req.context.a"), "{}",
                   &(ambit_options){sizeof(ambit_options), .condition_memory = 512});
    (void)state;

    world.checker->script->tracer = &(struct tracer){go_on};
    assert_int_equal(ask_x(world, "{'a':true}"), AMBIT_GRANTED);
    world_close(world);
}

static void garbage_from_earlier_requests_costs_nothing(void **state)
{
    struct world world = open_with("", "local s = 'x' for _ = 1, req.context.n do s = s .. s end "
                                       "return true");
    (void)state;
    for (int i = 0; i < 60; i++) {
        assert_int_equal(ask_x(world, "{'n':21}"), AMBIT_GRANTED);
        assert_int_equal(ask_x(world, i % 2 ? "{'n':22}" : "{'n':60}"), AMBIT_CONDITION_ERROR);
    }
    assert_in_range(lua_gc(world.checker->script->L, LUA_GCCOUNT), 1, 32768);
    world_close(world);
}

static void budgets_can_be_set(void **state)
{
    const char *policy = policy_with("", "for _ = 1, req.context.n do end "
                                         "return #('x'):rep(req.context.bytes) > 0");
    struct world world =
        world_open(policy, "{}", &(ambit_options){sizeof(ambit_options), 5000, 4000});
    (void)state;

    assert_int_equal(ask_x(world, "{'n':1000,'bytes':100}"), AMBIT_GRANTED);
    assert_int_equal(ask_x(world, "{'n':6000,'bytes':100}"), AMBIT_CONDITION_ERROR);
    assert_holds(last_error(world), "5000 steps");
    assert_int_equal(ask_x(world, "{'n':1,'bytes':5000}"), AMBIT_CONDITION_ERROR);
    assert_holds(last_error(world), "4000 bytes");
    world_close(world);
}

static void loading_has_a_budget_too(void **state)
{
    (void)state;
    assert_holds(refusal_of("\nwhile true do end"), ":2: the policy does not finish loading");
    assert_holds(refusal_of("local s = 'x' while true do s = s .. s end"), "bytes of memory");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(runaways_end_within_their_budget),
        cmocka_unit_test(library_functions_charge_for_their_work),
        cmocka_unit_test(nothing_can_catch_or_outlive_an_error),
        cmocka_unit_test(string_methods_are_the_budgeted_ones),
        cmocka_unit_test(patterns_give_the_results_of_lua),
        cmocka_unit_test(shared_state_cannot_be_written),
        cmocka_unit_test(assigning_to_a_captured_local_is_refused_at_load),
        cmocka_unit_test(a_condition_may_keep_its_own_state_and_read_shared_tables),
        cmocka_unit_test(bytecode_is_never_loaded),
        cmocka_unit_test(nothing_differs_between_processes),
        cmocka_unit_test(what_is_absent_or_of_another_shape_raises),
        cmocka_unit_test(the_plain_helpers_do_what_they_say),
        cmocka_unit_test(nested_decisions_are_bounded_and_keep_their_own_budgets),
        cmocka_unit_test(a_condition_has_its_own_request_again_after_a_nested_one),
        cmocka_unit_test(a_view_kept_past_its_request_is_dead),
        cmocka_unit_test(a_tracer_does_not_spend_the_conditions_memory),
        cmocka_unit_test(garbage_from_earlier_requests_costs_nothing),
        cmocka_unit_test(budgets_can_be_set),
        cmocka_unit_test(loading_has_a_budget_too),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
