#include "server/routes.h"

#include "server/server.h"

static void health(struct exchange *exchange)
{
    struct json_writer writer = exchange_json(exchange, 200);
    json_object(&writer, NULL);
    json_string(&writer, "status", "ok");
    json_object_end(&writer);
}

static const struct route {
    const char *method, *path;
    void (*handle)(struct exchange *exchange);
    bool open; /* to any Host */
} routes[] = {
    {"POST", "/access/v1/evaluation", authzen_evaluation, false},
    {"GET", "/healthz", health, true},
};

/* A web page can reach loopback under a name of its own, by DNS rebinding. */
static bool host_is_trusted(struct exchange *exchange)
{
    struct text host;
    size_t count = http_header(exchange->request, "host", &host);

    return exchange->server->address.any.sa_family == AF_UNIX || count == 0 ||
           (count == 1 && address_is_local_host(host.bytes)) ||
           exchange_fail(exchange, 403, "Host must be localhost or a loopback address");
}

void routes_handle(struct exchange *exchange)
{
    const struct http_request *request = exchange->request;
    const char *method = strcmp(request->method, "HEAD") == 0 ? "GET" : request->method;

    for (size_t i = 0; i < COUNT_OF(routes); i++) {
        if (!text_is(request->path, routes[i].path))
            continue;
        if (strcmp(method, routes[i].method) != 0) {
            http_add_header(&exchange->response, "Allow", text_of(routes[i].method));
            exchange_fail(exchange, 405, "%s takes %s", routes[i].path, routes[i].method);
        } else if (routes[i].open || host_is_trusted(exchange)) {
            routes[i].handle(exchange);
        }
        return;
    }
    exchange_fail(exchange, 404, "there is no route %s", quote(request->path).text);
}
