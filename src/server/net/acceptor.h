/* Accepts connections on a loop of its own, within LIMIT_CONNECTIONS. */
#ifndef AMBIT_SERVER_NET_ACCEPTOR_H
#define AMBIT_SERVER_NET_ACCEPTOR_H

#include "server/net/address.h"
#include "server/net/connection.h"

/* Zero it, and set the first four members. */
struct acceptor {
    struct address *address;
    struct connection_totals *totals;
    bool (*hand_over)(void *owner, int socket); /* false if the socket was not taken */
    void *owner;

    int listener;
    uv_poll_t poll;
    uv_timer_t pause;
};

/* `mode` is as for address_listen. After a failure there is nothing to stop. */
bool acceptor_start(struct acceptor *acceptor, mode_t mode, uv_loop_t *loop, struct report *report);
void acceptor_stop(struct acceptor *acceptor);

#endif
