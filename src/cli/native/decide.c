/*
 * Engine methods that decide. A request is a table with `subject`, `scope` and `resource`, and
 * maybe `context` (a table or JSON text), `now` (as --now takes it) and `*_properties`.
 */
#include <stdlib.h>

#include "cli/native/native.h"
#include "core/base/timestamp.h"
#include "core/decide/partial_eval.h"
#include "core/explain/explain.h"
#include "core/search/search.h"
#include "script/convert.h"

static bool read_object(const struct value *given, const char *key, const struct value **object,
                        struct report *report)
{
    *object = value_get(given, key);
    return request_is_object(*object, key, report);
}

static bool read_party(const struct value *given, const char *key, struct party *party,
                       struct report *report)
{
    const struct value *ref = value_get(given, key);

    party->ref = party->type = text_of(""); /* the part that a search leaves out */
    return !ref || party_set_ref(party, key, value_text(ref), report);
}

struct request native_check_request(lua_State *L)
{
    struct native *native = native_of(L);
    const struct value *given = convert_to_value(L, 2, &native->request);
    const struct value *context = value_get(given, "context");
    const struct value *now = value_get(given, "now");
    struct report *report = native_report(L);
    struct request request = {.scope = value_text(value_get(given, "scope")),
                              .now = timestamp_now()};

    if (value_kind(context) == VALUE_STRING)
        context = json_read(&native->context, value_text(context), (struct location){"context", 1},
                            report);
    request.context = context;
    if (report_failed(report) || !request_is_object(context, "the context", report) ||
        (now && !inputs_time("the time", value_text(now), &request.now, report)) ||
        !read_party(given, "subject", &request.subject, report) ||
        !read_party(given, "resource", &request.resource, report) ||
        !read_object(given, "subject_properties", &request.subject.properties, report) ||
        !read_object(given, "resource_properties", &request.resource.properties, report) ||
        !read_object(given, "action_properties", &request.action_properties, report))
        native_raise(L);
    return request;
}

static struct decider *check_decider(lua_State *L)
{
    return &native_check_engine(L, 1)->checker->decider;
}

int native_push_reason(lua_State *L, const struct decider *decider, ambit_reason reason)
{
    lua_pushstring(L, ambit_reason_name(reason));
    if (reason != AMBIT_CONDITION_ERROR)
        return 1;
    decider_describe_error(decider, native_buffer(L));
    return 1 + native_push_buffer(L);
}

/* Takes over a search's results, so that an error while they are pushed leaks nothing. */
static void keep_results(lua_State *L, struct list *results)
{
    free(native_of(L)->results);
    native_of(L)->results = results;
}

/* engine:check(request) -> the reason, and for condition_error what went wrong */
static int check(lua_State *L)
{
    struct decider *decider = check_decider(L);
    struct request request = native_check_request(L);
    ambit_reason reason;

    return decide(decider, &request, &reason, native_report(L))
               ? native_push_reason(L, decider, reason)
               : native_raise(L);
}

/* engine:explain(request) -> JSON text */
static int explain(lua_State *L)
{
    struct decider *decider = check_decider(L);
    struct request request = native_check_request(L);
    struct json_writer writer = {native_buffer(L), false};
    ambit_reason reason;

    if (!explain_write(&writer, NULL, decider, &request, &reason, native_report(L)))
        return native_raise(L);
    return native_push_buffer(L);
}

/* engine:search(request, "resources" | "subjects" | "scopes", type) -> names, checks made */
static int search(lua_State *L)
{
    static const char *const kinds[] = {"resources", "subjects", "scopes", NULL};
    struct decider *decider = check_decider(L);
    struct search search = {.kind = (enum search_kind)luaL_checkoption(L, 3, NULL, kinds),
                            .type = text_of(luaL_optstring(L, 4, ""))};

    search.request = native_check_request(L);
    bool done = search_run(&search, decider, native_report(L));
    keep_results(L, search.results);
    if (!done)
        return native_raise(L);
    lua_createtable(L, (int)list_count(search.results), 0);
    luaL_setmetatable(L, CONVERT_ARRAY);
    for (uint32_t i = 0; i < list_count(search.results); i++) {
        script_push_text(L, search_result(&search, i));
        lua_rawseti(L, -2, i + 1);
    }
    lua_pushinteger(L, (lua_Integer)search.checks);
    return 2;
}

/* Writes "" for an allow, or the numbers of the conditions that it depends on, and then a NUL. */
static bool write_dependencies(struct partial_eval *partial, const struct request *request,
                               struct buffer *out, struct report *report)
{
    enum verdict verdict;

    if (!partial_eval_decide(partial, request, &verdict, report))
        return false;
    for (size_t i = 0; verdict == VERDICT_DEPENDS && i < BUFFER_COUNT(&partial->open, uint32_t);
         i++)
        buffer_format(out, "%u ", BUFFER_ITEMS(&partial->open, uint32_t)[i]);
    return buffer_add(out, "", 1) || report_no_memory(report);
}

/* engine:possible_resources(request, type, whether the time is open) -> { ref = "" | "NUMBER NUMBER
 * ..." } for each resource that is allowed or may be. A request without a context leaves that open.
 */
static int possible_resources(lua_State *L)
{
    struct decider *decider = check_decider(L);
    struct search search = {SEARCH_RESOURCES, .type = script_check_text(L, 3)};
    struct request request = search.request = native_check_request(L);
    struct buffer *out = native_buffer(L);
    struct report *report = native_report(L);
    struct partial_eval partial;

    partial_eval_begin(&partial, decider, !request.context, lua_toboolean(L, 4));
    bool done = search_run(&search, decider, report);
    request.resource.type = search.type;
    for (uint32_t i = 0; done && i < list_count(search.results); i++) {
        request.resource.ref = search_result(&search, i);
        done = write_dependencies(&partial, &request, out, report);
    }
    partial_eval_end(&partial);
    keep_results(L, search.results);
    if (!done)
        return native_raise(L);
    lua_createtable(L, 0, (int)list_count(search.results));
    const char *state = buffer_string(out);
    for (uint32_t i = 0; i < list_count(search.results); i++, state += strlen(state) + 1) {
        lua_pushstring(L, state);
        lua_setfield(L, -2, search_result(&search, i).bytes);
    }
    return 1;
}

const luaL_Reg native_decide_methods[] = {{"check", check},
                                          {"explain", explain},
                                          {"search", search},
                                          {"possible_resources", possible_resources},
                                          {NULL, NULL}};
