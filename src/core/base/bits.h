/* Sets of small numbers, as arrays of words whose length the owner knows. */
#ifndef AMBIT_CORE_BITS_H
#define AMBIT_CORE_BITS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline size_t bits_words(size_t count)
{
    return (count + 63) / 64;
}

static inline bool bits_has(const uint64_t *bits, size_t index)
{
    return (bits[index / 64] >> index % 64 & 1) != 0;
}

static inline void bits_add(uint64_t *bits, size_t index)
{
    bits[index / 64] |= (uint64_t)1 << index % 64;
}

/* How many members of the word that holds `index` are below it. */
static inline uint32_t bits_below_in_word(const uint64_t *bits, size_t index)
{
    return (uint32_t)__builtin_popcountll(bits[index / 64] & (((uint64_t)1 << index % 64) - 1));
}

/* The first member that is at least `from`, or `count` if there is none. */
static inline size_t bits_next(const uint64_t *bits, size_t count, size_t from)
{
    for (; from < count; from = (from / 64 + 1) * 64) {
        uint64_t rest = bits[from / 64] >> from % 64;
        if (rest)
            return from + (size_t)__builtin_ctzll(rest);
    }
    return count;
}

#endif
