#include "script/load.h"

#include <lualib.h>

#include "script/convert.h"
#include "script/embedded.h"
#include "script/prebuilt_views.h"
#include "script/stdlib/library.h"
#include "script/views.h"

struct loading {
    struct value_builder *builder;
    const struct value **declarations;
    struct report *report;
};

static int push_report(lua_State *L, struct report *report)
{
    if (report->no_memory)
        return script_no_memory(L);
    lua_pushnil(L);
    lua_pushstring(L, report->count ? report_string(report) : NULL);
    return 2;
}

/* host.read(path) -> text | nil, why not if the file is there */
static int host_read(lua_State *L)
{
    struct script *script = script_of(L);

    report_free(&script->report);
    const struct source *source =
        program_module(script->program, luaL_checkstring(L, 1), &script->report);
    if (!source)
        return push_report(L, &script->report);
    script_push_text(L, buffer_text(&source->text));
    return 1;
}

/* host.shipped(path) -> text | nil */
static int host_shipped(lua_State *L)
{
    const struct embedded_file *file = embedded_find(embedded_models, luaL_checkstring(L, 1));
    if (file)
        script_push_text(L, file->text);
    return file != NULL;
}

static int call_stashed(lua_State *L)
{
    lua_rawgetp(L, LUA_REGISTRYINDEX, lua_touserdata(L, 1));
    lua_call(L, 0, 0);
    return 0;
}

/* host.run(f) -> true | false, message, file, line, whether the budget of all files is spent */
static int host_run(lua_State *L)
{
    struct script *script = script_of(L);

    lua_settop(L, 1);
    lua_rawsetp(L, LUA_REGISTRYINDEX, script);
    bool done = script_call(script, call_stashed, script, &script->load_budget);
    if (script->no_memory)
        return script_no_memory(L);
    lua_pushboolean(L, done);
    script_push_text(L, buffer_text(&script->error));
    lua_pushstring(L, script->error_at.file);
    lua_pushinteger(L, (lua_Integer)script->error_at.line);
    lua_pushboolean(L, script->load_budget.spent || script->load_budget.refused_memory);
    script->error_at = (struct location){0};
    return 5;
}

/* host.hint(wrong, table with the right names as keys) -> `; did you mean "x"?` or "" */
static int host_hint(lua_State *L)
{
    struct nearest nearest = nearest_to(script_check_text(L, 1));

    luaL_checktype(L, 2, LUA_TTABLE);
    for (lua_pushnil(L); lua_next(L, 2); lua_pop(L, 1))
        if (lua_type(L, -2) == LUA_TSTRING)
            nearest_offer(&nearest, script_check_text(L, -2));
    lua_pushstring(L, nearest_hint(&nearest).text);
    return 1;
}

/* host.quote(text) */
static int host_quote(lua_State *L)
{
    lua_pushstring(L, quote(script_check_text(L, 1)).text);
    return 1;
}

/* host.fault(text) -> why it cannot be a name | nil */
static int host_fault(lua_State *L)
{
    struct text name = script_check_text(L, 1);

    if (name.length > LIMIT_NAME_BYTES)
        lua_pushfstring(L, "is longer than the limit of %d bytes", LIMIT_NAME_BYTES);
    else
        lua_pushstring(L, name.length == 0 ? "is empty" : text_fault(name));
    return 1;
}

/* host.hash(text) -> an integer, which only means something within this process */
static int host_hash(lua_State *L)
{
    lua_pushinteger(L, (lua_Integer)hash_text(script_check_text(L, 1)));
    return 1;
}

/* host.request() -> the `req` of the condition that is running */
static int host_request(lua_State *L)
{
    luaL_argcheck(L, script_of(L)->frame.condition, 0, "no condition is running");
    prebuilt_views_push_request(L);
    return 1;
}

/* host.unchecked(value) -> the same, but a part of the context is not held to its declared types */
static int host_unchecked(lua_State *L)
{
    lua_settop(L, 1);
    if (views_get(L, 1) && views_get(L, 1)->type)
        views_push_unchecked(L, views_get(L, 1));
    return 1;
}

