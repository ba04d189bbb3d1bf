/* The routes, which are rows in a table, and the way from a request to its handler. */
#ifndef AMBIT_SERVER_ROUTES_H
#define AMBIT_SERVER_ROUTES_H

#include "server/exchange.h"

enum access {
    FOR_ANYONE,
    FOR_DECIDERS, /* a decide or admin token; or none, if the server needs none */
    FOR_MONITORS, /* a decide or admin token */
    FOR_ADMINS,
    FOR_ENTITIES, /* a token that acts as one */
};

enum route_flag {
    DECIDES = 1, /* it is refused when the graph is stale, and its latency is measured */
    WRITES = 2,  /* it runs inside a store transaction; see exchange_commit */
};

struct route {
    const char *method; /* "*" for any */
    const char *path;   /* "{name}" matches one part, and a last "*" all the rest */
    enum access access;
    enum post post;
    unsigned flags;
    void (*handle)(struct exchange *exchange);
};

/* Takes a request as far as this thread can, and sets `post` to where it goes next. A new or
 * waiting one comes with `post` at ON_WORKER. */
void routes_run(struct exchange *exchange);

void authzen_evaluation(struct exchange *exchange);
void authzen_evaluations(struct exchange *exchange);
void authzen_configuration(struct exchange *exchange);
void authzen_search_subject(struct exchange *exchange);
void authzen_search_resource(struct exchange *exchange);
void authzen_search_action(struct exchange *exchange);
void forward_auth(struct exchange *exchange);

void admin_change(struct exchange *exchange);
void admin_history(struct exchange *exchange);
void admin_export(struct exchange *exchange);
void admin_catalog(struct exchange *exchange);
void admin_policy(struct exchange *exchange);
void admin_reload(struct exchange *exchange);

void monitor_health(struct exchange *exchange);
void monitor_ready(struct exchange *exchange);
void monitor_metrics(struct exchange *exchange);
void monitor_openapi(struct exchange *exchange);

/* Counts an answer as it goes out. */
void monitor_count(const struct exchange *exchange, struct counters *counters);

#endif
