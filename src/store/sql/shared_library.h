/*
 * Libraries that are loaded when they are first needed. libpq and libcurl bring some thirty others
 * with them, which would cost every command time to start and every daemon memory.
 */
#ifndef AMBIT_STORE_SQL_SHARED_LIBRARY_H
#define AMBIT_STORE_SQL_SHARED_LIBRARY_H

#include "core/base/report.h"

/* For a list of the functions that are used, each as X(prefix, rest of the name). */
#define SHARED_POINTER(prefix, name) __typeof__(prefix##name) *(name);
#define SHARED_NAME(prefix, name) #prefix #name,

/* Fills `functions`, a struct of SHARED_POINTERs, from the same list's SHARED_NAMEs, up to a NULL.
 * The library stays loaded for good. */
bool shared_library_load(const char *file, const char *const *names, void *functions,
                         struct report *report);

#endif
