/* The daemon. The calling thread accepts connections and takes signals; workers answer. */
#ifndef AMBIT_SERVER_SERVER_H
#define AMBIT_SERVER_SERVER_H

#include <stdatomic.h>

#include "server/address.h"
#include "server/worker.h"

struct server_settings {
    const char *listen;
    uint32_t workers;
    /* Told the URL once the daemon answers. */
    void (*ready)(const char *url, const struct server_settings *settings);
    bool json;
};

struct server {
    const struct server_settings *settings;
    struct ambit_engine *engine;
    struct address address;
    struct list *workers;
    atomic_size_t connection_count;
};

/* Serves until SIGTERM or SIGINT, and then finishes the requests under way. */
bool server_run(struct ambit_engine *engine, const struct server_settings *settings,
                struct report *report);

#endif
