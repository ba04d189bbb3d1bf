/* A thread that answers requests one at a time, off the loops, and hands each back to its worker.
 */
#ifndef AMBIT_SERVER_LANE_H
#define AMBIT_SERVER_LANE_H

#include <uv.h>

#include "server/exchange.h"

/* What a lane with other duties waits for besides requests. */
struct lane_wait {
    int descriptor;   /* or -1 */
    int milliseconds; /* or -1 */
};

struct lane {
    struct desk *desk;
    struct lane_wait (*tend)(struct lane *lane); /* called between requests; or NULL */
    uv_thread_t thread;
    int bell; /* an eventfd */
    bool running;
    atomic_bool stopping;
    atomic_size_t load; /* requests queued or under way */

    uv_mutex_t lock; /* over the queue */
    struct exchange *first, *last;
};

/* Zero the lane, and set `desk` and maybe `tend`. */
bool lane_start(struct lane *lane, struct report *report);

/* It answers what is queued first. Harmless if it never started. */
void lane_stop(struct lane *lane);

/* From any thread. */
void lane_submit(struct lane *lane, struct exchange *exchange);
void lane_wake(struct lane *lane);

#endif
