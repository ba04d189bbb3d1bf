/*
 * The entities in the order of their refs, so that a search can give one page without looking at
 * the rest. It is a treap whose links are in the entities, so keeping it up allocates nothing and
 * cannot fail. It is built on demand, since only a search by the page has a use for it.
 */
#ifndef AMBIT_CORE_ORDER_H
#define AMBIT_CORE_ORDER_H

#include "core/graph/graph.h"

/* Does nothing the second time. It may run beside decisions, which never look at the order. */
bool order_build(struct graph *graph);

void order_insert(struct graph *graph, struct entity *entity);
void order_remove(struct graph *graph, const struct entity *entity);

/* Visits the entities whose refs come after `after`, until the visitor returns false. */
typedef bool order_visitor(void *context, const struct entity *entity);
void order_each(const struct graph *graph, struct text after, order_visitor *visit, void *context);

#endif
