/* string.find, match, gmatch and gsub, with Lua's own results, on the budgeted matcher. */
#include "script/stdlib/library.h"
#include "script/stdlib/pattern.h"

enum { CALL_STEPS = 32 }; /* also pays for the work that the matcher has not yet charged */

struct span {
    size_t start, end;
};

static void begin(struct matcher *matcher, lua_State *L, int subject, int pattern)
{
    matcher->L = L;
    matcher->subject = script_check_text(L, subject);
    matcher->pattern = script_check_text(L, pattern);
    matcher->work = 0;
    budget_charge(L, CALL_STEPS);
}

static bool take_anchor(struct matcher *matcher)
{
    bool anchored = text_starts_with(matcher->pattern, text_of("^"));
    matcher->pattern = text_slice(matcher->pattern, anchored, matcher->pattern.length);
    return anchored;
}

/* The offset that an `init` argument names; it may be past the end. */
static size_t check_start(lua_State *L, int index, size_t length)
{
    lua_Integer init = luaL_optinteger(L, index, 1);
    if (init >= 0)
        return init > 0 ? (size_t)init - 1 : 0;
    return init < -(lua_Integer)length ? 0 : length - (size_t)-init;
}

/* The first match at or after `from` that does not end at `last_end`. */
static struct span search(struct matcher *matcher, size_t from, size_t last_end, bool anchored)
{
    for (size_t at = from; at <= matcher->subject.length; at++) {
        size_t end = pattern_match(matcher, at);
        if (end != NO_MATCH && end != last_end)
            return (struct span){at, end};
        if (anchored)
            break;
    }
    return (struct span){NO_MATCH, NO_MATCH};
}

/* In a pattern without captures, the first is the whole match. */
static void push_capture(const struct matcher *matcher, int index, struct span whole)
{
    struct capture capture = {CAPTURE_CLOSED, whole.start, whole.end};

    if (index < matcher->capture_count)
        capture = matcher->captures[index];
    else if (index > 0)
        luaL_error(matcher->L, "the replacement names %%%d, which is no capture", index + 1);
    if (capture.state == CAPTURE_OPEN)
        luaL_error(matcher->L, "malformed pattern: a '(' has no ')'");
    if (capture.state == CAPTURE_POSITION)
        lua_pushinteger(matcher->L, (lua_Integer)capture.start + 1);
    else
        script_push_text(matcher->L, text_slice(matcher->subject, capture.start, capture.end));
}

static int push_captures(const struct matcher *matcher, struct span whole, int least)
{
    int count = matcher->capture_count > least ? matcher->capture_count : least;

    luaL_checkstack(matcher->L, count, NULL);
    for (int i = 0; i < count; i++)
        push_capture(matcher, i, whole);
    return count;
}

static bool is_plain(struct text pattern)
{
    for (size_t i = 0; i < pattern.length; i++)
        if (pattern.bytes[i] != '\0' && strchr("^$*+?.([%-", pattern.bytes[i]))
            return false;
    return true;
}

static struct span search_plain(struct matcher *matcher, size_t from)
{
    struct text rest = text_slice(matcher->subject, from, matcher->subject.length);
    const char *found =
        memmem(rest.bytes, rest.length, matcher->pattern.bytes, matcher->pattern.length);
    size_t skipped = found ? (size_t)(found - rest.bytes) : rest.length;

    matcher->capture_count = 0;
    budget_charge(matcher->L, skipped / BYTES_PER_STEP);
    if (!found)
        return (struct span){NO_MATCH, NO_MATCH};
    return (struct span){from + skipped, from + skipped + matcher->pattern.length};
}

static int push_failure(lua_State *L)
{
    lua_pushnil(L);
    return 1;
}

static int find(lua_State *L)
{
    struct matcher matcher;
    struct span found;

    begin(&matcher, L, 1, 2);
    size_t from = check_start(L, 3, matcher.subject.length);
    budget_charge(L, matcher.pattern.length / 2);
    if (from > matcher.subject.length)
        return push_failure(L);
    if (lua_toboolean(L, 4) || is_plain(matcher.pattern))
        found = search_plain(&matcher, from);
    else
        found = search(&matcher, from, NO_MATCH, take_anchor(&matcher));
    if (found.end == NO_MATCH)
        return push_failure(L);
    lua_pushinteger(L, (lua_Integer)found.start + 1);
    lua_pushinteger(L, (lua_Integer)found.end);
    return 2 + push_captures(&matcher, found, 0);
}

