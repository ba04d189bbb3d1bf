/* Engine methods that stop in a condition, and look into the policy's Lua state. */
#include "cli/native/native.h"
#include "script/convert.h"
#include "script/inspect.h"

struct debugger {
    struct tracer tracer;
    lua_State *L;
    const struct script *script;
    struct location location;
    int depth;
};

static int call_stop_function(lua_State *L)
{
    const struct debugger *debugger = lua_touserdata(L, 2);

    lua_settop(L, 1);
    lua_pushstring(L, debugger->location.file);
    lua_pushinteger(L, (lua_Integer)debugger->location.line);
    lua_pushinteger(L, debugger->depth);
    lua_pushinteger(L, debugger->script->frame.condition->number);
    lua_pushinteger(L, (lua_Integer)debugger->script->frame.serial);
    lua_call(L, 5, 1);
    return 1;
}

/* Two Lua states are on the C stack here, so an error in one must not jump past the other. */
static bool on_line(struct tracer *tracer, struct location location, int depth)
{
    struct debugger *debugger = (struct debugger *)tracer;
    lua_State *L = debugger->L;

    debugger->location = location;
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
    struct native_engine *held = native_check_engine(L, 1);
    struct debugger debugger = {{on_line}, L, held->checker->script, {0}, 0};

    luaL_checktype(L, 3, LUA_TFUNCTION);
    lua_settop(L, 3);
    struct request request = native_check_request(L);
    struct report report = {0};
    ambit_reason reason;
    held->checker->script->tracer = &debugger.tracer;
    bool decided = decide(&held->checker->decider, &request, &reason, &report);
    held->checker->script->tracer = NULL;
    *native_report(L) = report;
    return decided ? native_push_reason(L, &held->checker->decider, reason) : native_raise(L);
}

/* engine:inspect(function, argument): see lua/policy/inspect.lua */
static int inspect(lua_State *L)
{
    struct script *script = native_check_engine(L, 1)->checker->script;
    const struct value *result =
        script_inspect(script, luaL_checkstring(L, 2), text_of(luaL_optstring(L, 3, "")),
                       &native_of(L)->builder, native_report(L));
    if (!result)
        return native_raise(L);
    convert_push(L, result);
    return 1;
}

const luaL_Reg native_debugger_methods[] = {
    {"debug", debug_check}, {"inspect", inspect}, {NULL, NULL}};
