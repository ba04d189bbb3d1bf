#include "script/stdlib/library.h"

#include "script/graph_functions.h"
#include "script/view_reads.h"

/* What a call will cost, beyond its results. */
typedef uint64_t cost_function(lua_State *L);

static uint64_t span(lua_Integer from, lua_Integer to)
{
    return to > from ? (uint64_t)to - (uint64_t)from : 0;
}

static uint64_t cost_nothing(lua_State *L)
{
    (void)L;
    return 0;
}

static uint64_t cost_of_strings(lua_State *L, int from)
{
    uint64_t cost = 0;
    for (int i = from; i <= lua_gettop(L); i++)
        cost += 1 + (lua_type(L, i) == LUA_TSTRING ? lua_rawlen(L, i) / BYTES_PER_STEP : 0);
    return cost;
}

static uint64_t cost_scan(lua_State *L)
{
    return cost_of_strings(L, 1);
}

static uint64_t cost_repeat(lua_State *L)
{
    return span(0, luaL_checkinteger(L, 2)) / 4;
}

static uint64_t cost_format(lua_State *L)
{
    enum { CONVERSION_STEPS = 30 };
    struct text format = script_check_text(L, 1);

    for (size_t i = 0; i < format.length; i++) {
        if (format.bytes[i] != '%')
            continue;
        i += 1 + strspn(format.bytes + i + 1, "-+ #0123456789.");
        luaL_argcheck(L, format.bytes[i] != 'p', 1, "%p would show an address");
    }
    for (int i = 2; i <= lua_gettop(L); i++)
        if (lua_type(L, i) >= LUA_TTABLE) /* so would %s */
            luaL_typeerror(L, i, "string, number or boolean");
    return cost_scan(L) + (uint64_t)lua_gettop(L) * CONVERSION_STEPS;
}

static lua_Integer length_of_table(lua_State *L)
{
    luaL_argexpected(L, lua_istable(L, 1) || lua_isuserdata(L, 1), 1, "table");
    return luaL_len(L, 1);
}

static uint64_t cost_range(lua_State *L, int first)
{
    lua_Integer last =
        lua_isnoneornil(L, first + 1) ? length_of_table(L) : luaL_checkinteger(L, first + 1);
    return span(luaL_optinteger(L, first, 1), last);
}

static uint64_t cost_concat(lua_State *L)
{
    return cost_range(L, 3);
}

static uint64_t cost_unpack_or_move(lua_State *L)
{
    return cost_range(L, 2);
}

static uint64_t cost_insert(lua_State *L)
{
    return lua_gettop(L) > 2 ? span(luaL_checkinteger(L, 2), length_of_table(L)) : 0;
}

static uint64_t cost_remove(lua_State *L)
{
    return lua_isnoneornil(L, 2) ? 0 : span(luaL_checkinteger(L, 2), length_of_table(L));
}

/* Lua's own functions. A NULL cost takes the value as it is. */
static const struct offer {
    const char *library, *names;
    cost_function *cost;
} offers[] = {
    {"_G", "assert error _VERSION", NULL},
    {"_G", "select", cost_nothing},
    {"_G", "tonumber", cost_scan},
    {"math", "huge maxinteger mininteger pi type", NULL},
    {"math",
     "abs acos asin atan ceil cos exp floor fmod log max min modf sin sqrt tan tointeger ult",
     cost_scan},
    {"string", "len", NULL},
    {"string", "byte char lower reverse sub upper", cost_nothing},
    {"string", "rep", cost_repeat},
    {"string", "format", cost_format},
    {"table", "pack", cost_scan},
    {"table", "concat", cost_concat},
    {"table", "move unpack", cost_unpack_or_move},
    {"table", "insert", cost_insert},
    {"table", "remove", cost_remove},
    {"utf8", "charpattern", NULL},
    {"utf8", "char codepoint codes len offset", cost_scan},
};

static int call_charged(lua_State *L)
{
    const struct offer *offer = lua_touserdata(L, lua_upvalueindex(2));

    budget_charge(L, 1 + offer->cost(L));
    int results = lua_tocfunction(L, lua_upvalueindex(1))(L);
    budget_charge(L, cost_of_strings(L, lua_gettop(L) - results + 1));
    return results;
}

static void add_offer(lua_State *L, const struct offer *offer)
{
    if (strcmp(offer->library, "_G") == 0)
        lua_pushvalue(L, -1);
    else
        luaL_getsubtable(L, -1, offer->library);
    lua_getglobal(L, offer->library);
    for (const char *name = offer->names; *name; name += strspn(name, " ")) {
        size_t length = strcspn(name, " ");
        lua_pushlstring(L, name, length);
        lua_pushvalue(L, -1);
        lua_rawget(L, -3);
        if (offer->cost) {
            lua_pushlightuserdata(L, (void *)offer);
            lua_pushcclosure(L, call_charged, 2);
        }
        lua_rawset(L, -4);
        name += length;
    }
    lua_pop(L, 2);
}

static int type_of(lua_State *L)
{
    luaL_checkany(L, 1);
    lua_pushstring(L, views_type_name(L, 1));
    return 1;
}

static int to_string(lua_State *L)
{
    const struct view *view = views_get(L, 1);

    luaL_checkany(L, 1);
    budget_charge(L, BYTES_PER_STEP);
    if (view && view->kind == VIEW_ENTITY)
        script_push_text(L, views_ref(L, view));
    else if (lua_type(L, 1) >= LUA_TTABLE)
        lua_pushstring(L, views_type_name(L, 1));
    else
        luaL_tolstring(L, 1, NULL);
    return 1;
}

/* The library never prints: the line goes to an explanation, if one is being made. */
static int print(lua_State *L)
{
    int count = lua_gettop(L);
    luaL_Buffer line;

    luaL_buffinit(L, &line);
    for (int i = 1; i <= count; i++) {
        luaL_addstring(&line, i > 1 ? " " : "");
        lua_pushcfunction(L, to_string);
        lua_pushvalue(L, i);
        lua_call(L, 1, 1);
        luaL_addvalue(&line);
    }
    luaL_pushresult(&line);
    if (views_are_watched(L))
        views_report(L, text_of("print"), -1);
    return 0;
}

void library_open(lua_State *L)
{
    static const luaL_Reg own[] = {{"type", type_of},
                                   {"tostring", to_string},
                                   {"print", print},
                                   {"lookup", graph_functions_lookup},
                                   {NULL, NULL}};

    for (size_t i = 0; i < COUNT_OF(offers); i++)
        add_offer(L, &offers[i]);
    luaL_setfuncs(L, own, 0);
    library_open_tables(L);
    library_open_helpers(L);
    library_open_times(L);
    lua_getfield(L, -1, "string");
    library_open_patterns(L);
    lua_pop(L, 1);
}
