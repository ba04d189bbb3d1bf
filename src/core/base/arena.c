#include "core/base/arena.h"

#include <stdalign.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCK_BYTES = 32768 };

struct arena_block {
    struct arena_block *previous;
    size_t size;
    alignas(max_align_t) char bytes[];
};

void *arena_take(struct arena *arena, size_t size)
{
    if (size > SIZE_MAX / 2)
        return NULL;
    size = (size + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    if (!arena->block || arena->block->size - arena->used < size) {
        size_t block_size = size > BLOCK_BYTES ? size : BLOCK_BYTES;
        struct arena_block *block = malloc(sizeof *block + block_size);
        if (!block)
            return NULL;
        block->previous = arena->block;
        block->size = block_size;
        *arena = (struct arena){block, 0};
    }
    arena->used += size;
    return arena->block->bytes + arena->used - size;
}

void *arena_array(struct arena *arena, size_t count, size_t size)
{
    void *memory = count <= SIZE_MAX / size ? arena_take(arena, count * size) : NULL;
    return memory ? memset(memory, 0, count * size) : NULL;
}

void arena_reset(struct arena *arena)
{
    while (arena->block && arena->block->previous) {
        struct arena_block *last = arena->block;
        arena->block = last->previous;
        free(last);
    }
    arena->used = 0;
}

void arena_free(struct arena *arena)
{
    arena_reset(arena);
    free(arena->block);
    arena->block = NULL;
}
