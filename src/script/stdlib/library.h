/*
 * This folder holds the functions that a policy may call: Lua's own, by allow-list, and Ambit's
 * helpers. The count hook does not fire inside a C function, so each one here charges the budget
 * for its own work. None can tell one process from another: there is no address, clock or random
 * number, and `pairs` has a fixed order.
 *
 * Each function adds to the table on top of the stack.
 */
#ifndef AMBIT_SCRIPT_STDLIB_LIBRARY_H
#define AMBIT_SCRIPT_STDLIB_LIBRARY_H

#include "script/script.h"

/* Everything; the state's own globals must already hold the standard libraries. */
void library_open(lua_State *L);

/* pairs, ipairs, next, has, get and contains. */
void library_open_tables(lua_State *L);

/* starts_with, ends_with and in_cidr. */
void library_open_helpers(lua_State *L);

/* time, duration, date, weekday and hour. */
void library_open_times(lua_State *L);

/* find, match, gmatch and gsub, for the string library. */
void library_open_patterns(lua_State *L);

/* Whether in_cidr would take the text as an address. */
bool library_is_address(struct text text);

#endif
