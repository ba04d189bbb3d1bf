/* Engine methods that watch conditions run: coverage, the debugger's stops, and inspection. */
#include <stdlib.h>

#include "cli/tool/tool.h"
#include "script/convert.h"
#include "script/inspect.h"

struct coverage {
    struct observer observer;
    struct tracer tracer;
    struct table lines; /* of struct place, by hash_place */
    struct arena arena;
    bool held[]; /* for each rule: it has granted or forbidden */
};

static void note_finding(struct observer *observer, const struct evaluation *evaluation,
                         const struct finding *finding)
{
    (void)evaluation;
    ((struct coverage *)observer)->held[finding->rule->index] |= finding->kind == FOUND_HOLDS;
}

static bool note_line(struct tracer *tracer, struct place place, int depth)
{
    struct coverage *coverage = (void *)((char *)tracer - offsetof(struct coverage, tracer));
    uint64_t hash = hash_pair(place.file, (const void *)place.line);
    struct place *known;

    (void)depth;
    for (size_t probe = 0; (known = table_next(&coverage->lines, hash, &probe));)
        if (known->file == place.file && known->line == place.line)
            return true;
    known = table_reserve(&coverage->lines) ? arena_take(&coverage->arena, sizeof *known) : NULL;
    if (known) {
        *known = place;
        table_insert(&coverage->lines, hash, known);
    }
    return known != NULL;
}

/* engine:cover(): notes from now on which rules hold and which lines run */
static int cover(lua_State *L)
{
    struct tool_engine *held = tool_check_engine(L, 1);

    if (!held->coverage)
        held->coverage = calloc(1, sizeof *held->coverage + held->engine->policy->rule_count);
    if (!held->coverage)
        return script_no_memory(L);
    held->coverage->observer = (struct observer){.found = note_finding, .thorough = true};
    held->coverage->tracer.line = note_line;
    held->checker->decider.observer = &held->coverage->observer;
    held->checker->script->tracer = &held->coverage->tracer;
    return 0;
}

/* engine:coverage(rules, lines): sets rules[number] and lines["FILE:LINE"] for what it has seen */
static int add_coverage(lua_State *L)
{
    const struct tool_engine *held = tool_check_engine(L, 1);
    const struct coverage *coverage = held->coverage;

    for (size_t i = 0; coverage && i < held->engine->policy->rule_count; i++) {
        if (coverage->held[i]) {
            lua_pushboolean(L, true);
            lua_seti(L, 2, (lua_Integer)i + 1);
        }
    }
    for (size_t i = 0; coverage && i < coverage->lines.capacity; i++) {
        const struct place *place = coverage->lines.slots[i].item;
        if (place) {
            lua_pushfstring(L, "%s:%I", place->file, (lua_Integer)place->line);
            lua_pushboolean(L, true);
            lua_settable(L, 3);
        }
    }
    return 0;
}

void tool_free_coverage(struct coverage *coverage)
{
    if (coverage) {
        table_free(&coverage->lines);
        arena_free(&coverage->arena);
    }
    free(coverage);
}

struct debugger {
    struct tracer tracer;
    lua_State *L;
    const struct script *script;
    struct place place;
    int depth;
};

static int call_stop_function(lua_State *L)
{
    const struct debugger *debugger = lua_touserdata(L, 2);

    lua_settop(L, 1);
    lua_pushstring(L, debugger->place.file);
    lua_pushinteger(L, (lua_Integer)debugger->place.line);
    lua_pushinteger(L, debugger->depth);
    lua_pushinteger(L, debugger->script->frame.condition->number);
    lua_pushinteger(L, (lua_Integer)debugger->script->frame.serial);
    lua_call(L, 5, 1);
    return 1;
}

/* Two Lua states are on the C stack here, so an error in one must not jump past the other. */
static bool on_line(struct tracer *tracer, struct place place, int depth)
{
    struct debugger *debugger = (struct debugger *)tracer;
    lua_State *L = debugger->L;

    debugger->place = place;
    debugger->depth = depth;
    lua_pushcfunction(L, call_stop_function);
    lua_pushvalue(L, 3);
    lua_pushlightuserdata(L, debugger);
    bool going = lua_pcall(L, 2, 1, 0) == LUA_OK && lua_toboolean(L, -1);
    lua_pop(L, 1);
    return going;
}

/* engine:debug(request, f) -> as engine:check. Before each line of a condition it calls
 * f(file, line, call depth, condition number, run number), which returns false to end that
 * condition, and may use the engine for engine:inspect only. */
static int debug_check(lua_State *L)
{
    struct tool_engine *held = tool_check_engine(L, 1);
    struct debugger debugger = {{on_line}, L, held->checker->script, {0}, 0};

    luaL_checktype(L, 3, LUA_TFUNCTION);
    lua_settop(L, 3);
    struct request request = tool_check_request(L);
    struct report report = {0};
    ambit_reason reason;
    held->checker->script->tracer = &debugger.tracer;
    bool decided = decide(&held->checker->decider, &request, &reason, &report);
    held->checker->script->tracer = NULL;
    *tool_report(L) = report;
    return decided ? tool_push_reason(L, &held->checker->decider, reason) : tool_raise(L);
}

/* engine:inspect(function, argument): see lua/policy/inspect.lua */
static int inspect(lua_State *L)
{
    struct script *script = tool_check_engine(L, 1)->checker->script;
    const struct value *result =
        script_inspect(script, luaL_checkstring(L, 2), text_of(luaL_optstring(L, 3, "")),
                       &tool_of(L)->builder, tool_report(L));
    if (!result)
        return tool_raise(L);
    convert_push(L, result);
    return 1;
}

const luaL_Reg tool_watch_methods[] = {{"cover", cover},
                                       {"coverage", add_coverage},
                                       {"debug", debug_check},
                                       {"inspect", inspect},
                                       {NULL, NULL}};
