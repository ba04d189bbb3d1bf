/*
 * `req`, and everything reached from it, as read-only userdata over the core's own structures:
 * nothing is copied until it is read. Views are the only userdata that policy code can hold.
 */
#ifndef AMBIT_SCRIPT_VIEWS_H
#define AMBIT_SCRIPT_VIEWS_H

#include "script/script.h"

enum view_kind { VIEW_REQUEST, VIEW_ENTITY, VIEW_ACTION, VIEW_GRANT, VIEW_TAGS, VIEW_JSON };

/* Which part of `req` a view belongs to. OF_STORED is a parent or an end of a grant, and OF_LOOKUP
 * is what `lookup` returned. */
enum view_owner {
    OF_REQUEST,
    OF_SUBJECT,
    OF_RESOURCE,
    OF_STORED,
    OF_ACTION,
    OF_GRANT,
    OF_CONTEXT,
    OF_LOOKUP
};

struct view {
    uint64_t serial;
    enum view_kind kind;
    enum view_owner owner;
    const struct entity *entity; /* NULL if it is not stored */
    const struct value *value;   /* NULL is an empty object */
    const struct value *under;   /* stored properties, which `value` overlays */
    const struct value *type;    /* in the context, as it is declared; NULL if anything goes */
    const struct value *root;    /* the document that `value` lies in, to work out its path */
};

void views_open(lua_State *L);

/* For prebuilt_views.h: a view that is not filled in, a new metatable for one, and that one's
 * __index.
 */
struct view *views_push_new(lua_State *L);
void views_push_metatable(lua_State *L);
int views_index(lua_State *L);

/* The view at an index, or NULL for any other value. Raises if its request is over. */
const struct view *views_get(lua_State *L, int index);

static inline bool view_is_array(const struct view *view)
{
    return view->kind == VIEW_JSON && value_kind(view->value) == VALUE_ARRAY;
}

/* Pushes a stored entity, as `lookup` gives it. */
void views_push_looked_up(lua_State *L, const struct entity *entity);

/* Pushes a copy of a view that checks no declared types, for the debugger to show. */
void views_push_unchecked(lua_State *L, const struct view *view);

/* An entity view's ref. */
struct text views_ref(lua_State *L, const struct view *view);

/* Pushes the member whose key is at `key`; or nothing, returning false, if it is absent. */
bool views_push_member(lua_State *L, const struct view *view, int key);

/* Pushes a table that has the view's keys. */
void views_push_keys(lua_State *L, const struct view *view);

/* As Lua's `type`, for which a view is a table. */
const char *views_type_name(lua_State *L, int index);

#endif
