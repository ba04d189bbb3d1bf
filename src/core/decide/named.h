/*
 * Finds what a request names. In a large graph each step waits for memory that the step before has
 * asked for, so a caller with other work does it between them.
 */
#ifndef AMBIT_CORE_DECIDE_NAMED_H
#define AMBIT_CORE_DECIDE_NAMED_H

#include "core/decide/request.h"
#include "core/graph/binding.h"
#include "core/graph/entity_prefetch.h"

/* Each is NULL if there is none. */
struct resolved {
    const struct entity *subject, *resource;
    const struct scope *scope;
};

struct naming {
    struct hashed_ref subject, resource;
    struct resolved found;
};

/* The refs need not be well-formed. */
static inline void naming_begin(struct naming *naming, const struct binding *binding,
                                struct text subject, struct text scope, struct text resource)
{
    naming->subject = graph_prefetch_slot(binding->graph, subject);
    naming->resource = graph_prefetch_slot(binding->graph, resource);
    table_prefetch(&binding->graph->holders, naming->subject.hash);
    naming->found.scope = policy_scope(binding->policy, scope);
}

static inline void naming_continue(const struct naming *naming, const struct binding *binding)
{
    holder_prefetch(table_guess(&binding->graph->holders, naming->subject.hash));
    graph_prefetch_entity(binding->graph, naming->subject);
    graph_prefetch_entity(binding->graph, naming->resource);
}

/* Completes `found`, and asks for what a decision reads first. */
static inline void naming_end(struct naming *naming, const struct binding *binding)
{
    naming->found.resource = graph_find(binding->graph, naming->resource);
    if (naming->found.resource)
        resource_prefetch(naming->found.resource);
    naming->found.subject = graph_find(binding->graph, naming->subject);
}

/* All three steps. */
static inline struct resolved request_resolve(const struct binding *binding,
                                              const struct request *request)
{
    struct naming naming;

    naming_begin(&naming, binding, request->subject.ref, request->scope, request->resource.ref);
    naming_continue(&naming, binding);
    naming_end(&naming, binding);
    return naming.found;
}

#endif
