// A C++ host with a Lua state of its own, and with functions named like some inside the library.
#include <ambit.h>
#include <lua.hpp>

extern "C" int decide(lua_State *L)
{
    ambit_request request{};
    ambit_reason reason;

    request.size = sizeof request;
    request.subject = "user:ana";
    request.scope = "stack:write";
    request.resource = "stack:acme/web/prod";
    request.context = luaL_checkstring(L, 1);
    ambit_check(static_cast<ambit_checker *>(lua_touserdata(L, lua_upvalueindex(1))), &request,
                &reason, nullptr);
    lua_pushstring(L, ambit_reason_name(reason));
    return 1;
}

int main(int, char **arguments)
{
    ambit_engine *engine = nullptr;
    ambit_checker *checker = nullptr;
    lua_State *L = luaL_newstate();

    luaL_openlibs(L);
    bool failed = luaL_dostring(L, "function has() return true end") ||
                  ambit_engine_open(arguments[1], nullptr, &engine, nullptr) != AMBIT_OK ||
                  ambit_engine_load_data(engine, arguments[2], nullptr) != AMBIT_OK ||
                  ambit_checker_open(engine, &checker, nullptr) != AMBIT_OK;
    lua_pushlightuserdata(L, checker);
    lua_pushcclosure(L, decide, 1);
    lua_setglobal(L, "decide");
    failed =
        failed ||
        luaL_dostring(L, "print(decide '{}', decide '{\"ticket\":\"CHG-1\"}', role, type(os))");
    lua_close(L);
    ambit_checker_close(checker);
    ambit_engine_close(engine);
    return failed;
}
