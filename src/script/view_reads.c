#include "script/view_reads.h"

#include "core/json/writer.h"
#include "script/convert.h"

void view_path_add_key(struct buffer *path, struct text key)
{
    static const char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789";
    bool plain = key.length > 0 && key.length < LIMIT_NAME_BYTES && key.bytes[0] > '9' &&
                 strspn(key.bytes, letters) == key.length;
    buffer_format(path, plain ? ".%s" : "[%s]", plain ? key.bytes : quote(key).text);
}

/* A value lies after all that it holds, so the way down is to the first child not before it. */
static void add_path_within(struct buffer *path, const struct value *from, const struct value *to)
{
    while (from != to) {
        size_t best = SIZE_MAX;
        for (size_t i = 0; i < value_count(from); i++)
            if (value_at(from, i) >= to &&
                (best == SIZE_MAX || value_at(from, i) < value_at(from, best)))
                best = i;
        if (value_kind(from) == VALUE_ARRAY)
            buffer_format(path, "[%zu]", best + 1);
        else
            view_path_add_key(path, value_key(from, best));
        from = value_at(from, best);
    }
}

const char *view_path(lua_State *L, const struct view *view, int key)
{
    static const char *const owners[] = {"req",        "req.subject", "req.resource", NULL,
                                         "req.action", "req.grant",   "req.context"};
    struct buffer *path = &script_of(L)->path;

    buffer_clear(path);
    if (view->owner == OF_STORED)
        buffer_format(path, "(%s)", view->entity->ref);
    else if (view->owner == OF_LOOKUP)
        buffer_format(path, "lookup(%s)", quote(entity_ref(view->entity)).text);
    else
        buffer_add_string(path, owners[view->owner]);
    if (view->kind >= VIEW_TAGS && view->owner != OF_CONTEXT)
        buffer_add_string(path, view->kind == VIEW_TAGS ? ".tags" : ".properties");
    if (view->kind == VIEW_JSON)
        add_path_within(path, view->root, view->value);
    if (key && lua_type(L, key) == LUA_TSTRING)
        view_path_add_key(path, script_check_text(L, key));
    else if (key && lua_isinteger(L, key))
        buffer_format(path, "[%lld]", lua_tointeger(L, key));
    else if (key)
        buffer_format(path, "[%s]", views_type_name(L, key));
    return buffer_string(path);
}

bool views_are_watched(lua_State *L)
{
    const struct condition *condition = script_of(L)->frame.condition;
    const struct observer *observer = condition ? condition->evaluation->decider->observer : NULL;
    return observer && observer->read;
}

static void write_start(struct json_writer *writer, struct text text)
{
    char start[LIMIT_EXPLAINED_BYTES + sizeof "..."];
    size_t length = text_valid_length(text_slice(text, 0, LIMIT_EXPLAINED_BYTES));

    memcpy(start, text.bytes, length);
    memcpy(start + length, "...", sizeof "...");
    json_text(writer, NULL, (struct text){start, length + strlen("...")});
}

void views_report(lua_State *L, struct text path, int index)
{
    const struct evaluation *evaluation = script_of(L)->frame.condition->evaluation;
    struct observer *observer = evaluation->decider->observer;
    struct json_writer writer = {&script_of(L)->value, false};

    buffer_clear(writer.out);
    if (lua_type(L, index) == LUA_TSTRING && lua_rawlen(L, index) > LIMIT_EXPLAINED_BYTES)
        write_start(&writer, script_check_text(L, index));
    else if (lua_type(L, index) == LUA_TSTRING)
        json_text(&writer, NULL, script_check_text(L, index));
    else if (lua_type(L, index) == LUA_TBOOLEAN)
        json_boolean(&writer, NULL, lua_toboolean(L, index));
    else if (lua_isinteger(L, index))
        json_integer(&writer, NULL, lua_tointeger(L, index));
    else if (lua_type(L, index) == LUA_TNUMBER)
        json_splice(&writer, NULL, text_of(convert_float(lua_tonumber(L, index)).text));
    observer->read(observer, evaluation, path, buffer_text(writer.out));
}

void views_report_text(lua_State *L, struct text path, struct text value)
{
    const struct evaluation *evaluation = script_of(L)->frame.condition->evaluation;
    struct observer *observer = evaluation->decider->observer;
    struct json_writer writer = {&script_of(L)->value, false};

    buffer_clear(writer.out);
    json_text(&writer, NULL, value);
    observer->read(observer, evaluation, path, buffer_text(writer.out));
}
