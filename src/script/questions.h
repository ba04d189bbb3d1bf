/* The graph questions: req.subject:member_of, :has_role and :can. */
#ifndef AMBIT_SCRIPT_QUESTIONS_H
#define AMBIT_SCRIPT_QUESTIONS_H

#include "script/script.h"

/* Pushes the method of that name, if there is one. */
bool questions_push(lua_State *L, struct text name);

void questions_offer(struct nearest *nearest);

#endif
