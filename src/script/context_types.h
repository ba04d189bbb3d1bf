/*
 * Holds the context to the types that the policy declares, as a condition reads it. A type is JSON
 * of the shape that was declared: a name, an array of one type, or an object of types.
 */
#ifndef AMBIT_SCRIPT_CONTEXT_TYPES_H
#define AMBIT_SCRIPT_CONTEXT_TYPES_H

#include "script/views.h"

/* Raises if `value`, the member `key` of a view with a type, is not as declared; it is NULL if it
 * is absent. A list is checked whole, and an object's members when they are read. Returns the
 * member's type, or NULL if anything goes. */
const struct value *context_types_check(lua_State *L, const struct view *view, struct text key,
                                        const struct value *value);

/* The same type for the items of a list whose type is `type`, which may be NULL. */
const struct value *context_types_of_items(const struct value *type);

#endif
