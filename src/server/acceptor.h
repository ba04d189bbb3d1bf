/* Accepts connections, and deals them out to the workers in turn. */
#ifndef AMBIT_SERVER_ACCEPTOR_H
#define AMBIT_SERVER_ACCEPTOR_H

#include <uv.h>

#include "server/server.h"

struct acceptor {
    struct server *server;
    int listener;
    uv_poll_t poll;
    uv_timer_t pause;
    uint32_t turn;
};

/* After a failure there is nothing to stop. */
bool acceptor_start(struct acceptor *acceptor, struct server *server, uv_loop_t *loop,
                    struct report *report);
void acceptor_stop(struct acceptor *acceptor);

#endif
