/*
 * Nearly every condition starts with req.subject, req.resource, their tags or req.context. Those
 * views are made beforehand and stored in the tables that index `req`, so Lua reaches them without
 * a call into C. Any other key falls through to views.c.
 */
#ifndef AMBIT_SCRIPT_PREBUILT_VIEWS_H
#define AMBIT_SCRIPT_PREBUILT_VIEWS_H

#include "script/script.h"

/* After views_open. */
void prebuilt_views_open(lua_State *L);

/* Pushes the `req` of the condition that is running. It allocates only under a tracer. */
void prebuilt_views_push_request(lua_State *L);

/* Gives the views back to the condition that is running, after one nested in it has had them. */
void prebuilt_views_restore(struct script *script);

#endif
