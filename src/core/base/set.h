/* Distinct pointers in the order they were added. A zeroed set is empty. */
#ifndef AMBIT_CORE_BASE_SET_H
#define AMBIT_CORE_BASE_SET_H

#include "core/base/list.h"
#include "core/base/table.h"

struct set {
    struct list *list;
    struct table index; /* of the items past the first few, which are faster to scan */
};

enum { SET_SCANNED = 8 };

static inline bool set_has(const struct set *set, const void *item)
{
    uint32_t count = set->list ? set->list->count : 0;
    for (uint32_t i = 0; i < count && i < SET_SCANNED; i++)
        if (set->list->items[i] == item)
            return true;
    return count > SET_SCANNED && table_has_pointer(&set->index, item);
}

/* Does nothing if the item is there. False only when memory runs out. */
static inline bool set_add(struct set *set, const void *item)
{
    if (set_has(set, item))
        return true;
    if (!list_reserve(&set->list) ||
        (set->list->count >= SET_SCANNED && !table_add_pointer(&set->index, item)))
        return false;
    list_push(set->list, item);
    return true;
}

/* Costs no more than filling it did, and keeps the memory. */
void set_clear(struct set *set);

void set_free(struct set *set);

#endif
