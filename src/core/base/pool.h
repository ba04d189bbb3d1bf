/*
 * Memory for a graph's many parts. Small ones lie in the order in which they were made, with no
 * header, and all are freed at once without visiting them. A zeroed pool is empty.
 */
#ifndef AMBIT_CORE_POOL_H
#define AMBIT_CORE_POOL_H

#include "core/base/list.h"

enum { POOL_GRAIN = 8, POOL_SMALL = 512 };

struct pool {
    struct pool_block *blocks; /* those that small parts are cut from, and each large part */
    char *uncut;
    size_t uncut_size, cut_size;
    size_t taken;                                  /* bytes that have not been given back */
    void *given_back[POOL_SMALL / POOL_GRAIN + 1]; /* a chain for each small size */
};

/* Uninitialised memory, or NULL. `size` is not zero. */
void *pool_take(struct pool *pool, size_t size);

/* With the size that it was taken with. NULL is harmless. */
void pool_give_back(struct pool *pool, void *part, size_t size);

/* Frees every part. */
void pool_free(struct pool *pool);

/* For lists in a pool. `home`, or NULL, is room inside its owner that the list starts out in. */
bool pool_grow_list(struct pool *pool, struct list **list, const struct list *home);
void pool_drop_list(struct pool *pool, struct list *list, const struct list *home);

/* As list_reserve. */
static inline bool pool_reserve(struct pool *pool, struct list **list, const struct list *home)
{
    return list_has_room(*list) || pool_grow_list(pool, list, home);
}

#endif
