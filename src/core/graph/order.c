#include "core/graph/order.h"

#include <stdlib.h>

static uint64_t priority(const struct entity *entity)
{
    return hash_pair(entity, NULL);
}

/* All of `low` comes before all of `high`. */
static struct entity *merge(struct entity *low, struct entity *high)
{
    if (!low || !high)
        return low ? low : high;
    if (priority(low) > priority(high)) {
        low->sides[1] = merge(low->sides[1], high);
        return low;
    }
    high->sides[0] = merge(low, high->sides[0]);
    return high;
}

bool order_build(struct graph *graph)
{
    struct list *sorted;

    if (graph->ordered)
        return true;
    if (!graph_sorted_entities(graph, &sorted))
        return false;
    for (uint32_t i = 0; i < list_count(sorted); i++)
        graph->order = merge(graph->order, sorted->items[i]);
    free(sorted);
    return graph->ordered = true;
}

static int side_for(const struct entity *entity, const struct entity *from)
{
    return strcmp(entity->ref, from->ref) > 0;
}

void order_insert(struct graph *graph, struct entity *entity)
{
    struct entity **link = &graph->order;
    struct entity **ends[] = {&entity->sides[0], &entity->sides[1]};

    while (*link && priority(*link) > priority(entity))
        link = &(*link)->sides[side_for(entity, *link)];
    for (struct entity *rest = *link; rest;) { /* split what was there around the new one */
        int side = side_for(rest, entity);
        *ends[side] = rest;
        ends[side] = &rest->sides[!side];
        rest = *ends[side];
    }
    *ends[0] = *ends[1] = NULL;
    *link = entity;
}

void order_remove(struct graph *graph, const struct entity *entity)
{
    struct entity **link = &graph->order;

    while (*link != entity)
        link = &(*link)->sides[side_for(entity, *link)];
    *link = merge(entity->sides[0], entity->sides[1]);
}

/* `after` is NULL where everything comes after it. */
static bool visit_from(const struct entity *entity, const struct text *after, order_visitor *visit,
                       void *context)
{
    for (; entity; entity = entity->sides[1]) {
        if (after && text_compare(entity_ref(entity), *after) <= 0)
            continue;
        if (!visit_from(entity->sides[0], after, visit, context) || !visit(context, entity))
            return false;
        after = NULL;
    }
    return true;
}

void order_each(const struct graph *graph, struct text after, order_visitor *visit, void *context)
{
    visit_from(graph->order, &after, visit, context);
}
