/* A thread with a libuv loop and a Lua state, which serves the connections that it is handed. */
#ifndef AMBIT_SERVER_WORKER_H
#define AMBIT_SERVER_WORKER_H

#include <uv.h>

#include "server/exchange.h"

struct worker {
    struct server *server;
    uv_thread_t thread;
    uv_loop_t loop;
    uv_async_t wake;
    uv_timer_t clock;
    uv_timer_t retry;
    uv_check_t turn_end;
    struct desk *desk;
    struct exchange *waiting; /* for the keeper to catch up */
    struct list *connections;
    struct connection *ready[16]; /* read from, for connections_answer; one may be there twice */
    size_t ready_count;
    size_t buffered; /* bytes of requests under way, against LIMIT_BUFFERED_BYTES */
    bool draining;
    char date[64]; /* the Date header */
    char input[65536];

    uv_mutex_t lock; /* over the rest, which other threads write */
    struct buffer sockets;
    struct exchange *returned;
    bool told_to_drain;
};

/* NULL on failure. */
struct worker *worker_start(struct server *server, struct desk *desk, struct report *report);

/* From any thread. False if the socket was not taken. */
bool worker_hand_over(struct worker *worker, int socket);

/* From a lane, with its answer. */
void worker_take_back(struct exchange *exchange);

/* From any thread: it finishes the requests under way, and ends. */
void worker_drain(struct worker *worker);

/* After worker_drain: waits for the end, and frees it. */
void worker_finish(struct worker *worker);

/* For its own connections: */

/* Takes a request as far as it can. If it returns false, connection_resume comes later. */
bool worker_dispatch(struct exchange *exchange);

void worker_connection_closed(struct worker *worker);

#endif
