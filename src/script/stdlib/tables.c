/* Reading tables: plain ones, frozen ones and views all answer the same way. */
#include <stdlib.h>

#include "script/stdlib/library.h"
#include "script/views.h"

struct key {
    int type;
    struct text text;
    lua_Number number;
    lua_Integer integer; /* tells apart the integers that one float stands for */
    lua_Integer position;
};

static void check_table(lua_State *L, int index)
{
    luaL_argexpected(L, lua_istable(L, index) || views_get(L, index), index, "table");
}

/* Pushes table[key], or returns false if it is absent. */
static bool push_member(lua_State *L, int table, int key)
{
    const struct view *view = views_get(L, table);

    if (view)
        return views_push_member(L, view, key);
    lua_pushvalue(L, key);
    if (lua_gettable(L, table) != LUA_TNIL)
        return true;
    lua_pop(L, 1);
    return false;
}

static struct key read_key(lua_State *L, int index, lua_Integer position)
{
    struct key key = {.type = lua_type(L, index), .text = {"", 0}, .position = position};

    if (key.type == LUA_TSTRING)
        key.text = script_check_text(L, index);
    else if (key.type == LUA_TBOOLEAN)
        key.number = lua_toboolean(L, index);
    else if (key.type == LUA_TNUMBER)
        key.number = lua_tonumber(L, index);
    else
        luaL_error(
            L, "a key that is a %s has no order; pairs and next need strings, numbers or booleans",
            views_type_name(L, index));
    if (key.type == LUA_TNUMBER)
        key.integer = lua_tointeger(L, index);
    return key;
}

static int compare_keys(const void *first, const void *second)
{
    const struct key *a = first;
    const struct key *b = second;

    if (a->type != b->type)
        return a->type - b->type;
    if (a->type == LUA_TSTRING)
        return text_compare(a->text, b->text);
    if (a->number != b->number)
        return a->number > b->number ? 1 : -1;
    return (a->integer > b->integer) - (a->integer < b->integer);
}

/* Pushes a table whose raw keys are those of the value at 1. */
static void push_keyed_table(lua_State *L)
{
    const struct view *view = views_get(L, 1);

    check_table(L, 1);
    if (view && view_is_array(view)) {
        lua_newtable(L);
        for (lua_Integer i = luaL_len(L, 1); i > 0; i--) {
            lua_pushboolean(L, true);
            lua_rawseti(L, -2, i);
        }
    } else if (view) {
        views_push_keys(L, view);
    } else if (luaL_getmetafield(L, 1, "contents") == LUA_TNIL) { /* see lua/policy/freeze.lua */
        lua_pushvalue(L, 1);
    }
}

/* Pushes the keys of the value at 1 as a sequence: booleans, numbers and strings, each ascending.
 */
static lua_Integer push_sorted_keys(lua_State *L)
{
    lua_Integer count = 0;
    uint64_t bytes = 0;

    push_keyed_table(L);
    int table = lua_gettop(L);
    lua_newtable(L);
    for (lua_pushnil(L); lua_next(L, table); lua_rawseti(L, table + 1, ++count)) {
        budget_charge(L, 1);
        lua_copy(L, -2, -1);
    }
    struct key *keys = lua_newuserdatauv(L, (size_t)count * sizeof *keys, 0);
    for (lua_Integer i = 0; i < count; i++) {
        lua_rawgeti(L, table + 1, i + 1);
        keys[i] = read_key(L, -1, i + 1);
        bytes += BYTES_PER_STEP + keys[i].text.length;
        lua_pop(L, 1);
    }
    for (lua_Integer rest = count; rest > 0; rest /= 2)
        budget_charge(L, bytes / BYTES_PER_STEP);
    qsort(keys, (size_t)count, sizeof *keys, compare_keys);
    lua_createtable(L, (int)count, 0);
    for (lua_Integer i = 0; i < count; i++) {
        lua_rawgeti(L, table + 1, keys[i].position);
        lua_rawseti(L, -2, i + 1);
    }
    return count;
}

/* Upvalues: the table, its keys, and how many are done. */
static int pairs_step(lua_State *L)
{
    lua_settop(L, 0);
    for (lua_Integer done = lua_tointeger(L, lua_upvalueindex(3));
         lua_rawgeti(L, lua_upvalueindex(2), ++done) != LUA_TNIL; lua_pop(L, 1)) {
        lua_pushinteger(L, done);
        lua_replace(L, lua_upvalueindex(3));
        if (push_member(L, lua_upvalueindex(1), 1))
            return 2;
    }
    return 1;
}

static int pairs(lua_State *L)
{
    push_sorted_keys(L);
    lua_pushvalue(L, 1);
    lua_insert(L, -2);
    lua_pushinteger(L, 0);
    lua_pushcclosure(L, pairs_step, 3);
    lua_pushvalue(L, 1);
    return 2;
}

static int next(lua_State *L)
{
    lua_settop(L, 2);
    struct key after = lua_isnil(L, 2) ? (struct key){.type = LUA_TNIL} : read_key(L, 2, 0);
    lua_Integer count = push_sorted_keys(L);
    int keys = lua_gettop(L);

    for (lua_Integer i = 1; i <= count; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, keys, i);
        struct key key = read_key(L, -1, i);
        if (compare_keys(&key, &after) > 0 && push_member(L, 1, keys + 1))
            return 2;
    }
    lua_pushnil(L);
    return 1;
}

/* A null in an array raises: were it the end, it would hide the items after it. */
static int ipairs_step(lua_State *L)
{
    const struct view *view = views_get(L, 1);
    lua_Integer at = luaL_intop(+, luaL_checkinteger(L, 2), 1);

    if (view && (size_t)at > value_count(view->value))
        return 0;
    lua_pushinteger(L, at);
    return lua_geti(L, 1, at) == LUA_TNIL ? 1 : 2;
}

static int ipairs(lua_State *L)
{
    check_table(L, 1);
    luaL_len(L, 1); /* raises for a view that is no array */
    lua_pushcfunction(L, ipairs_step);
    lua_pushvalue(L, 1);
    lua_pushinteger(L, 0);
    return 3;
}

static bool push_optional(lua_State *L)
{
    check_table(L, 1);
    luaL_argexpected(L, lua_type(L, 2) > LUA_TNIL && lua_type(L, 2) < LUA_TTABLE, 2, "key");
    lua_settop(L, 3);
    return push_member(L, 1, 2);
}

static int has(lua_State *L)
{
    lua_pushboolean(L, push_optional(L));
    return 1;
}

static int get(lua_State *L)
{
    push_optional(L); /* or leave the default on top */
    return 1;
}

static int contains(lua_State *L)
{
    check_table(L, 1);
    luaL_argexpected(L, !lua_isnoneornil(L, 2), 2, "value");
    lua_settop(L, 2);
    lua_Integer count = luaL_len(L, 1);
    bool found = false;
    for (lua_Integer i = 1; i <= count && !found; i++, lua_settop(L, 2)) {
        budget_charge(L, 1);
        lua_pushinteger(L, i);
        found = push_member(L, 1, 3) && lua_compare(L, 2, -1, LUA_OPEQ);
    }
    lua_pushboolean(L, found);
    return 1;
}

void library_open_tables(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"pairs", pairs}, {"ipairs", ipairs},     {"next", next}, {"has", has},
        {"get", get},     {"contains", contains}, {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
