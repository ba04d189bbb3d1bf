#include "server/server.h"

#include <stdlib.h>
#include <sys/resource.h>

#include "core/base/timestamp.h"
#include "server/acceptor.h"
#include "server/control.h"
#include "server/decision_log.h"
#include "server/keeper.h"
#include "server/state.h"
#include "server/worker.h"

enum { LEAST_BULK_LANES = 2 };

static void on_signal(uv_signal_t *signal, int number)
{
    struct server *server = signal->data;

    if (number != SIGHUP) {
        uv_stop(signal->loop);
        return;
    }
    if (server->log)
        decision_log_reopen(server->log);
    keeper_ask_to_reload(server->keeper);
}

static void close_handle(uv_handle_t *handle, void *unused)
{
    (void)unused;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

static bool has_live_token(const struct server *server)
{
    const struct list *tokens = server->replica.tokens.all;
    bool found = server->settings->admin_token != NULL;

    for (uint32_t i = 0; i < list_count(tokens); i++)
        found |= ((const struct token *)tokens->items[i])->expires > timestamp_now();
    return found;
}

static bool set_up_access(struct server *server, struct report *report)
{
    const struct server_settings *settings = server->settings;
    bool is_local = address_is_local(&server->address);

    server->needs_token = settings->require_token || !is_local;
    if (settings->admin_token)
        server->admin_hash = secret_digest(text_of(settings->admin_token));
    if (server->needs_token && !has_live_token(server))
        return report_add(
            report,
            "will not listen on %s: every call there needs a token, and there is none; set "
            "AMBIT_ADMIN_TOKEN, or run ambit token create",
            settings->listen);
    if (!is_local && !server->tls)
        state_tell(server, "tokens will cross the network in the clear; see --tls-cert");
    if (!settings->store)
        state_tell(server, "read-only: there is no --store, so changes are refused");
    return true;
}

/* Every desk is made before any thread starts, so that the list of them never changes. */
static bool make_desks(struct server *server, uint32_t lanes, struct report *report)
{
    while (list_count(server->desks) < 1 + lanes + server->settings->workers)
        if (!state_add_desk(server, report))
            return false;
    return true;
}

static bool start_threads(struct server *server, struct report *report)
{
    const struct server_settings *settings = server->settings;
    uint32_t lanes =
        settings->workers > LEAST_BULK_LANES ? (uint32_t)settings->workers : LEAST_BULK_LANES;
    uint32_t desk = 0;

    if (!make_desks(server, lanes, report) ||
        (settings->decision_log &&
         !(server->log = decision_log_open(settings->decision_log, settings->masks, report))))
        return false;
    if (settings->control_socket &&
        !(server->control = control_open(settings->control_socket, report)))
        return false;
    server->keeper->lane.desk = server->desks->items[desk++];
    while (list_count(server->bulk_lanes) < lanes) {
        struct lane *lane = list_reserve(&server->bulk_lanes) ? calloc(1, sizeof *lane) : NULL;
        if (!lane)
            return report_no_memory(report);
        list_push(server->bulk_lanes, lane);
        lane->desk = server->desks->items[desk++];
        if (!lane_start(lane, report))
            return false;
    }
    while (desk < server->desks->count) {
        if (!list_reserve(&server->workers))
            return report_no_memory(report);
        struct worker *worker = worker_start(server, server->desks->items[desk++], report);
        if (!worker)
            return false;
        list_push(server->workers, worker);
    }
    return keeper_start(server->keeper, server, report);
}

/* Workers end first, since they wait for the answers of the others. */
static void stop_threads(struct server *server)
{
    for (uint32_t i = 0; i < list_count(server->workers); i++)
        worker_drain(server->workers->items[i]);
    for (uint32_t i = 0; i < list_count(server->workers); i++)
        worker_finish(server->workers->items[i]);
    for (uint32_t i = 0; i < list_count(server->bulk_lanes); i++) {
        lane_stop(server->bulk_lanes->items[i]);
        free(server->bulk_lanes->items[i]);
    }
    keeper_stop(server->keeper);
    control_close(server->control);
    decision_log_close(server->log);
    free(server->workers);
    free(server->bulk_lanes);
}

static void announce(const struct server *server)
{
    char url[sizeof(struct phrase) + sizeof "https://"];
    const char *scheme = server->settings->tls_certificate ? "https://" : "http://";

    snprintf(url, sizeof url, "%s%s", server->address.any.sa_family == AF_UNIX ? "" : scheme,
             address_format(&server->address).text);
    server->settings->ready(server->settings, url);
}

static void prepare_process(void)
{
    struct rlimit files;

    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* a file that may not grow is a failed write */
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

bool server_run(const struct server_settings *settings, struct report *report)
{
    static const int numbers[] = {SIGTERM, SIGINT, SIGHUP};
    struct keeper keeper = {0};
    struct server server = {.settings = settings, .keeper = &keeper};
    struct acceptor acceptor;
    uv_signal_t signals[COUNT_OF(numbers)];
    uv_loop_t loop;

    if (!address_parse(&server.address, settings->listen, report))
        return false;
    prepare_process();
    int error = uv_loop_init(&loop);
    if (error)
        return report_add(report, "cannot start: %s", uv_strerror(error));
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        uv_signal_init(&loop, &signals[i]);
        signals[i].data = &server;
        uv_signal_start(&signals[i], on_signal, numbers[i]);
    }
    if (state_open(&server, report) && set_up_access(&server, report) &&
        start_threads(&server, report) && acceptor_start(&acceptor, &server, &loop, report)) {
        announce(&server);
        uv_run(&loop, UV_RUN_DEFAULT);
        acceptor_stop(&acceptor);
    }
    stop_threads(&server);
    uv_walk(&loop, close_handle, NULL);
    uv_run(&loop, UV_RUN_DEFAULT);
    uv_loop_close(&loop);
    state_close(&server);
    return !report_failed(report);
}
