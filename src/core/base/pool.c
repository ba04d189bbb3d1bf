#include "core/base/pool.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#if __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
#endif

#ifdef __SANITIZE_ADDRESS__
enum { GUARD = 8 }; /* poisoned bytes after each part */
#else
enum { GUARD = 0 };
#endif

enum {
    HUGE_PAGE = 2 << 20,
    FIRST_BLOCK = 32768,
    SECOND_BLOCK = 262144,
    LATER_BLOCK = 4 * POOL_MEDIUM,
    SMALL_CLASSES = 1 + POOL_SMALL / 8,
    RUN_OF_SMALL = 8192, /* bytes that small parts get at a time, at least */
};

struct pool_block {
    struct pool_block *next, **link; /* `link` points at this one */
};

static size_t class_size(size_t size_class)
{
    size_t step = size_class - (SMALL_CLASSES - 1);
    return size_class < SMALL_CLASSES ? size_class * 8
                                      : (4 + step % 4) * (POOL_SMALL / 4) << step / 4;
}

/* The first class whose parts have this many bytes; POOL_CLASSES for a large part. */
static size_t class_for(size_t size)
{
    if (size <= POOL_SMALL)
        return (size + 7) / 8;
    size_t size_class = SMALL_CLASSES;
    while (size_class < POOL_CLASSES && class_size(size_class) < size)
        size_class++;
    return size_class;
}

static void *allocate(size_t size)
{
    void *block;

    if (size < HUGE_PAGE)
        return malloc(size);
    if (posix_memalign(&block, HUGE_PAGE, size) != 0)
        return NULL;
    madvise(block, size / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE); /* only advice */
    return block;
}

/* Returns the bytes after the header, which `size` includes. */
static void *add_block(struct pool *pool, size_t size)
{
    struct pool_block *block = allocate(size);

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

static void *cut(struct free_span *uncut, size_t size)
{
    uncut->bytes += size;
    uncut->size -= size;
    return uncut->bytes - size;
}

static void *cut_fresh(struct pool *pool, size_t size)
{
    if (pool->fresh.size >= size)
        return cut(&pool->fresh, size);
    size_t block_size = size >= FIRST_BLOCK || pool->block_size > FIRST_BLOCK ? LATER_BLOCK
                        : pool->block_size                                    ? SECOND_BLOCK
                                                                              : FIRST_BLOCK;
    char *bytes = add_block(pool, block_size);
    if (!bytes)
        return NULL;
    pool->block_size = block_size;
    pool->fresh = (struct free_span){bytes, block_size - sizeof(struct pool_block)};
    ASAN_POISON_MEMORY_REGION(bytes, pool->fresh.size);
    return cut(&pool->fresh, size);
}

static void *pop_free_list(struct pool *pool, size_t size_class)
{
    void **part = pool->free_lists[size_class];

    if (part) {
        ASAN_UNPOISON_MEMORY_REGION(part, sizeof *part);
        pool->free_lists[size_class] = *part;
        ASAN_POISON_MEMORY_REGION(part, sizeof *part);
    }
    return part;
}

/* Lists and tables leave their outgrown sizes behind, and this is what uses those up. */
static bool find_room_for_small(struct pool *pool)
{
    size_t size_class = class_for(RUN_OF_SMALL);

    while (size_class < POOL_CLASSES && !pool->free_lists[size_class])
        size_class++;
    struct free_span room =
        size_class < POOL_CLASSES
            ? (struct free_span){pop_free_list(pool, size_class), class_size(size_class)}
            : (struct free_span){cut_fresh(pool, RUN_OF_SMALL), RUN_OF_SMALL};
    if (room.bytes)
        pool->for_small = room;
    return room.bytes != NULL;
}

static void *take_of_class(struct pool *pool, size_t size_class)
{
    size_t size = class_size(size_class);

    if (pool->free_lists[size_class])
        return pop_free_list(pool, size_class);
    if (size_class >= SMALL_CLASSES)
        return cut_fresh(pool, size);
    return pool->for_small.size >= size || find_room_for_small(pool) ? cut(&pool->for_small, size)
                                                                     : NULL;
}

void *pool_alloc_separate(struct pool *pool, size_t size)
{
    void *part = add_block(pool, sizeof(struct pool_block) + size);

    pool->in_use += part ? size : 0;
    return part;
}

void pool_release_separate(struct pool *pool, void *part, size_t size)
{
    pool->in_use -= size;
    remove_block((struct pool_block *)part - 1);
}

void *pool_alloc(struct pool *pool, size_t size)
{
    size_t size_class = class_for(size + GUARD);

    if (size_class == POOL_CLASSES)
        return pool_alloc_separate(pool, size);
    void *part = take_of_class(pool, size_class);
    if (!part)
        return NULL;
    ASAN_UNPOISON_MEMORY_REGION(part, size);
    pool->in_use += size;
    return part;
}

void pool_release(struct pool *pool, void *part, size_t size)
{
    size_t size_class = class_for(size + GUARD);

    if (!part)
        return;
    if (size_class == POOL_CLASSES) {
        pool_release_separate(pool, part, size);
        return;
    }
    pool->in_use -= size;
    ASAN_UNPOISON_MEMORY_REGION(part, sizeof part);
    *(void **)part = pool->free_lists[size_class];
    pool->free_lists[size_class] = part;
    ASAN_POISON_MEMORY_REGION(part, class_size(size_class));
}

void pool_free(struct pool *pool)
{
    for (struct pool_block *block = pool->blocks, *next; block; block = next) {
        next = block->next;
        free(block);
    }
    *pool = (struct pool){0};
}

static bool move_list(struct pool *pool, struct list **list, uint32_t capacity,
                      const struct list *home)
{
    struct list *moved = pool_alloc(pool, list_size(capacity));

    if (!moved)
        return false;
    *moved = (struct list){list_count(*list), capacity};
    if (*list)
        memcpy(moved->items, (*list)->items, moved->count * sizeof(void *));
    pool_drop_list(pool, *list, home);
    *list = moved;
    return true;
}

bool pool_grow_list(struct pool *pool, struct list **list, const struct list *home)
{
    uint32_t count = list_count(*list); /* with the header, each size is a power of two */
    return count < UINT32_MAX / 2 && move_list(pool, list, 2 * count + 1, home);
}

void pool_trim_list(struct pool *pool, struct list **list)
{
    enum { SHORT = 31 }; /* a longer one must not be copied back and forth at every change */
    uint32_t count = list_count(*list);

    if (count == 0) {
        pool_drop_list(pool, *list, NULL);
        *list = NULL;
    } else if (count <= (*list)->capacity / ((*list)->capacity <= SHORT ? 2 : 4)) {
        move_list(pool, list, (*list)->capacity / 2, NULL); /* or it stays as it is */
    }
}

void pool_drop_list(struct pool *pool, struct list *list, const struct list *home)
{
    if (list && list != home)
        pool_release(pool, list, list_size(list->capacity));
}