/* host.problem(file, line, message) */
static int host_problem(lua_State *L)
{
    struct location location = {lua_tostring(L, 1), (size_t)lua_tointeger(L, 2)};
    report_at(lua_touserdata(L, lua_upvalueindex(1)), location, "%s", luaL_checkstring(L, 3));
    return 0;
}

static void push_files(lua_State *L, const struct program *program)
{
    lua_Integer count = 0;

    lua_newtable(L);
    for (uint32_t i = 0; i < list_count(program->sources); i++) {
        const struct source *source = program->sources->items[i];
        if (source->kind == SOURCE_MODULE)
            continue;
        lua_newtable(L);
        lua_pushstring(L, source->path);
        lua_setfield(L, -2, "path");
        lua_pushboolean(L, source->kind == SOURCE_WHAT_IF);
        lua_setfield(L, -2, "what_if");
        lua_rawseti(L, -2, ++count);
    }
}

/* The module "host": what Ambit's own Lua needs from C. Policy code never sees it. */
static void open_host(lua_State *L, struct report *report)
{
    static const luaL_Reg functions[] = {{"read", host_read},
                                         {"shipped", host_shipped},
                                         {"run", host_run},
                                         {"hint", host_hint},
                                         {"quote", host_quote},
                                         {"fault", host_fault},
                                         {"problem", host_problem},
                                         {"hash", host_hash},
                                         {"request", host_request},
                                         {"unchecked", host_unchecked},
                                         {NULL, NULL}};
    struct program *program = script_of(L)->program;

    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
    luaL_getsubtable(L, -1, "host");
    lua_pushlightuserdata(L, report);
    luaL_setfuncs(L, functions, 1);
    push_files(L, program);
    lua_setfield(L, -2, "files");
    script_push_text(L, buffer_text(&program->folder));
    lua_setfield(L, -2, "folder");
    lua_pushboolean(L, !program->complete);
    lua_setfield(L, -2, "is_first_load");
    lua_pushinteger(L, LIMIT_DECLARATION_DEPTH);
    lua_setfield(L, -2, "DECLARATION_DEPTH");
    lua_newtable(L);
    library_open(L);
    lua_setfield(L, -2, "library");
    lua_pop(L, 2);
}

static int load_policy(lua_State *L)
{
    static const luaL_Reg libraries[] = {
        {LUA_GNAME, luaopen_base},       {LUA_STRLIBNAME, luaopen_string},
        {LUA_TABLIBNAME, luaopen_table}, {LUA_MATHLIBNAME, luaopen_math},
        {LUA_UTF8LIBNAME, luaopen_utf8}, {LUA_DBLIBNAME, luaopen_debug}};
    struct loading *loading = lua_touserdata(L, 1);

    for (size_t i = 0; i < COUNT_OF(libraries); i++) {
        luaL_requiref(L, libraries[i].name, libraries[i].func, true);
        lua_pop(L, 1);
    }
    embedded_open_require(L, embedded_policy_lua);
    views_open(L);
    prebuilt_views_open(L);
    open_host(L, loading->report);

    lua_getglobal(L, "require");
    lua_pushliteral(L, "policy.load");
    lua_call(L, 1, 1);
    lua_call(L, 0, 2);
    script_of(L)->conditions = luaL_ref(L, LUA_REGISTRYINDEX);
    if (lua_istable(L, -1))
        *loading->declarations = convert_to_value(L, -1, loading->builder);
    lua_settop(L, 0);
    lua_gc(L, LUA_GCCOLLECT);
    return 0;
}

struct script *script_load(struct program *program, struct value_builder *builder,
                           const struct value **declarations, struct report *report)
{
    struct loading loading = {builder, declarations, report};
    struct budget budget = budget_of(LIMIT_LOAD_STEPS, LIMIT_LOAD_MEMORY);
    struct script *script = script_new(program);

    *declarations = NULL;
    if (!script || !script_call(script, load_policy, &loading, &budget)) {
        if (!script || script->no_memory)
            report_no_memory(report);
        else
            report_add(report, "the policy cannot be loaded: %s", buffer_string(&script->error));
    }
    if (!report_failed(report))
        return script;
    script_free(script);
    return NULL;
}
