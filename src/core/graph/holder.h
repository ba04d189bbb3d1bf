/*
 * A holder is what an entity needs in order to hold grants, directly or through groups: the groups
 * that it is in, and its grants. Most entities have no holder. A holder points straight at the
 * holders of its groups, and a short list of them lies inside it, so a decision waits for memory
 * once for each level of groups.
 */
#ifndef AMBIT_CORE_GRAPH_HOLDER_H
#define AMBIT_CORE_GRAPH_HOLDER_H

#include "core/base/pool.h"
#include "core/base/table.h"

/* A Bloom filter of the entities that a holder's grants are at. */
struct bloom_filter {
    uint64_t words[2];
};

struct holder {
    struct bloom_filter granted_at; /* may still have those of former grants */
    struct list *groups;            /* of holders; never NULL */
    struct grant *only_grant;       /* if it has exactly one */
    struct entity *entity;
    struct list *grants;
};

/* The filter with just one entity in it; NULL is everywhere. */
static inline struct bloom_filter bloom_filter_of(const struct entity *at)
{
    const uint64_t one = 1;
    uint64_t hash = hash_pair(at, NULL);
    return (struct bloom_filter){{one << (hash & 63) | one << (hash >> 6 & 63),
                                  one << (hash >> 52 & 63) | one << (hash >> 58)}};
}

static inline bool holder_may_hold(const struct holder *holder, struct bloom_filter bits)
{
    return ((bits.words[0] & ~holder->granted_at.words[0]) |
            (bits.words[1] & ~holder->granted_at.words[1])) == 0;
}

static inline void holder_note_grant_at(struct holder *holder, const struct entity *at)
{
    struct bloom_filter bits = bloom_filter_of(at);
    holder->granted_at.words[0] |= bits.words[0];
    holder->granted_at.words[1] |= bits.words[1];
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

void holder_free(struct pool *pool, struct holder *holder);

#endif
