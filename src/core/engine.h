/*
 * What the public handles hold. The functions of ambit.h live with what they need: opening and
 * closing in src/script, data files in src/store, and the rest here.
 */
#ifndef AMBIT_CORE_ENGINE_H
#define AMBIT_CORE_ENGINE_H

#include "core/decide.h"
#include "core/json/reader.h"

struct ambit_engine {
    struct policy *policy;
    struct program *program; /* the policy's sources; see src/script */
    struct binding binding;  /* the engine owns its graph */
};

struct ambit_checker {
    struct ambit_engine *engine;
    struct script *script; /* see src/script */
    struct decider decider;
    struct json_reader readers[4]; /* one for each JSON field of an ambit_request */
};

/* Binds the engine's policy to an empty graph, aside from the one in use. */
bool engine_begin_graph(const struct ambit_engine *engine, struct binding *fresh,
                        struct report *report);

/* Frees a binding with its graph. */
void engine_drop_graph(struct binding *binding);

/* Copies a caller's struct, which starts with its size and may come from another release's header,
 * into this release's. False if it is smaller than `least`, or sets a field that is unknown here.
 */
bool engine_copy_sized(void *ours, size_t size, const void *theirs, size_t least);

#endif
