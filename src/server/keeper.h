/* The lane that writes. Between requests it follows the store, and reloads when it is due. */
#ifndef AMBIT_SERVER_KEEPER_H
#define AMBIT_SERVER_KEEPER_H

#include "server/lane.h"

struct keeper {
    struct lane lane;
    struct server *server;
    atomic_bool follow_asked, reload_asked;

    uint64_t next_follow, next_look; /* by uv_hrtime */
    bool store_failing;
    uint64_t tried_files, seen_files; /* fingerprints: of the last reload, and of the last look */
    int steady_looks;
    struct buffer complaint; /* why the last reload failed; empty if it did not */
};

/* Zero it first, and give its lane a desk. */
bool keeper_start(struct keeper *keeper, struct server *server, struct report *report);
void keeper_stop(struct keeper *keeper);

/* From any thread. */
void keeper_ask_to_follow(struct keeper *keeper);
void keeper_ask_to_reload(struct keeper *keeper);

/* On its own thread: reloads now, and counts and tells how it went. */
bool keeper_reload(struct keeper *keeper, struct report *report);

#endif
