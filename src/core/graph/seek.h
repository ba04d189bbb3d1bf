/* Ways to reach entities that ask for their memory early. See base/prefetch.h. */
#ifndef AMBIT_CORE_SEEK_H
#define AMBIT_CORE_SEEK_H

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
static inline void place_prefetch(const struct entity *entity)
{
    if (entity->parent)
        prefetch(&entity->parent->parent, 4 * sizeof(void *));
    prefetch(entity->only_grant, sizeof *entity->only_grant);
}

/* graph_entity in three steps. Each of the first two starts to fetch what the next one reads, so
 * other work, or other look-ups, belong between them. The second may be left out. */
struct sought {
    struct text ref;
    uint64_t hash;
};

static inline struct sought graph_seek(const struct graph *graph, struct text ref)
{
    struct sought sought = {ref, hash_text(ref)};
    table_prefetch(&graph->entities, sought.hash);
    return sought;
}

/* Returns a guess, which is good for prefetching and for nothing else. */
static inline const struct entity *graph_approach(const struct graph *graph, struct sought sought)
{
    const struct entity *guess = table_guess(&graph->entities, sought.hash);
    prefetch(guess, offsetof(struct entity, ref) + sought.ref.length);
    return guess;
}

static inline struct entity *graph_find(const struct graph *graph, struct sought sought)
{
    struct entity *entity;
    for (size_t probe = 0; (entity = table_next(&graph->entities, sought.hash, &probe));)
        if (text_equal(entity_ref(entity), sought.ref))
            break;
    return entity;
}

#endif
