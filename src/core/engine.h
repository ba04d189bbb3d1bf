/*
 * What the public handles hold, and how threads share them. The functions of ambit.h live with what
 * they need: opening, closing and reloading in src/script, data files in src/store, and the rest in
 * src/core/api.
 *
 * A question locks only its own checker, so threads that ask share no written memory. A writer
 * takes the engine's turn, prepares what it can aside, and then locks every checker.
 */
#ifndef AMBIT_CORE_ENGINE_H
#define AMBIT_CORE_ENGINE_H

#include <pthread.h>
#include <stdatomic.h>

#include "core/decide.h"
#include "core/json/reader.h"

struct ambit_engine {
    struct policy *policy;
    struct program *program; /* the policy's sources; see src/script */
    struct binding binding;  /* the engine owns its graph */

    pthread_mutex_t turn;     /* held by a writer throughout, and to change `checkers` */
    pthread_mutex_t gate;     /* held while `excluding`, so that a writer is never starved */
    pthread_mutex_t ordering; /* held to build the graph's order */
    atomic_bool excluding;
    struct list *checkers;
    struct json_reader reader; /* for changes */
};

struct ambit_checker {
    struct ambit_engine *engine;
    struct script *script; /* see src/script */
    pthread_mutex_t busy;
    struct decider decider;
    struct json_reader readers[4]; /* one for each JSON field of an ambit_request */
};

/* Around a question. */
void checker_enter(struct ambit_checker *checker);
void checker_leave(struct ambit_checker *checker);

/* Around a write to what questions read. */
void engine_exclude_checkers(struct ambit_engine *engine);
void engine_admit_checkers(struct ambit_engine *engine);

/* Makes the graph ready for searches by the page. Any reader may call it. */
bool engine_order(struct ambit_engine *engine, struct report *report);

/* Binds the engine's policy to an empty graph, aside from the one in use. */
bool engine_begin_graph(const struct ambit_engine *engine, struct binding *fresh,
                        struct report *report);

/* Frees a binding with its graph. */
void engine_drop_graph(struct binding *binding);

/* Reads a caller's JSON, within LIMIT_REQUEST_BYTES. `name` is for messages. */
const struct value *engine_read_json(struct json_reader *reader, const char *name, const char *json,
                                     struct report *report);

/* Copies a caller's struct, which starts with its size and may come from another release's header,
 * into this release's. False if it is smaller than `least`, or sets a field that is unknown here.
 */
bool engine_copy_sized(void *ours, size_t size, const void *theirs, size_t least);

#endif
