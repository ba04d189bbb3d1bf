/* Distinct pointers in the order they were added. A zeroed set is empty. */
#ifndef AMBIT_CORE_SET_H
#define AMBIT_CORE_SET_H

#include "core/base/list.h"
#include "core/base/table.h"

struct set {
    struct list *list;
    struct table index; /* of the items past the first few, which are faster to scan */
};

bool set_has(const struct set *set, const void *item);

/* Adds the item unless it is there. False only when memory runs out. */
bool set_add(struct set *set, const void *item);

/* Costs no more than filling it did, and keeps the memory. */
void set_clear(struct set *set);

void set_free(struct set *set);

#endif
