/*
 * This folder holds the daemon. server.c puts its parts together, accepts connections and takes
 * signals. Each part uses only those after it: threads, pulumi, routes, state, log and net.
 */
#ifndef AMBIT_SERVER_SERVER_H
#define AMBIT_SERVER_SERVER_H

#include "core/base/report.h"
#include "server/state/settings.h"

/* Serves until SIGTERM or SIGINT, and then finishes the requests under way. */
bool server_run(const struct server_settings *settings, struct report *report);

#endif
