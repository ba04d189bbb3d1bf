#include "core/base/pool.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/pages.h"

#if __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
#endif

enum { FIRST_BLOCK = 32768, LARGEST_BLOCK = 8 * HUGE_PAGE };

struct pool_block {
    struct pool_block *next, **link; /* `link` points at this one */
};

/* Returns the bytes after the header, which `size` includes. */
static void *add_block(struct pool *pool, size_t size)
{
    struct pool_block *block = pages_allocate(size);

    if (!block)
        return NULL;
    *block = (struct pool_block){pool->blocks, &pool->blocks};
    if (block->next)
        block->next->link = &block->next;
    pool->blocks = block;
    return block + 1;
}

static void remove_block(struct pool_block *block)
{
    *block->link = block->next;
    if (block->next)
        block->next->link = block->link;
    free(block);
}

static bool find_more_to_cut(struct pool *pool)
{
    size_t size = pool->cut_size ? pool->cut_size * 8 : FIRST_BLOCK;
    size = size < LARGEST_BLOCK ? size : LARGEST_BLOCK;
    char *bytes = add_block(pool, size);

    if (!bytes)
        return false;
    pool->cut_size = size;
    pool->uncut = bytes;
    pool->uncut_size = size - sizeof(struct pool_block);
    ASAN_POISON_MEMORY_REGION(pool->uncut, pool->uncut_size);
    return true;
}

static size_t grains_for(size_t size)
{
    return (size + POOL_GRAIN - 1) / POOL_GRAIN;
}

static void *take_small(struct pool *pool, size_t grains)
{
    size_t size = grains * POOL_GRAIN;
    void **part = pool->given_back[grains];

    if (part) {
        ASAN_UNPOISON_MEMORY_REGION(part, size);
        pool->given_back[grains] = *part;
        return part;
    }
    if (pool->uncut_size < size && !find_more_to_cut(pool))
        return NULL;
    ASAN_UNPOISON_MEMORY_REGION(pool->uncut, size);
    pool->uncut += size;
    pool->uncut_size -= size;
    return pool->uncut - size;
}

void *pool_take(struct pool *pool, size_t size)
{
    void *part = size <= POOL_SMALL ? take_small(pool, grains_for(size))
                                    : add_block(pool, sizeof(struct pool_block) + size);

    pool->taken += part ? size : 0;
    return part;
}

void pool_give_back(struct pool *pool, void *part, size_t size)
{
    if (!part)
        return;
    pool->taken -= size;
    if (size > POOL_SMALL) {
        remove_block((struct pool_block *)part - 1);
        return;
    }
    *(void **)part = pool->given_back[grains_for(size)];
    pool->given_back[grains_for(size)] = part;
    ASAN_POISON_MEMORY_REGION(part, grains_for(size) * POOL_GRAIN);
}

void pool_free(struct pool *pool)
{
    for (struct pool_block *block = pool->blocks, *next; block; block = next) {
        next = block->next;
        free(block);
    }
    *pool = (struct pool){0};
}

bool pool_grow_list(struct pool *pool, struct list **list, const struct list *home)
{
    uint32_t count = list_count(*list);
    uint32_t capacity = 2 * count + 1; /* with the header, a power of two */
    struct list *grown = count < UINT32_MAX / 2 ? pool_take(pool, list_size(capacity)) : NULL;

    if (!grown)
        return false;
    *grown = (struct list){count, capacity};
    if (*list)
        memcpy(grown->items, (*list)->items, count * sizeof(void *));
    pool_drop_list(pool, *list, home);
    *list = grown;
    return true;
}

void pool_drop_list(struct pool *pool, struct list *list, const struct list *home)
{
    if (list && list != home)
        pool_give_back(pool, list, list_size(list->capacity));
}
