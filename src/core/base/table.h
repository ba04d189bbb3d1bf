/*
 * A hash table of pointers, with open addressing. It stores half of each item's hash, so a miss
 * reads one cache line and no item. The caller compares keys. A zeroed table is empty, and like a
 * list it never shrinks. Its order differs between processes and must not reach an answer.
 */
#ifndef AMBIT_CORE_BASE_TABLE_H
#define AMBIT_CORE_BASE_TABLE_H

#include "core/base/prefetch.h"
#include "core/base/text.h"

struct __attribute__((packed, aligned(4))) table_slot {
    uint32_t hash;
    void *item;
};

struct table {
    struct table_slot *slots;
    size_t capacity; /* zero or a power of two */
    size_t count;
    struct pool *pool; /* that `slots` is from, and is freed with; or NULL */
};

uint64_t hash_text(struct text text);

static inline uint64_t hash_pair(const void *a, const void *b)
{
    uint64_t mixed = (uint64_t)(uintptr_t)a * 0x9e3779b97f4a7c15U + (uint64_t)(uintptr_t)b;
    mixed = (mixed ^ mixed >> 32) * 0xd6e8feb86659fd93U;
    return mixed ^ mixed >> 32;
}

/* The next item with this hash, or NULL. Start with *probe at zero. */
static inline void *table_next(const struct table *table, uint64_t hash, size_t *probe)
{
    if (table->count == 0)
        return NULL;
    for (;;) {
        const struct table_slot *slot = &table->slots[(hash + (*probe)++) & (table->capacity - 1)];
        if (!slot->item || slot->hash == (uint32_t)hash)
            return slot->item;
    }
}

/* Starts to fetch what table_next will most likely read. */
static inline void table_prefetch(const struct table *table, uint64_t hash)
{
    if (table->count > 0)
        prefetch(&table->slots[hash & (table->capacity - 1)], 3 * sizeof *table->slots);
}

/* The first item with this hash, which is almost always the one wanted: good for prefetching. */
static inline const void *table_guess(const struct table *table, uint64_t hash)
{
    return table_next(table, hash, &(size_t){0});
}

bool table_grow(struct table *table);

/* Makes room for one more item. */
static inline bool table_reserve(struct table *table)
{
    return (table->count + 1) * 4 <= table->capacity * 3 || table_grow(table);
}

/* Inserts into reserved room. */
static inline void table_insert(struct table *table, uint64_t hash, const void *item)
{
    assert(item && table->count + 1 < table->capacity);
    size_t mask = table->capacity - 1;
    size_t at = hash & mask;
    while (table->slots[at].item)
        at = (at + 1) & mask;
    table->slots[at] = (struct table_slot){(uint32_t)hash, (void *)item};
    table->count++;
}

/* The item must be there. */
void table_remove(struct table *table, uint64_t hash, const void *item);

void table_clear(struct table *table);
void table_free(struct table *table);

/* For items whose first member is their name, a struct text. */
void *table_find_named(const struct table *table, struct text name);
bool table_add_named(struct table *table, const void *item);

/* For a set of pointers. */
bool table_has_pointer(const struct table *table, const void *pointer);
bool table_add_pointer(struct table *table, const void *pointer);

#endif
