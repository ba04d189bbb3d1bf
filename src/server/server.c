#include "server/server.h"

#include <stdlib.h>

#include "server/acceptor.h"

static void on_stop_signal(uv_signal_t *signal, int number)
{
    (void)number;
    uv_stop(signal->loop);
}

static void close_handle(uv_handle_t *handle, void *unused)
{
    (void)unused;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

static bool start_workers(struct server *server, struct report *report)
{
    while (list_count(server->workers) < server->settings->workers) {
        if (!list_reserve(&server->workers))
            return report_no_memory(report);
        struct worker *worker = worker_start(server, report);
        if (!worker)
            return false;
        list_push(server->workers, worker);
    }
    return true;
}

static void stop_workers(struct server *server)
{
    for (uint32_t i = 0; i < list_count(server->workers); i++)
        worker_drain(server->workers->items[i]);
    for (uint32_t i = 0; i < list_count(server->workers); i++)
        worker_finish(server->workers->items[i]);
    free(server->workers);
}

static void announce(const struct server *server)
{
    char url[sizeof(struct phrase) + sizeof "http://"];

    snprintf(url, sizeof url, "%s%s", server->address.any.sa_family == AF_UNIX ? "" : "http://",
             address_format(&server->address).text);
    server->settings->ready(url, server->settings);
}

bool server_run(struct ambit_engine *engine, const struct server_settings *settings,
                struct report *report)
{
    static const int stop_signals[] = {SIGTERM, SIGINT};
    struct server server = {.settings = settings, .engine = engine};
    struct acceptor acceptor;
    uv_signal_t signals[COUNT_OF(stop_signals)];
    uv_loop_t loop;

    if (!address_parse(&server.address, settings->listen, report))
        return false;
    if (!address_is_local(&server.address))
        return report_add(report,
                          "will not listen on %s: callers are not authenticated, so only "
                          "loopback and Unix sockets are safe",
                          settings->listen);
    int error = uv_loop_init(&loop);
    if (error)
        return report_add(report, "cannot start: %s", uv_strerror(error));
    signal(SIGPIPE, SIG_IGN);
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        uv_signal_init(&loop, &signals[i]);
        uv_signal_start(&signals[i], on_stop_signal, stop_signals[i]);
    }
    if (start_workers(&server, report) && acceptor_start(&acceptor, &server, &loop, report)) {
        announce(&server);
        uv_run(&loop, UV_RUN_DEFAULT);
        acceptor_stop(&acceptor);
    }
    stop_workers(&server);
    uv_walk(&loop, close_handle, NULL);
    uv_run(&loop, UV_RUN_DEFAULT);
    uv_loop_close(&loop);
    return !report_failed(report);
}
