/*
 * Lua values as JSON values, and back. A table is an array if its keys are 1 to n, and an object if
 * they are strings. An empty one is an object unless it has the metatable that convert_push gives
 * to arrays.
 */
#ifndef AMBIT_SCRIPT_CONVERT_H
#define AMBIT_SCRIPT_CONVERT_H

#include <lua.h>

#include "core/json/builder.h"

#define CONVERT_ARRAY "ambit.array"

/* Resets the builder, which must outlive an error, and builds the value there. Raises. */
const struct value *convert_to_value(lua_State *L, int index, struct value_builder *builder);

/* Null becomes nil. */
void convert_push(lua_State *L, const struct value *value);

/* A finite float as JSON, whatever the locale. */
struct short_text convert_float(double number);

#endif
