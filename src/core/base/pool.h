/*
 * Memory for a graph's many parts. They are cut from a few large blocks, with no header, and are
 * all freed at once without visiting them. The blocks ask for huge pages, which take far fewer
 * faults.
 *
 * A part that is released goes on the free list of its size class, and a medium one may also
 * be cut up into small ones. A large part is a block of its own. A zeroed pool is empty.
 */
#ifndef AMBIT_CORE_BASE_POOL_H
#define AMBIT_CORE_BASE_POOL_H

#include "core/base/list.h"

enum {
    POOL_SMALL = 512,      /* up to here, a class for each 8 bytes */
    POOL_MEDIUM = 4 << 20, /* and up to here, four for each doubling */
    POOL_CLASSES = 1 + POOL_SMALL / 8 + 4 * 13,
};

struct pool {
    struct pool_block *blocks;
    struct free_span {
        char *bytes;
        size_t size;
    } fresh, for_small;
    size_t block_size; /* of the last one that is being cut */
    size_t in_use;     /* bytes in use */
    void *free_lists[POOL_CLASSES];
};

/* Uninitialised memory, or NULL. `size` is not zero. */
void *pool_alloc(struct pool *pool, size_t size);

/* With the size that it was allocated with. NULL is harmless. */
void pool_release(struct pool *pool, void *part, size_t size);

/* The same for a part that is a block of its own, whatever its size. It is for users' text, whose
 * sizes may drift through all the classes and would leave memory behind in each. */
void *pool_alloc_separate(struct pool *pool, size_t size);
void pool_release_separate(struct pool *pool, void *part, size_t size);

/* Frees every part. */
void pool_free(struct pool *pool);

/* For lists in a pool. `home`, or NULL, is room inside its owner that the list starts out in. */
bool pool_grow_list(struct pool *pool, struct list **list, const struct list *home);
void pool_drop_list(struct pool *pool, struct list *list, const struct list *home);

/* Frees a list without a home that is empty, and halves one that has much room. */
void pool_trim_list(struct pool *pool, struct list **list);

/* As list_reserve. */
static inline bool pool_reserve(struct pool *pool, struct list **list, const struct list *home)
{
    return (*list && (*list)->count < (*list)->capacity) || pool_grow_list(pool, list, home);
}

#endif
