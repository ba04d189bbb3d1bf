/*
 * Memory for a graph's many small parts. They lie in the order in which they were made, with no
 * header, so an entity and its tags are read together. A zeroed pool is empty.
 */
#ifndef AMBIT_CORE_POOL_H
#define AMBIT_CORE_POOL_H

#include <stddef.h>

enum { POOL_GRAIN = 8, POOL_LARGEST = 16384 };

struct pool {
    struct pool_block *block;
    size_t used;
    void *given_back[POOL_LARGEST / POOL_GRAIN + 1]; /* a chain for each size */
};

/* Uninitialised memory of at most POOL_LARGEST bytes, or NULL. */
void *pool_take(struct pool *pool, size_t size);

/* For the next part of that size. NULL is harmless. */
void pool_give_back(struct pool *pool, void *part, size_t size);

/* Frees every part. */
void pool_free(struct pool *pool);

/* Asks for huge pages under a large block that will all be used: they take far fewer faults. */
void prefer_huge_pages(void *block, size_t size);

#endif
