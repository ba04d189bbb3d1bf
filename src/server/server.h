/*
 * The daemon's threads, and what they share.
 *
 *   main      accepts connections, and takes signals
 *   workers   each a libuv loop: read requests, and answer all that is quick
 *   bulk      answer what may take long: large batches, searches, explanations, exports
 *   keeper    the only writer: changes, following the store, reloads
 *   logger    writes the decision log
 *
 * Workers read the state under `quick`, and bulk threads under `bulk`. The keeper reads it freely,
 * and to write takes `bulk` and then `quick`: while it waits for a long reader, checks go on.
 */
#ifndef AMBIT_SERVER_SERVER_H
#define AMBIT_SERVER_SERVER_H

#include <pthread.h>

#include "server/address.h"
#include "server/desk.h"
#include "store/replica.h"

struct server_settings {
    const char *policy;
    ambit_options options;
    const char *data, *store; /* at most one */
    const char *listen, *public_url;
    mode_t socket_mode; /* see address_listen */
    const char *control_socket;
    const char *tls_certificate, *tls_key;
    const char *admin_token;
    const char *decision_log, *masks;
    uint64_t workers;
    uint64_t max_staleness; /* seconds; zero for no limit */
    uint64_t keep_changes;  /* zero for all */
    bool require_token, watch, json;

    void (*ready)(const struct server_settings *settings, const char *url); /* once it answers */
    void (*tell)(const char *lines);                                        /* the operator */
};

struct server {
    /* The state, under the locks. Without a store only its engine and revision are in use. */
    struct replica replica;
    struct digest policy_hash;
    struct ssl_ctx_st *tls;
    pthread_rwlock_t bulk, quick;

    /* Set before any other thread starts. */
    const struct server_settings *settings;
    struct address address;
    bool needs_token; /* even for decisions */
    struct digest admin_hash;
    struct list *desks, *workers, *bulk_lanes;
    struct keeper *keeper;
    struct decision_log *log;
    struct control *control;

    atomic_size_t connection_count;
    atomic_size_t waiting_bytes;             /* of large answers, against LIMIT_WAITING_BYTES */
    atomic_uint_fast64_t followings;         /* how often the keeper has looked at the store */
    atomic_uint_fast64_t followed_at;        /* when it last was level with it, by uv_hrtime */
    atomic_int_fast64_t store_revision;      /* the newest that it has seen there */
    atomic_uint_fast64_t reloads[2];         /* that failed, and that worked */
    atomic_uint_fast64_t snapshots, rewinds; /* see replica.h */
};

/* Serves until SIGTERM or SIGINT, and then finishes the requests under way. */
bool server_run(const struct server_settings *settings, struct report *report);

#endif
