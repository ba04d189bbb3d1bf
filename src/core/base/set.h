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

/* Adds an item that is not there. False only when memory runs out. */
static inline bool set_append(struct set *set, const void *item)
{
    assert(!set_has(set, item));
    if (!list_reserve(&set->list) ||
        (set->list->count >= SET_SCANNED && !table_add_pointer(&set->index, item)))
        return false;
    list_push(set->list, item);
    return true;
}

/* The same for one that may be. */
static inline bool set_add(struct set *set, const void *item)
{
    return set_has(set, item) || set_append(set, item);
}

/* Costs no more than filling it did, and keeps the memory. */
void set_clear(struct set *set);

void set_free(struct set *set);

#endif
