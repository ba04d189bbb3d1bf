#include "script/convert.h"

#include <math.h>
#include <stdlib.h>

#include "script/script.h"

static void check(lua_State *L, enum value_fault fault)
{
    if (fault == VALUE_TOO_DEEP)
        luaL_error(L, "tables are nested deeper than the limit of %d", LIMIT_JSON_DEPTH);
    if (fault != VALUE_FINE) /* a table cannot repeat a key */
        script_no_memory(L);
}

struct short_text convert_float(double number)
{
    struct short_text out;

    snprintf(out.text, sizeof out.text, "%.15g", number);
    if (strtod(out.text, NULL) != number)
        snprintf(out.text, sizeof out.text, "%.17g", number);
    char *comma = strchr(out.text, ',');
    if (comma)
        *comma = '.';
    if (!strpbrk(out.text, ".e"))
        memcpy(out.text + strlen(out.text), ".0", sizeof ".0");
    return out;
}

static struct short_text number_text(lua_State *L, int index)
{
    struct short_text out;

    if (!lua_isinteger(L, index)) {
        if (!isfinite(lua_tonumber(L, index)))
            luaL_error(L, "JSON has no infinity and no NaN");
        return convert_float(lua_tonumber(L, index));
    }
    snprintf(out.text, sizeof out.text, "%lld", lua_tointeger(L, index));
    return out;
}

static void add(lua_State *L, int index, struct value_builder *builder);

static bool is_array(lua_State *L, int table)
{
    size_t count = 0;
    size_t strings = 0;
    size_t length = lua_rawlen(L, table);
    bool in_sequence = true;

    for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1), count++) {
        strings += lua_type(L, -2) == LUA_TSTRING;
        in_sequence &= lua_isinteger(L, -2) && (size_t)lua_tointeger(L, -2) - 1 < length;
    }
    if (strings < count && (!in_sequence || count != length))
        luaL_error(L, "a table must be a list without holes, or have only strings as keys");
    if (count > 0 || !lua_getmetatable(L, table))
        return strings < count;
    luaL_getmetatable(L, CONVERT_ARRAY);
    bool marked = lua_rawequal(L, -1, -2);
    lua_pop(L, 2);
    return marked;
}

static void add_table(lua_State *L, int table, struct value_builder *builder)
{
    luaL_checkstack(L, 4, NULL);
    if (is_array(L, table)) {
        check(L, value_open(builder, VALUE_ARRAY));
        for (lua_Integer i = 1; lua_rawgeti(L, table, i) != LUA_TNIL; i++, lua_pop(L, 1))
            add(L, -1, builder);
        lua_pop(L, 1);
    } else {
        check(L, value_open(builder, VALUE_OBJECT));
        for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1)) {
            add(L, -2, builder);
            add(L, -1, builder);
        }
    }
    check(L, value_close(builder));
}

static void add(lua_State *L, int index, struct value_builder *builder)
{
    switch (lua_type(L, index)) {
    case LUA_TNONE:
    case LUA_TNIL:
        check(L, value_add(builder, VALUE_NULL, text_of(""), 0, 0));
        break;
    case LUA_TBOOLEAN:
        check(L, value_add(builder, VALUE_BOOLEAN,
                           text_of(lua_toboolean(L, index) ? "true" : "false"), 0, 0));
        break;
    case LUA_TNUMBER:
        check(L, value_add(builder, VALUE_NUMBER, text_of(number_text(L, index).text), 0, 0));
        break;
    case LUA_TSTRING:
        check(L, value_add(builder, VALUE_STRING, script_check_text(L, index), 0, 0));
        break;
    case LUA_TTABLE:
        add_table(L, lua_absindex(L, index), builder);
        break;
    default:
        luaL_error(L, "a %s cannot be JSON", luaL_typename(L, index));
    }
}

const struct value *convert_to_value(lua_State *L, int index, struct value_builder *builder)
{
    value_builder_reset(builder);
    add(L, index, builder);
    return value_last(builder);
}

void convert_push(lua_State *L, const struct value *value)
{
    luaL_checkstack(L, 4, NULL);
    switch (value_kind(value)) {
    case VALUE_NULL:
        lua_pushnil(L);
        break;
    case VALUE_BOOLEAN:
        lua_pushboolean(L, value_is_true(value));
        break;
    case VALUE_NUMBER:
        lua_stringtonumber(L, value_text(value).bytes);
        break;
    case VALUE_STRING:
        script_push_text(L, value_text(value));
        break;
    case VALUE_ARRAY:
        lua_createtable(L, (int)value_count(value), 0);
        luaL_setmetatable(L, CONVERT_ARRAY);
        for (size_t i = 0; i < value_count(value); i++) {
            convert_push(L, value_at(value, i));
            lua_rawseti(L, -2, (lua_Integer)i + 1);
        }
        break;
    case VALUE_OBJECT:
        lua_createtable(L, 0, (int)value_count(value));
        for (size_t i = 0; i < value_count(value); i++) {
            script_push_text(L, value_key(value, i));
            convert_push(L, value_at(value, i));
            lua_rawset(L, -3);
        }
        break;
    }
}
