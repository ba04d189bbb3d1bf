/* Lets tools look into a policy's Lua state, through the functions of lua/policy/inspect.lua. */
#ifndef AMBIT_SCRIPT_INSPECT_H
#define AMBIT_SCRIPT_INSPECT_H

#include "core/json/builder.h"
#include "script/script.h"

/* Calls one with a string, and builds what it returns in `builder`. A tracer may call this while
 * a condition is stopped. NULL on failure. */
const struct value *script_inspect(struct script *script, const char *function,
                                   struct text argument, struct value_builder *builder,
                                   struct report *report);

#endif
