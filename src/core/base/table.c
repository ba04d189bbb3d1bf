#include "core/base/table.h"

#include <stdlib.h>

#ifndef __clang_analyzer__
#define XXH_INLINE_ALL
#endif
#include <xxhash.h>

#include "core/base/pool.h"

uint64_t hash_text(struct text text)
{
    /* Address-space randomisation seeds the hash, so colliding ids cannot be prepared. */
    static const char seed;
    return XXH3_64bits_withSeed(text.bytes, text.length, (uintptr_t)&seed);
}

bool table_grow(struct table *table)
{
    struct table grown = {.capacity = table->capacity ? table->capacity * 2 : 16,
                          .pool = table->pool};
    size_t size = grown.capacity * sizeof *grown.slots;

    grown.slots = table->pool ? pool_alloc(table->pool, size) : malloc(size);
    if (!grown.slots)
        return false;
    memset(grown.slots, 0, size);
    for (size_t i = 0; i < table->capacity; i++)
        if (table->slots[i].item)
            table_insert(&grown, table->slots[i].hash, table->slots[i].item);
    table_free(table);
    *table = grown;
    return true;
}

void table_remove(struct table *table, uint64_t hash, const void *item)
{
    size_t mask = table->capacity - 1;
    size_t hole = hash & mask;
    while (table->slots[hole].item != item)
        hole = (hole + 1) & mask;
    /* Pull back each later item that probed past the hole: no tombstones pile up. */
    for (size_t at = (hole + 1) & mask; table->slots[at].item; at = (at + 1) & mask) {
        if (((at - table->slots[at].hash) & mask) >= ((at - hole) & mask)) {
            table->slots[hole] = table->slots[at];
            hole = at;
        }
    }
    table->slots[hole].item = NULL;
    table->count--;
}

void table_clear(struct table *table)
{
    if (table->count > 0)
        memset(table->slots, 0, table->capacity * sizeof *table->slots);
    table->count = 0;
}

void table_free(struct table *table)
{
    if (table->pool)
        pool_release(table->pool, table->slots, table->capacity * sizeof *table->slots);
    else
        free(table->slots);
    *table = (struct table){0};
}

void *table_find_named(const struct table *table, struct text name)
{
    uint64_t hash = hash_text(name);
    struct text *item;
    for (size_t probe = 0; (item = table_next(table, hash, &probe));)
        if (text_equal(*item, name))
            break;
    return item;
}

bool table_add_named(struct table *table, const void *item)
{
    if (!table_reserve(table))
        return false;
    table_insert(table, hash_text(*(const struct text *)item), item);
    return true;
}

bool table_has_pointer(const struct table *table, const void *pointer)
{
    uint64_t hash = hash_pair(pointer, NULL);
    const void *item;
    for (size_t probe = 0; (item = table_next(table, hash, &probe));)
        if (item == pointer)
            return true;
    return false;
}

bool table_add_pointer(struct table *table, const void *pointer)
{
    if (!table_reserve(table))
        return false;
    table_insert(table, hash_pair(pointer, NULL), pointer);
    return true;
}
