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
    struct desk desk;
    struct list *connections;
    size_t buffered; /* bytes of requests under way, against LIMIT_BUFFERED_BYTES */
    bool draining;
    char date[64]; /* the Date header */
    char input[65536];

    uv_mutex_t lock; /* over the rest, which other threads write */
    struct buffer sockets;
    bool told_to_drain;
};

/* NULL on failure. */
struct worker *worker_start(struct server *server, struct report *report);

/* From any thread. False if the socket was not taken. */
bool worker_hand_over(struct worker *worker, int socket);

/* From any thread: it finishes the requests under way, and ends. */
void worker_drain(struct worker *worker);

/* After worker_drain: waits for the end, and frees it. */
void worker_finish(struct worker *worker);

void worker_connection_closed(struct worker *worker);

#endif
