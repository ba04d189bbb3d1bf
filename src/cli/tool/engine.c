/* Native functions that make and close engines. */
#include "cli/tool/tool.h"

struct tool_engine *tool_check_engine(lua_State *L, int index)
{
    struct tool_engine *held = luaL_checkudata(L, index, TOOL_ENGINE);
    luaL_argcheck(L, held->checker, index, "the engine is closed");
    return held;
}

struct tool_engine *tool_push_engine(lua_State *L)
{
    struct tool_engine *held = lua_newuserdatauv(L, sizeof *held, 0);
    *held = (struct tool_engine){0};
    luaL_setmetatable(L, TOOL_ENGINE);
    return held;
}

int tool_fill_engine(lua_State *L, struct tool_engine *held, struct ambit_engine *engine)
{
    held->engine = engine;
    held->checker = engine ? checker_open(engine, tool_report(L)) : NULL;
    return held->checker ? 1 : tool_raise(L);
}

/* native.open([policy]) -> an engine, with the data and budgets of the command line */
static int open_engine(lua_State *L)
{
    const char *policy = luaL_optstring(L, 1, NULL);
    struct tool_engine *held = tool_push_engine(L);
    return tool_fill_engine(L, held, inputs_engine(tool_of(L)->invocation, policy, tool_report(L)));
}

/* engine:close() */
static int close_engine(lua_State *L)
{
    struct tool_engine *held = luaL_checkudata(L, 1, TOOL_ENGINE);

    ambit_checker_close(held->checker);
    ambit_engine_close(held->engine);
    *held = (struct tool_engine){0};
    return 0;
}

const luaL_Reg tool_engine_functions[] = {{"open", open_engine}, {NULL, NULL}};
const luaL_Reg tool_engine_methods[] = {
    {"close", close_engine}, {"__gc", close_engine}, {"__close", close_engine}, {NULL, NULL}};
