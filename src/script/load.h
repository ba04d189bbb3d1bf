/* Runs a program in a new Lua state. lua/policy/load.lua does the work; this is its host. */
#ifndef AMBIT_SCRIPT_LOAD_H
#define AMBIT_SCRIPT_LOAD_H

#include "core/json/builder.h"
#include "script/script.h"

/*
 * Returns the state, or NULL with every problem reported. *declarations is what the policy
 * declared, in `builder`. It is set even after problems, if it is whole enough that compiling it
 * would find more true ones.
 */
struct script *script_load(struct program *program, struct value_builder *builder,
                           const struct value **declarations, struct report *report);

#endif
