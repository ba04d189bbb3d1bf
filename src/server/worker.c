#include "server/worker.h"

#include <stdlib.h>
#include <time.h>

#include "server/connection.h"
#include "server/keeper.h"
#include "server/routes.h"

static void end_if_drained(struct worker *worker)
{
    if (worker->draining && list_count(worker->connections) == 0 &&
        !uv_is_closing((uv_handle_t *)&worker->wake)) {
        uv_close((uv_handle_t *)&worker->wake, NULL);
        uv_close((uv_handle_t *)&worker->clock, NULL);
        uv_close((uv_handle_t *)&worker->retry, NULL);
        uv_close((uv_handle_t *)&worker->turn_end, NULL);
    }
}

void worker_connection_closed(struct worker *worker)
{
    worker->server->connection_count--;
    end_if_drained(worker);
}

static struct lane *least_loaded(const struct list *lanes)
{
    struct lane *best = lanes->items[0];

    for (uint32_t i = 1; i < lanes->count; i++)
        if (((struct lane *)lanes->items[i])->load < best->load)
            best = lanes->items[i];
    return best;
}

static void on_retry(uv_timer_t *retry)
{
    struct worker *worker = retry->data;
    struct exchange *waiting = worker->waiting;

    worker->waiting = NULL;
    for (struct exchange *exchange; (exchange = waiting);) {
        waiting = exchange->next;
        if (worker_dispatch(exchange))
            connection_resume(exchange);
    }
}

bool worker_dispatch(struct exchange *exchange)
{
    struct worker *worker = exchange->worker;
    struct server *server = worker->server;

    exchange->post = ON_WORKER;
    exchange->desk = worker->desk;
    routes_run(exchange);
    if (exchange->post == ANSWERED)
        return true;
    if (exchange->post != WAITING) {
        lane_submit(exchange->post == ON_KEEPER ? &server->keeper->lane
                                                : least_loaded(server->bulk_lanes),
                    exchange);
        return false;
    }
    if (!worker->waiting)
        uv_timer_start(&worker->retry, on_retry, 1, 0);
    exchange->next = worker->waiting;
    worker->waiting = exchange;
    return false;
}

void worker_take_back(struct exchange *exchange)
{
    struct worker *worker = exchange->worker;

    uv_mutex_lock(&worker->lock);
    exchange->next = worker->returned;
    worker->returned = exchange;
    uv_async_send(&worker->wake);
    uv_mutex_unlock(&worker->lock);
}

static void on_second(uv_timer_t *clock)
{
    struct worker *worker = clock->data;
    time_t now = time(NULL);
    struct tm parts;

    strftime(worker->date, sizeof worker->date, "Date: %a, %d %b %Y %H:%M:%S GMT\r\n",
             gmtime_r(&now, &parts));
    for (uint32_t i = 0; i < list_count(worker->connections); i++) {
        connection_check_deadline(worker->connections->items[i]);
        if (worker->draining)
            connection_drain(worker->connections->items[i]);
    }
}

static void on_wake(uv_async_t *wake)
{
    struct worker *worker = wake->data;

    uv_mutex_lock(&worker->lock);
    struct buffer sockets = worker->sockets;
    bool drain = worker->told_to_drain && !worker->draining;
    struct exchange *returned = worker->returned;
    worker->sockets = (struct buffer){0};
    worker->returned = NULL;
    uv_mutex_unlock(&worker->lock);

    for (size_t i = 0; i < BUFFER_COUNT(&sockets, int); i++)
        connection_open(worker, BUFFER_ITEMS(&sockets, int)[i]);
    buffer_free(&sockets);
    for (struct exchange *exchange; (exchange = returned);) {
        returned = exchange->next;
        connection_resume(exchange);
    }
    if (drain) { /* a moment's grace, for requests that are already on their way */
        worker->draining = true;
        uv_timer_start(&worker->clock, on_second, 100, 100);
        end_if_drained(worker);
    }
}

static void on_turn_end(uv_check_t *turn_end)
{
    connections_answer(turn_end->data);
}

static void run(void *argument)
{
    struct worker *worker = argument;
    uv_run(&worker->loop, UV_RUN_DEFAULT);
}

static void free_worker(struct worker *worker)
{
    free(worker->connections);
    free(worker);
}

/* Returns a libuv error. */
static int start_loop(struct worker *worker)
{
    int error = uv_loop_init(&worker->loop);

    if (error)
        return error;
    uv_mutex_init(&worker->lock);
    uv_async_init(&worker->loop, &worker->wake, on_wake); /* the loop has its descriptor already */
    uv_timer_init(&worker->loop, &worker->clock);
    uv_timer_init(&worker->loop, &worker->retry);
    uv_check_init(&worker->loop, &worker->turn_end);
    worker->wake.data = worker->clock.data = worker->retry.data = worker->turn_end.data = worker;
    uv_check_start(&worker->turn_end, on_turn_end);
    on_second(&worker->clock);
    uv_timer_start(&worker->clock, on_second, 1000, 1000);
    error = uv_thread_create(&worker->thread, run, worker);
    if (error) {
        worker->draining = true;
        end_if_drained(worker);
        run(worker);
        uv_loop_close(&worker->loop);
    }
    return error;
}

struct worker *worker_start(struct server *server, struct desk *desk, struct report *report)
{
    struct worker *worker = calloc(1, sizeof *worker);

    if (!worker) {
        report_no_memory(report);
        return NULL;
    }
    worker->server = server;
    worker->desk = desk;
    int error = start_loop(worker);
    if (!error)
        return worker;
    report_add(report, "cannot start a worker: %s", uv_strerror(error));
    free_worker(worker);
    return NULL;
}

bool worker_hand_over(struct worker *worker, int socket)
{
    uv_mutex_lock(&worker->lock);
    bool taken = buffer_add(&worker->sockets, &socket, sizeof socket);
    uv_async_send(&worker->wake);
    uv_mutex_unlock(&worker->lock);
    return taken;
}

void worker_drain(struct worker *worker)
{
    uv_mutex_lock(&worker->lock); /* held while sending, so that `wake` cannot be closed first */
    worker->told_to_drain = true;
    uv_async_send(&worker->wake);
    uv_mutex_unlock(&worker->lock);
}

void worker_finish(struct worker *worker)
{
    uv_thread_join(&worker->thread);
    uv_loop_close(&worker->loop);
    uv_mutex_destroy(&worker->lock);
    free_worker(worker);
}
