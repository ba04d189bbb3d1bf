#include "script/context_types.h"

#include "core/base/timestamp.h"
#include "script/convert.h"
#include "script/stdlib/library.h"
#include "script/view_reads.h"

/* A value that is not as declared. */
struct mismatch {
    const struct value *type, *value;
};

static bool is_integer(lua_State *L, const struct value *value)
{
    int whole = 0;

    if (value_kind(value) == VALUE_NUMBER && lua_stringtonumber(L, value_text(value).bytes)) {
        lua_tointegerx(L, -1, &whole);
        lua_pop(L, 1);
    }
    return whole;
}

/* Looks no deeper than the value itself. */
static bool has_type(lua_State *L, const struct value *value, const struct value *type)
{
    struct text name = value_text(type);
    int64_t unused;

    if (value_kind(type) != VALUE_STRING)
        return value_kind(value) == value_kind(type);
    if (text_is(name, "boolean"))
        return value_kind(value) == VALUE_BOOLEAN;
    if (text_is(name, "integer"))
        return is_integer(L, value);
    if (text_is(name, "number"))
        return value_kind(value) == VALUE_NUMBER;
    if (text_is(name, "any"))
        return true;
    if (value_kind(value) != VALUE_STRING)
        return false;
    if (text_is(name, "ip"))
        return library_is_address(value_text(value));
    return text_is(name, "string") || !timestamp_parse(value_text(value), &unused);
}

static const char *describe_type(const struct value *type)
{
    static const char *const names[][2] = {{"boolean", "true or false"},
                                           {"integer", "a whole number"},
                                           {"number", "a number"},
                                           {"ip", "an IP address"},
                                           {"time", "an RFC 3339 time with its zone"}};

    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (text_is(value_text(type), names[i][0]))
            return names[i][1];
    return value_kind_name(value_kind(type));
}

/* After a mismatch, the way there has been added to `path`, unless that is NULL. */
static struct mismatch check_whole(lua_State *L, const struct value *value,
                                   const struct value *type, struct buffer *path)
{
    struct mismatch found = {0};

    budget_charge(L, 1 + value_text(value).length / BYTES_PER_STEP);
    if (!has_type(L, value, type))
        return (struct mismatch){type, value};
    for (size_t i = 0; value_kind(type) != VALUE_STRING && !found.type && i < value_count(value);
         i++) {
        bool is_list = value_kind(type) == VALUE_ARRAY;
        const struct value *inner =
            is_list ? value_at(type, 0) : value_find(type, value_key(value, i));
        size_t length = path ? path->length : 0;
        if (!inner || (!is_list && value_kind(value_at(value, i)) == VALUE_NULL))
            continue;
        if (path && is_list)
            buffer_format(path, "[%zu]", i + 1);
        else if (path)
            view_path_add_key(path, value_key(value, i));
        found = check_whole(L, value_at(value, i), inner, path);
        if (path && !found.type)
            path->length = length;
    }
    return found;
}

/* A loop may read a list once for each of its items, and must not pay for all of them each time. */
static bool was_checked(const struct script *script, const struct value *list)
{
    for (size_t i = 0; i < CHECKED_LISTS; i++)
        if (script->checked_lists[i].list == list &&
            script->checked_lists[i].serial == script->frame.serial)
            return true;
    return false;
}

static void note_checked(struct script *script, const struct value *list)
{
    memmove(script->checked_lists + 1, script->checked_lists,
            sizeof script->checked_lists - sizeof *script->checked_lists);
    script->checked_lists[0] = (struct checked_list){list, script->frame.serial};
}

static bool fits(lua_State *L, const struct value *value, const struct value *type)
{
    if (value_kind(type) != VALUE_ARRAY)
        return has_type(L, value, type);
    if (was_checked(script_of(L), value))
        return true;
    if (check_whole(L, value, type, NULL).type)
        return false;
    note_checked(script_of(L), value);
    return true;
}

static struct buffer *path_to(lua_State *L, const struct view *view, struct text key)
{
    view_path(L, view, 0);
    view_path_add_key(&script_of(L)->path, key);
    return &script_of(L)->path;
}

/* Tells the observer, since the answer rests on this read. */
static void report_read(lua_State *L, struct text path, const struct value *value)
{
    if (value_kind(value) >= VALUE_ARRAY)
        lua_pushstring(L, value_kind_name(value_kind(value)));
    else
        convert_push(L, value);
    views_report(L, path, -1);
}

static void refuse_value(lua_State *L, struct buffer *path, const struct value *value,
                         const struct value *type)
{
    struct mismatch found = check_whole(L, value, type, path);
    bool is_string = value_kind(found.value) == VALUE_STRING;

    if (views_are_watched(L))
        report_read(L, buffer_text(path), found.value);
    luaL_error(L, "%s must be %s, not %s%s", buffer_string(path), describe_type(found.type),
               is_string ? "the string " : "",
               is_string ? quote(value_text(found.value)).text
               : value_kind(found.value) == VALUE_NUMBER
                   ? value_text(found.value).bytes
                   : value_kind_name(value_kind(found.value)));
}

static void refuse_key(lua_State *L, const struct view *view, struct text key)
{
    struct nearest nearest = nearest_to(key);

    for (size_t i = 0; i < value_count(view->type); i++)
        nearest_offer(&nearest, value_key(view->type, i));
    luaL_error(L, "%s is not declared in context { ... }%s", buffer_string(path_to(L, view, key)),
               nearest_hint(&nearest).text);
}

static const struct value *unless_any(const struct value *type)
{
    return value_kind(type) == VALUE_STRING ? NULL
                                            : type; /* only "any" among the names has members */
}

const struct value *context_types_check(lua_State *L, const struct view *view, struct text key,
                                        const struct value *value)
{
    const struct value *type = value_find(view->type, key);

    if (!type && script_of(L)->frame.condition->evaluation->binding->policy->edition >= 2)
        refuse_key(L, view, key);
    if (type && value && !fits(L, value, type))
        refuse_value(L, path_to(L, view, key), value, type);
    return unless_any(type);
}

const struct value *context_types_of_items(const struct value *type)
{
    return type ? unless_any(value_at(type, 0)) : NULL;
}
