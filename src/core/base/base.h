/*
 * This folder holds what would be the same in any C program: text, buffers, containers, allocators,
 * times and error reports. Nothing here knows of policies or of the graph.
 *
 * An invariant is an assert, which only a Debug or sanitized build has. Bad input is never one.
 */
#ifndef AMBIT_CORE_BASE_BASE_H
#define AMBIT_CORE_BASE_BASE_H

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* For a function that its callers rarely need, to keep them small. */
#define NOINLINE __attribute__((noinline))

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

#endif
