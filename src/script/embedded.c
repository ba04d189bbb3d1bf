#include "script/embedded.h"

#include <lauxlib.h>

static int require_embedded(lua_State *L)
{
    const char *name = luaL_checkstring(L, 1);

    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
    int loaded = lua_gettop(L);
    if (lua_getfield(L, loaded, name) != LUA_TNIL)
        return 1;
    const char *path = lua_pushfstring(L, "%s.lua", luaL_gsub(L, name, ".", "/"));
    const struct embedded_file *file = embedded_find(lua_touserdata(L, lua_upvalueindex(1)), path);
    if (!file)
        return luaL_error(L, "no module named %s", name);
    const char *chunk_name = lua_pushfstring(L, "=ambit/%s", path);
    if (luaL_loadbufferx(L, file->text.bytes, file->text.length, chunk_name, "t") != LUA_OK)
        return lua_error(L);
    lua_call(L, 0, 1);
    lua_pushvalue(L, -1);
    lua_setfield(L, loaded, name);
    return 1;
}

void embedded_open_require(lua_State *L, const struct embedded_file *files)
{
    lua_pushlightuserdata(L, (void *)files);
    lua_pushcclosure(L, require_embedded, 1);
    lua_setglobal(L, "require");
}
