/*
 * The budgeted find, match, gmatch and gsub against Lua's own. The input is a byte for `init`, then
 * a pattern, a subject and a replacement, with 0xff between them.
 */
#include <lualib.h>

#include "fuzz.h"
#include "script/stdlib/library.h"

/* Returns a function that describes all that a string library does with the arguments. */
static const char describer[] =
    "local function show(...) local t = table.pack(...)\n"
    "  for i = 1, t.n do t[i] = ('%q'):format(t[i]) end return table.concat(t, ',') end\n"
    "return function(library, which, pattern, subject, replacement, init)\n"
    "  if which == 1 then return show(library.find(subject, pattern, init)) end\n"
    "  if which == 2 then return show(library.find(subject, pattern, init, true)) end\n"
    "  if which == 3 then return show(library.match(subject, pattern, init)) end\n"
    "  if which == 4 then return show(library.gsub(subject, pattern, replacement)) end\n"
    "  if which == 5 then return show(library.gsub(subject, pattern, show, init)) end\n"
    "  if which == 6 then return show(library.gsub(subject, pattern, {a = 1, b = false, c = {}})) "
    "end\n"
    "  local step, all = library.gmatch(subject, pattern, init), {}\n"
    "  repeat all[#all + 1] = show(step()) until all[#all] == ''\n"
    "  return table.concat(all, ';')\n"
    "end";

enum { CALLS = 7 };

struct call {
    const char *library;
    int which, init;
    struct text parts[3];
    struct buffer result;
};

static int prepare(lua_State *L)
{
    luaL_openlibs(L);
    REQUIRE(luaL_dostring(L, describer) == LUA_OK);
    lua_setglobal(L, "describe");
    lua_newtable(L);
    library_open_patterns(L);
    lua_setglobal(L, "ours");
    return 0;
}

static int describe(lua_State *L)
{
    struct call *call = lua_touserdata(L, 1);

    lua_getglobal(L, "describe");
    lua_getglobal(L, call->library);
    lua_pushinteger(L, call->which);
    for (size_t i = 0; i < COUNT_OF(call->parts); i++)
        script_push_text(L, call->parts[i]);
    lua_pushinteger(L, call->init);
    lua_call(L, 6, 1);
    buffer_add_text(&call->result, script_check_text(L, -1));
    return 0;
}

static void compare(struct script *script, struct call ours)
{
    struct call theirs = ours;
    struct budget small = budget_of(20000, LIMIT_CONDITION_MEMORY);
    struct budget large = budget_of(LIMIT_LOAD_STEPS, LIMIT_LOAD_MEMORY);
    bool ours_done = script_call(script, describe, &ours, &small);

    theirs.library = "string";
    if (!small.spent && !small.refused_memory) { /* else Lua's own might never end */
        REQUIRE(script_call(script, describe, &theirs, &large) == ours_done);
        REQUIRE(text_equal(buffer_text(&ours.result), buffer_text(&theirs.result)));
    }
    buffer_free(&ours.result);
    buffer_free(&theirs.result);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static struct script *script;

    if (!script) {
        script = script_new(NULL);
        REQUIRE(script && script_call(script, prepare, NULL, &script->load_budget));
    }
    if (size == 0)
        return 0;
    struct call call = {.library = "ours", .init = bytes[0] % 32 - 12};
    struct text rest = {(const char *)bytes + 1, size - 1};
    for (size_t i = 0; i < COUNT_OF(call.parts); i++) {
        const char *end = memchr(rest.bytes, 0xff, rest.length);
        call.parts[i] = text_slice(rest, 0, end ? (size_t)(end - rest.bytes) : rest.length);
        rest = text_slice(rest, call.parts[i].length + (end != NULL), rest.length);
    }
    for (call.which = 1; call.which <= CALLS; call.which++)
        compare(script, call);
    return 0;
}
