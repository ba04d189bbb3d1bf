/*
 * Looks up the subject, the scope and the resource of a request, in three steps. In a large graph
 * each step waits for memory that the step before has prefetched, so a caller with other work does
 * it between them. With plain look-ups, a check at a million stacks takes 15 to 25% longer.
 */
#ifndef AMBIT_CORE_DECIDE_RESOLVE_H
#define AMBIT_CORE_DECIDE_RESOLVE_H

#include "core/decide/request.h"
#include "core/graph/binding.h"
#include "core/graph/entity_prefetch.h"

/* Each is NULL if there is none. */
struct resolved {
    const struct entity *subject, *resource;
    const struct scope *scope;
};

struct resolver {
    struct hashed_ref subject, resource;
    struct resolved found;
};

/* The refs need not be well-formed. */
static inline void resolver_begin(struct resolver *resolver, const struct binding *binding,
                                  struct text subject, struct text scope, struct text resource)
{
    resolver->subject = graph_prefetch_slot(binding->graph, subject);
    resolver->resource = graph_prefetch_slot(binding->graph, resource);
    table_prefetch(&binding->graph->holders, resolver->subject.hash);
    resolver->found.scope = policy_scope(binding->policy, scope);
}

static inline void resolver_continue(const struct resolver *resolver, const struct binding *binding)
{
    holder_prefetch(table_guess(&binding->graph->holders, resolver->subject.hash));
    graph_prefetch_entity(binding->graph, resolver->subject);
    graph_prefetch_entity(binding->graph, resolver->resource);
}

/* Completes `found`, and asks for what a decision reads first. */
static inline void resolver_end(struct resolver *resolver, const struct binding *binding)
{
    resolver->found.resource = graph_find(binding->graph, resolver->resource);
    if (resolver->found.resource)
        resource_prefetch(resolver->found.resource);
    resolver->found.subject = graph_find(binding->graph, resolver->subject);
}

/* All three steps. */
static inline struct resolved request_resolve(const struct binding *binding,
                                              const struct request *request)
{
    struct resolver resolver;

    resolver_begin(&resolver, binding, request->subject.ref, request->scope, request->resource.ref);
    resolver_continue(&resolver, binding);
    resolver_end(&resolver, binding);
    return resolver.found;
}

#endif
