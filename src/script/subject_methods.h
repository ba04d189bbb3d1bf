/* What a condition can ask of the graph: req.subject:member_of, :has_role and :can. */
#ifndef AMBIT_SCRIPT_SUBJECT_METHODS_H
#define AMBIT_SCRIPT_SUBJECT_METHODS_H

#include "script/script.h"

/* Pushes the method of that name, if there is one. */
bool subject_methods_push(lua_State *L, struct text name);

void subject_methods_offer(struct nearest *nearest);

#endif
