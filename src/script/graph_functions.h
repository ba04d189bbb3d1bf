/* What a condition can ask of the graph: lookup, and req.subject:member_of, :has_role and :can. */
#ifndef AMBIT_SCRIPT_GRAPH_FUNCTIONS_H
#define AMBIT_SCRIPT_GRAPH_FUNCTIONS_H

#include "script/script.h"

int graph_functions_lookup(lua_State *L);

/* Pushes the method of that name, if there is one. */
bool graph_functions_push_method(lua_State *L, struct text name);

void graph_functions_offer_methods(struct nearest *nearest);

#endif
