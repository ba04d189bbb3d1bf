/* The two walks of a decision: up through a subject's groups, and up from a resource to the top of
 * its tree. */
#ifndef AMBIT_CORE_DECIDE_REACH_H
#define AMBIT_CORE_DECIDE_REACH_H

#include "core/base/set.h"
#include "core/graph/graph.h"

/* Each returns false only when memory runs out. */

/* Fills `holders` with those of an entity and of every group that it is in, breadth first. */
bool collect_holders(struct set *holders, const struct entity *subject);

/* Fills `grants` with those to any of the holders that reach `at`, live or not. NULL is an entity
 * that is under nothing. It takes a step for each pair of a holder and an ancestor, however many
 * grants either has. */
bool collect_grants(const struct graph *graph, const struct list *holders, const struct entity *at,
                    struct list **grants);

#endif
