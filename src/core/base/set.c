#include "core/base/set.h"

#include <stdlib.h>

enum { SCANNED = 8 };

bool set_has(const struct set *set, const void *item)
{
    uint32_t count = list_count(set->list);
    for (uint32_t i = 0; i < count && i < SCANNED; i++)
        if (set->list->items[i] == item)
            return true;
    return count > SCANNED && table_has_pointer(&set->index, item);
}

bool set_add(struct set *set, const void *item)
{
    if (set_has(set, item))
        return true;
    if (!list_reserve(&set->list) ||
        (set->list->count >= SCANNED && !table_add_pointer(&set->index, item)))
        return false;
    list_push(set->list, item);
    return true;
}

void set_clear(struct set *set)
{
    if (set->index.count * 16 >= set->index.capacity)
        table_clear(&set->index);
    for (uint32_t i = SCANNED; set->index.count > 0; i++)
        table_remove(&set->index, hash_pair(set->list->items[i], NULL), set->list->items[i]);
    list_clear(set->list);
}

void set_free(struct set *set)
{
    free(set->list);
    table_free(&set->index);
    set->list = NULL;
}
