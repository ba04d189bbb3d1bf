#include "core/base/list.h"

#include <stdlib.h>

bool list_grow(struct list **list)
{
    uint32_t count = list_count(*list);
    if (count > UINT32_MAX / 2)
        return false;
    uint32_t capacity = count < 2 ? 2 : count * 2;
    struct list *grown = realloc(*list, list_size(capacity));
    if (!grown)
        return false;
    grown->count = count;
    grown->capacity = capacity;
    *list = grown;
    return true;
}

void list_sort(struct list *list, int (*compare)(const void *, const void *))
{
    if (list)
        qsort(list->items, list->count, sizeof(void *), compare);
}
