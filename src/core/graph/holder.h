/*
 * What an entity has as a subject or as a group: the groups that it is in, and its grants. Most
 * entities have no holder. A holder points straight at the holders of its groups, and a short
 * list of them lies inside it, so a decision waits for memory once for each level of groups.
 */
#ifndef AMBIT_CORE_HOLDER_H
#define AMBIT_CORE_HOLDER_H

#include "core/base/pool.h"
#include "core/base/table.h"

/* A small filter of places: it can say that one is not in it. */
struct places {
    uint64_t words[2];
};

struct holder {
    struct places places;     /* of its grants, and maybe of former ones */
    struct list *groups;      /* of holders; never NULL */
    struct grant *only_grant; /* if it has exactly one */
    struct entity *entity;
    struct list *grants;
};

/* The filter of one place; NULL is everywhere. */
static inline struct places places_of(const struct entity *at)
{
    const uint64_t one = 1;
    uint64_t hash = hash_pair(at, NULL);
    return (struct places){{one << (hash & 63) | one << (hash >> 6 & 63),
                            one << (hash >> 52 & 63) | one << (hash >> 58)}};
}

static inline bool holder_may_hold(const struct holder *holder, struct places place)
{
    return ((place.words[0] & ~holder->places.words[0]) |
            (place.words[1] & ~holder->places.words[1])) == 0;
}

static inline void holder_add_place(struct holder *holder, const struct entity *at)
{
    struct places place = places_of(at);
    holder->places.words[0] |= place.words[0];
    holder->places.words[1] |= place.words[1];
}

enum { HOLDER_GROUPS = 3 }; /* that fit inside */

static inline size_t holder_size(void)
{
    return sizeof(struct holder) + list_size(HOLDER_GROUPS);
}

/* Starts to fetch a holder with the list inside it. */
static inline void holder_prefetch(const struct holder *holder)
{
    prefetch(holder, holder_size());
}

/* NULL or false when memory runs out. */
struct holder *holder_new(struct pool *pool, struct entity *entity);
bool holder_reserve_group(struct pool *pool, struct holder *holder);

/* It must have no list of grants. */
void holder_free(struct pool *pool, struct holder *holder);

#endif
