#include "server/routes.h"

#include "server/admission.h"
#include "server/teams/teams.h"

/* clang-format off */
static const struct route routes[] = {
    {"POST", "/access/v1/evaluation",              FOR_DECIDERS, ON_WORKER, DECIDES, authzen_evaluation},
    {"POST", "/access/v1/evaluations",             FOR_DECIDERS, ON_WORKER, DECIDES, authzen_evaluations},
    {"*",    "/v1/forward-auth",                   FOR_DECIDERS, ON_WORKER, DECIDES, forward_auth},
    {"*",    "/v1/forward-auth/*",                 FOR_DECIDERS, ON_WORKER, DECIDES, forward_auth},
    {"POST", "/access/v1/search/subject",          FOR_DECIDERS, ON_BULK,   DECIDES, authzen_search_subject},
    {"POST", "/access/v1/search/resource",         FOR_DECIDERS, ON_BULK,   DECIDES, authzen_search_resource},
    {"POST", "/access/v1/search/action",           FOR_DECIDERS, ON_BULK,   DECIDES, authzen_search_action},
    {"GET",  "/.well-known/authzen-configuration", FOR_DECIDERS, ON_WORKER, 0,       authzen_configuration},

    {"POST", "/v1/changes",                        FOR_ADMINS,   ON_KEEPER, WRITES,  admin_change},
    {"GET",  "/v1/changes",                        FOR_ADMINS,   ON_KEEPER, 0,       admin_history},
    {"GET",  "/v1/export",                         FOR_ADMINS,   ON_BULK,   0,       admin_export},
    {"GET",  "/v1/catalog",                        FOR_ADMINS,   ON_BULK,   0,       admin_catalog},
    {"GET",  "/v1/policy",                         FOR_ADMINS,   ON_BULK,   0,       admin_policy},
    {"POST", "/v1/policy/reload",                  FOR_ADMINS,   ON_KEEPER, 0,       admin_reload},

    {"GET",  "/healthz",                           FOR_ANYONE,   ON_WORKER, 0,       monitor_health},
    {"GET",  "/readyz",                            FOR_ANYONE,   ON_WORKER, 0,       monitor_ready},
    {"GET",  "/metrics",                           FOR_MONITORS, ON_WORKER, 0,       monitor_metrics},
    {"GET",  "/openapi.json",                      FOR_MONITORS, ON_WORKER, 0,       monitor_openapi},

    {"GET",    "/api/orgs/{org}/teams",                       FOR_ENTITIES, ON_BULK,   DECIDES, teams_list},
    {"POST",   "/api/orgs/{org}/teams/pulumi",                FOR_ENTITIES, ON_KEEPER, WRITES,  teams_create},
    {"GET",    "/api/orgs/{org}/teams/{team}",                FOR_ENTITIES, ON_BULK,   DECIDES, teams_get},
    {"PATCH",  "/api/orgs/{org}/teams/{team}",                FOR_ENTITIES, ON_KEEPER, WRITES,  teams_patch},
    {"DELETE", "/api/orgs/{org}/teams/{team}",                FOR_ENTITIES, ON_KEEPER, WRITES,  teams_delete},
    {"GET",    "/api/orgs/{org}/teams/{team}/roles",          FOR_ENTITIES, ON_BULK,   DECIDES, teams_list_roles},
    {"POST",   "/api/orgs/{org}/teams/{team}/roles/{role}",   FOR_ENTITIES, ON_KEEPER, WRITES,  teams_add_role},
    {"DELETE", "/api/orgs/{org}/teams/{team}/roles/{role}",   FOR_ENTITIES, ON_KEEPER, WRITES,  teams_remove_role},
    {"GET",    "/api/orgs/{org}/teams/{team}/tokens",         FOR_ENTITIES, ON_BULK,   DECIDES, teams_list_tokens},
    {"POST",   "/api/orgs/{org}/teams/{team}/tokens",         FOR_ENTITIES, ON_KEEPER, WRITES,  teams_create_token},
    {"DELETE", "/api/orgs/{org}/teams/{team}/tokens/{token}", FOR_ENTITIES, ON_KEEPER, WRITES,  teams_delete_token},
    {"PATCH",  "/api/preview/insights/{org}/accounts/{account}/teams/{team}", FOR_ENTITIES, ON_KEEPER, WRITES,  teams_set_account},
};
/* clang-format on */

static bool path_matches(const char *pattern, struct text path, struct text *parts)
{
    size_t at = 0;

    for (; *pattern && *pattern != '*'; pattern++) {
        if (*pattern == '{') {
            *parts = (struct text){path.bytes + at, strcspn(path.bytes + at, "/?")};
            at += parts->length;
            pattern = strchr(pattern, '}');
            if (parts++->length == 0)
                return false;
        } else if (at == path.length || path.bytes[at++] != *pattern) {
            return false;
        }
    }
    return *pattern == '*' || at == path.length;
}

static bool find_route(struct exchange *exchange)
{
    const struct http_request *request = exchange->request;
    const char *method = strcmp(request->method, "HEAD") == 0 ? "GET" : request->method;
    struct buffer *allowed = &exchange->desk->scratch;

    buffer_clear(allowed);
    for (const struct route *route = routes; route < routes + COUNT_OF(routes); route++) {
        if (!path_matches(route->path, request->path, exchange->parts))
            continue;
        exchange->route = route;
        if (route->method[0] == '*' || strcmp(method, route->method) == 0)
            return true;
        buffer_format(allowed, "%s%s", allowed->length ? ", " : "", route->method);
    }
    if (!exchange->route)
        return exchange_fail(exchange, 404, "there is no route %s", quote(request->path).text);
    http_add_header(&exchange->response, "Allow", buffer_text(allowed));
    return exchange_fail(exchange, 405, "%s takes %s", exchange->route->path,
                         buffer_string(allowed));
}

/* Admission comes again after the lock, since catching up may have revoked the token. */
static void run_write(struct exchange *exchange)
{
    struct replica *replica = &exchange->server->replica;
    struct report report = {0};

    if (!replica->store) {
        exchange_fail(exchange, 409, "this daemon is read-only: it was not started with --store");
    } else if (!replica_begin(replica, &report)) {
        exchange_fail_report(exchange, 503, &report);
    } else {
        if (admission_grant(exchange))
            exchange->route->handle(exchange);
        store_abandon(replica->store);
    }
}

static void run_here(struct exchange *exchange)
{
    enum post here = exchange->post;

    if (here == ON_KEEPER && exchange->route->flags & WRITES)
        run_write(exchange);
    else if ((exchange->route || find_route(exchange)) && admission_grant(exchange)) {
        if (here == ON_WORKER && exchange->route->post != ON_WORKER)
            exchange->post = exchange->route->post;
        else
            exchange->route->handle(exchange);
    }
    if (exchange->post != here)
        return;
    exchange->post = ANSWERED;
    http_add_number_header(&exchange->response, "Ambit-Revision",
                           (uint64_t)exchange->server->replica.state.revision);
}

void routes_run(struct exchange *exchange)
{
    pthread_rwlock_t *lock = exchange->post == ON_WORKER ? &exchange->server->quick
                             : exchange->post == ON_BULK ? &exchange->server->bulk
                                                         : NULL;
    if (lock)
        pthread_rwlock_rdlock(lock);
    run_here(exchange);
    if (lock)
        pthread_rwlock_unlock(lock);
}
