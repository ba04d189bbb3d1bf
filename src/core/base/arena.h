/* Memory that is released all at once. A zeroed arena is empty. */
#ifndef AMBIT_CORE_ARENA_H
#define AMBIT_CORE_ARENA_H

#include <stddef.h>

struct arena {
    struct arena_block *block;
    size_t used;
};

/* Uninitialised memory, or NULL. */
void *arena_take(struct arena *arena, size_t size);

/* A zeroed array, or NULL. An empty one is not NULL. */
void *arena_array(struct arena *arena, size_t count, size_t size);

/* Forgets every allocation, and keeps the first block for the next use. */
void arena_reset(struct arena *arena);

void arena_free(struct arena *arena);

#endif
