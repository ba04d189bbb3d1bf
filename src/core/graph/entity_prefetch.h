/* Ways to reach entities that ask for their memory early. See core/base/prefetch.h. */
#ifndef AMBIT_CORE_GRAPH_ENTITY_PREFETCH_H
#define AMBIT_CORE_GRAPH_ENTITY_PREFETCH_H

#include "core/graph/graph.h"

/* Starts to fetch an entity whose ref is of a usual length. NULL is harmless. */
static inline void entity_prefetch(const struct entity *entity)
{
    prefetch(entity, sizeof *entity + 48);
}

/* An item of a list of entities that is being walked from its start. It fetches those to come. */
static inline struct entity *entities_at(const struct list *entities, uint32_t index)
{
    enum { LOOKAHEAD = 16 };

    for (uint32_t i = index ? index + LOOKAHEAD : 0; i <= index + LOOKAHEAD && i < entities->count;
         i++)
        entity_prefetch(entities->items[i]);
    return entities->items[index];
}

/* Starts to fetch what a decision about an entity reads next. */
static inline void resource_prefetch(const struct entity *entity)
{
    if (entity->parent)
        prefetch(&entity->parent->parent, 4 * sizeof(void *));
    prefetch(entity->only_grant, sizeof *entity->only_grant);
}

/* graph_entity in three steps. Each of the first two starts to fetch what the next one reads, so
 * other work, or other look-ups, belong between them. The second may be left out. */
struct hashed_ref {
    struct text ref;
    uint64_t hash;
};

static inline struct hashed_ref graph_prefetch_slot(const struct graph *graph, struct text ref)
{
    struct hashed_ref hashed = {ref, hash_text(ref)};
    table_prefetch(&graph->entities, hashed.hash);
    return hashed;
}

/* Returns a guess, which is good for prefetching and for nothing else. */
static inline const struct entity *graph_prefetch_entity(const struct graph *graph,
                                                         struct hashed_ref hashed)
{
    const struct entity *guess = table_guess(&graph->entities, hashed.hash);
    prefetch(guess, offsetof(struct entity, ref) + hashed.ref.length);
    return guess;
}

static inline struct entity *graph_find(const struct graph *graph, struct hashed_ref hashed)
{
    struct entity *entity;
    for (size_t probe = 0; (entity = table_next(&graph->entities, hashed.hash, &probe));)
        if (text_equal(entity_ref(entity), hashed.ref))
            break;
    return entity;
}

#endif
