#include "core/base/set.h"

#include <stdlib.h>

void set_clear(struct set *set)
{
    if (set->index.count > 0 && set->index.count * 16 >= set->index.capacity)
        table_clear(&set->index);
    for (uint32_t i = SET_SCANNED; set->index.count > 0; i++)
        table_remove(&set->index, hash_pair(set->list->items[i], NULL), set->list->items[i]);
    list_clear(set->list);
}

void set_free(struct set *set)
{
    free(set->list);
    table_free(&set->index);
    set->list = NULL;
}
