/* What one thread needs in order to run handlers, and what it has counted. */
#ifndef AMBIT_SERVER_DESK_H
#define AMBIT_SERVER_DESK_H

#include <stdatomic.h>

#include "core/engine.h"

enum { REASON_COUNT = AMBIT_UNKNOWN_RESOURCE + 1, LATENCY_BUCKETS = 12 };

/* Only the desk's own thread writes these, and any may read them. */
struct counters {
    atomic_uint_fast64_t decisions[REASON_COUNT];
    atomic_uint_fast64_t condition_errors;
    atomic_uint_fast64_t responses[6]; /* by the first digit of the status */
    atomic_uint_fast64_t latency[LATENCY_BUCKETS], latency_nanoseconds;
};

static inline void counter_add(atomic_uint_fast64_t *counter, uint64_t amount)
{
    atomic_store_explicit(counter, atomic_load_explicit(counter, memory_order_relaxed) + amount,
                          memory_order_relaxed);
}

struct desk {
    struct ambit_checker *checker;
    struct json_reader reader; /* for the body */
    struct json_reader second_reader;
    struct buffer refs, scratch, second_scratch, log_line;
    struct counters counters;
};

void desk_free(struct desk *desk);

#endif
