/*
 * A new policy for a running engine: built aside, and then swapped in at once. The steps that are
 * marked "alone" need the engine's readers held back, and take no time to speak of.
 */
#ifndef AMBIT_SCRIPT_SUCCESSOR_H
#define AMBIT_SCRIPT_SUCCESSOR_H

#include "script/engine.h"

/* After the swap it holds what has been replaced. */
struct successor {
    struct ambit_engine *engine; /* set this, and zero the rest */
    struct list *scripts;        /* one for each of the running engine's checkers */
    bool shares_graph;
};

/* Alone: binds the new policy to the running graph, in place of the successor's own. */
bool successor_share_graph(struct successor *next, struct ambit_engine *running,
                           struct report *report);

bool successor_prepare(struct successor *next, const struct ambit_engine *running,
                       struct report *report);

/* Alone. */
void successor_swap(struct successor *next, struct ambit_engine *running);

void successor_free(struct successor *next);

#endif
