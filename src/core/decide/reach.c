#include "core/decide/reach.h"

bool collect_holders(struct set *holders, const struct entity *subject)
{
    set_clear(holders);
    if (!subject || !subject->holder)
        return true;
    if (!set_add(holders, subject->holder))
        return false;
    prefetch(subject->holder->only_grant, sizeof(struct grant));
    for (uint32_t next = 0; next < holders->list->count; next++) {
        const struct list *groups = ((const struct holder *)holders->list->items[next])->groups;
        for (uint32_t i = 0, count = groups->count; i < count; i++) {
            const struct holder *group = groups->items[i];
            holder_prefetch(group);
            if (!set_add(holders, group))
                return false;
        }
    }
    return true;
}

/* A holder and an entity between which there may be grants. They are gathered first and looked up
 * afterwards, so that they wait for memory together. */
struct probe {
    const struct holder *holder;
    const struct entity *at;
};

enum { PROBES_AT_ONCE = 16 };

/* If either side has just one grant, only that can be theirs, and the table is spared. */
static const struct grant *only_possible(struct probe probe)
{
    const struct grant *at_entity = probe.at ? probe.at->only_grant : NULL;
    return probe.holder->only_grant ? probe.holder->only_grant : at_entity;
}

static bool run_probes(const struct graph *graph, const struct probe *probes, size_t count,
                       struct list **grants)
{
    for (size_t i = 0; i < count; i++)
        if (!only_possible(probes[i]))
            table_prefetch(&graph->grants, grants_hash(probes[i].holder, probes[i].at));
    for (size_t i = 0; i < count; i++) {
        const struct grant *grant = only_possible(probes[i]);
        if (!grant)
            grant = holder_grants(graph, probes[i].holder, probes[i].at);
        else if (grant->to != probes[i].holder->entity || grant->at != probes[i].at)
            continue;
        for (; grant; grant = grant->next)
            if (!list_add(grants, grant))
                return false;
    }
    return true;
}

bool collect_grants(const struct graph *graph, const struct list *holders, const struct entity *at,
                    struct list **grants)
{
    struct probe probes[PROBES_AT_ONCE];
    uint32_t holder_count = list_count(holders);
    size_t count = 0;

    list_clear(*grants);
    for (; at || graph->grants_everywhere; at = at->parent) {
        struct bloom_filter bits = bloom_filter_of(at);
        for (uint32_t i = 0; i < holder_count; i++) {
            probes[count] = (struct probe){holders->items[i], at};
            count += holder_may_hold(holders->items[i], bits) ? 1 : 0;
            if (count < PROBES_AT_ONCE)
                continue;
            if (!run_probes(graph, probes, count, grants))
                return false;
            count = 0;
        }
        if (!at)
            break;
        prefetch(at->only_grant, sizeof(struct grant));
    }
    return run_probes(graph, probes, count, grants);
}