static int match(lua_State *L)
{
    struct matcher matcher;

    begin(&matcher, L, 1, 2);
    size_t from = check_start(L, 3, matcher.subject.length);
    struct span found = search(&matcher, from, NO_MATCH, take_anchor(&matcher));
    return found.end == NO_MATCH ? push_failure(L) : push_captures(&matcher, found, 1);
}

/* Upvalues: the subject, the pattern, where to go on, and where the last match ended. */
static int gmatch_step(lua_State *L)
{
    struct matcher matcher;

    begin(&matcher, L, lua_upvalueindex(1), lua_upvalueindex(2));
    struct span found = search(&matcher, (size_t)lua_tointeger(L, lua_upvalueindex(3)),
                               (size_t)lua_tointeger(L, lua_upvalueindex(4)), false);
    if (found.end == NO_MATCH)
        return 0;
    lua_pushinteger(L, (lua_Integer)found.end);
    lua_copy(L, -1, lua_upvalueindex(3));
    lua_replace(L, lua_upvalueindex(4));
    return push_captures(&matcher, found, 1);
}

static int gmatch(lua_State *L)
{
    size_t length = script_check_text(L, 1).length;

    script_check_text(L, 2);
    size_t from = check_start(L, 3, length);
    lua_settop(L, 2);
    lua_pushinteger(L, (lua_Integer)from);
    lua_pushinteger(L, (lua_Integer)NO_MATCH);
    lua_pushcclosure(L, gmatch_step, 4);
    return 1;
}

static void add_span(luaL_Buffer *out, const struct matcher *matcher, size_t start, size_t end)
{
    luaL_addlstring(out, matcher->subject.bytes + start, end - start);
}

static void add_template(luaL_Buffer *out, const struct matcher *matcher, struct span whole)
{
    struct text template = script_check_text(matcher->L, 3);

    budget_charge(matcher->L, template.length);
    for (size_t i = 0; i < template.length; i++) {
        if (template.bytes[i] != '%' || template.bytes[++i] == '%') { /* a NUL follows the end */
            luaL_addchar(out, template.bytes[i]);
        } else if (template.bytes[i] == '0') {
            add_span(out, matcher, whole.start, whole.end);
        } else if (template.bytes[i] >= '1' && template.bytes[i] <= '9') {
            push_capture(matcher, template.bytes[i] - '1', whole);
            luaL_addvalue(out);
        } else {
            luaL_error(matcher->L, "in a replacement, '%%' must be followed by a digit or '%%'");
        }
    }
}

static void add_replacement(luaL_Buffer *out, const struct matcher *matcher, struct span whole)
{
    lua_State *L = matcher->L;

    if (lua_isstring(L, 3)) {
        add_template(out, matcher, whole);
        return;
    }
    if (lua_isfunction(L, 3)) {
        lua_pushvalue(L, 3);
        lua_call(L, push_captures(matcher, whole, 1), 1);
    } else {
        push_capture(matcher, 0, whole);
        lua_gettable(L, 3);
    }
    if (lua_isstring(L, -1)) {
        luaL_addvalue(out);
    } else if (!lua_toboolean(L, -1)) {
        lua_pop(L, 1);
        add_span(out, matcher, whole.start, whole.end);
    } else {
        luaL_error(L, "a replacement must be a string, not a %s", luaL_typename(L, -1));
    }
}

static int gsub(lua_State *L)
{
    struct matcher matcher;
    luaL_Buffer out;
    lua_Integer count = 0;
    size_t copied = 0;

    begin(&matcher, L, 1, 2);
    lua_Integer most = luaL_optinteger(L, 4, LUA_MAXINTEGER);
    luaL_argexpected(L, lua_isstring(L, 3) || lua_type(L, 3) >= LUA_TTABLE, 3,
                     "string, function or table");
    bool anchored = take_anchor(&matcher);
    luaL_buffinit(L, &out);
    while (count < most && !(anchored && count > 0)) {
        struct span found = search(&matcher, copied, count > 0 ? copied : NO_MATCH, anchored);
        if (found.end == NO_MATCH)
            break;
        budget_charge(L, 2);
        add_span(&out, &matcher, copied, found.start);
        add_replacement(&out, &matcher, found);
        copied = found.end;
        count++;
    }
    add_span(&out, &matcher, copied, matcher.subject.length);
    luaL_pushresult(&out);
    lua_pushinteger(L, count);
    return 2;
}

void library_open_patterns(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"find", find}, {"match", match}, {"gmatch", gmatch}, {"gsub", gsub}, {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
