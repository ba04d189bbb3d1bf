/*
 * In a large graph most time goes in waiting for memory, and many reads wait no longer than one if
 * they are asked for together. Prefetching asks. It never faults, and changes no result.
 */
#ifndef AMBIT_CORE_BASE_PREFETCH_H
#define AMBIT_CORE_BASE_PREFETCH_H

#include <stddef.h>
#include <stdint.h>

/* Starts to fetch the start, the middle and the end of some bytes, which is all of up to 128. NULL
 * is harmless. */
static inline void prefetch(const void *start, size_t size)
{
    if (!start) /* the processor would search the page tables for it every time */
        return;
    __builtin_prefetch(start);
    __builtin_prefetch((const void *)((uintptr_t)start + size / 2));
    __builtin_prefetch((const void *)((uintptr_t)start + size - 1));
    __asm__ volatile(""); /* or gcc finds that a function which only prefetches does nothing, and
                             drops its calls */
}

#endif
