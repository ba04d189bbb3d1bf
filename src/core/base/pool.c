#include "core/base/pool.h"

#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

#if __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
#endif

enum { FIRST_BLOCK = 2 * POOL_LARGEST, LARGEST_BLOCK = 32 << 20, HUGE_PAGE = 2 << 20 };

struct pool_block {
    struct pool_block *previous;
    size_t size;
    char bytes[];
};

void prefer_huge_pages(void *block, size_t size)
{
    size_t lead = -(uintptr_t)block % HUGE_PAGE;

    if (size >= lead + HUGE_PAGE)
        madvise((char *)block + lead, (size - lead) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
}

static size_t grains_for(size_t size)
{
    return (size + POOL_GRAIN - 1) / POOL_GRAIN;
}

static struct pool_block *add_block(struct pool *pool)
{
    size_t size = pool->block ? pool->block->size * 2 : FIRST_BLOCK;
    size = size < LARGEST_BLOCK ? size : LARGEST_BLOCK;
    struct pool_block *block = malloc(sizeof *block + size);

    if (!block)
        return NULL;
    prefer_huge_pages(block, size);
    *block = (struct pool_block){pool->block, size};
    ASAN_POISON_MEMORY_REGION(block->bytes, size);
    pool->used = 0;
    return pool->block = block;
}

void *pool_take(struct pool *pool, size_t size)
{
    size_t grains = grains_for(size);
    void **part = pool->given_back[grains];

    size = grains * POOL_GRAIN;
    if (part) {
        ASAN_UNPOISON_MEMORY_REGION(part, size);
        pool->given_back[grains] = *part;
        return part;
    }
    if ((!pool->block || pool->block->size - pool->used < size) && !add_block(pool))
        return NULL;
    char *fresh = pool->block->bytes + pool->used;
    pool->used += size;
    ASAN_UNPOISON_MEMORY_REGION(fresh, size);
    return fresh;
}

void pool_give_back(struct pool *pool, void *part, size_t size)
{
    if (!part)
        return;
    *(void **)part = pool->given_back[grains_for(size)];
    pool->given_back[grains_for(size)] = part;
    ASAN_POISON_MEMORY_REGION(part, grains_for(size) * POOL_GRAIN);
}

void pool_free(struct pool *pool)
{
    while (pool->block) {
        struct pool_block *last = pool->block;
        pool->block = last->previous;
        free(last);
    }
    *pool = (struct pool){0};
}
