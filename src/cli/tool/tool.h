/*
 * The Lua state in which the commands of lua/tools run. It is an ordinary, full Lua, and has
 * nothing to do with the sandboxed states that hold policies. It reaches C through the module
 * "native", which each file here adds a part of.
 */
#ifndef AMBIT_CLI_TOOL_H
#define AMBIT_CLI_TOOL_H

#include "cli/inputs.h"
#include "script/embedded.h"

extern const struct embedded_file embedded_tool_lua[];

/* Scratch space for native functions, kept here so that a Lua error leaks nothing. */
struct tool {
    const struct invocation *invocation;
    struct report report;
    struct value_builder builder;
    struct json_reader reader;
    struct buffer out, second_out;
    struct value_builder request; /* these two last while a debugger calls other functions */
    struct json_reader context;
    struct list *results;
    struct terminal *terminal;
    int status;
};

static inline struct tool *tool_of(lua_State *L)
{
    return *(struct tool **)lua_getextraspace(L);
}

/* The scratch report and buffer, emptied. */
struct report *tool_report(lua_State *L);
struct buffer *tool_buffer(lua_State *L);

/* Raises what the scratch report says. */
int tool_raise(lua_State *L);

/* Pushes the scratch buffer as a string, or as the value that its JSON stands for. */
int tool_push_buffer(lua_State *L);
int tool_push_json(lua_State *L);

/* An engine as Lua holds it. */
struct tool_engine {
    struct ambit_engine *engine;
    struct ambit_checker *checker;
    struct coverage *coverage;
    struct replica *replica;
};

struct tool_engine *tool_check_engine(lua_State *L, int index);

/* The request at 2, which lives until the next one is read; see ask.c. */
struct request tool_check_request(lua_State *L);

/* Pushes the reason's name, and for an error in a condition what went wrong. */
int tool_push_reason(lua_State *L, const struct decider *decider, ambit_reason reason);

void tool_free_coverage(struct coverage *coverage);
void tool_free_terminal(struct terminal *terminal);

extern const luaL_Reg tool_text_functions[], tool_engine_functions[], tool_file_functions[],
    tool_terminal_functions[], tool_usage_functions[], tool_remote_functions[];
extern const luaL_Reg tool_engine_methods[], tool_catalog_methods[], tool_ask_methods[],
    tool_data_methods[], tool_watch_methods[], tool_remote_methods[];

#define TOOL_ENGINE "ambit.engine"

#endif
