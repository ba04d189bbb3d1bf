/*
 * This folder holds every function of ambit.h, and the handles behind them. An engine joins a
 * policy's Lua (src/script) to a compiled policy and a graph (src/core), and a checker is what one
 * thread needs to decide with it. The daemon and the commands are clients of the same handles, so
 * there is one way to lock (locks.h) and one way to reload (reload.h).
 */
#ifndef AMBIT_LIB_ENGINE_H
#define AMBIT_LIB_ENGINE_H

#include <pthread.h>
#include <stdatomic.h>

#include "core/decide/decide.h"
#include "core/json/reader.h"
#include "script/script.h"

/* A writer locks the bulk checkers first, so that the quick ones go on while it waits. */
enum checker_speed { CHECKER_BULK, CHECKER_QUICK, CHECKER_SPEEDS };

/* Holds new readers back while a writer waits, and the next writer back until they have passed, so
 * that neither side is starved. */
struct turnstile {
    pthread_mutex_t mutex;
    pthread_cond_t passed;
    atomic_bool closed;
    atomic_uint waiting; /* readers */
};

struct ambit_engine {
    struct policy *policy;
    struct program *program; /* the policy's sources */
    struct binding binding;  /* the engine owns its graph */

    pthread_mutex_t writer_lock; /* held by a writer throughout, and to change `checkers` */
    pthread_mutex_t order_lock;  /* held to build the graph's order */
    struct turnstile turnstiles[CHECKER_SPEEDS];
    struct list *checkers;
    struct json_reader reader; /* for changes */
};

struct ambit_checker {
    struct ambit_engine *engine;
    struct script *script;
    enum checker_speed speed;
    pthread_mutex_t lock;
    struct decider decider;
    struct json_reader readers[4]; /* one for each JSON field of an ambit_request */
};

/* As the functions of ambit.h, with a report. They return NULL on failure. */
struct ambit_engine *engine_open(const char *path, const ambit_options *options,
                                 struct report *report);
struct ambit_checker *checker_open(struct ambit_engine *engine, enum checker_speed speed,
                                   struct report *report);

/* An engine from what program_write wrote. */
struct ambit_engine *engine_from_json(const struct value *json, struct report *report);

/* An engine with another's policy, then `what_ifs`, and an empty graph. Those are an array of
 * {"name":...,"text":...}, which may replace earlier declarations. */
struct ambit_engine *engine_derive(const struct ambit_engine *base, const struct value *what_ifs,
                                   struct report *report);

/* A Lua state with the engine's policy in it, for one checker. */
struct script *engine_new_script(struct ambit_engine *engine, struct report *report);

/* Makes the graph ready for searches by the page. Any reader may call it. */
bool engine_build_order(struct ambit_engine *engine, struct report *report);

#endif
