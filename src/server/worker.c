#include "server/worker.h"

#include <stdlib.h>
#include <time.h>

#include "script/engine.h"
#include "server/connection.h"
#include "server/server.h"

static void end_if_drained(struct worker *worker)
{
    if (worker->draining && list_count(worker->connections) == 0 &&
        !uv_is_closing((uv_handle_t *)&worker->wake)) {
        uv_close((uv_handle_t *)&worker->wake, NULL);
        uv_close((uv_handle_t *)&worker->clock, NULL);
    }
}

void worker_connection_closed(struct worker *worker)
{
    worker->server->connection_count--;
    end_if_drained(worker);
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
    worker->sockets = (struct buffer){0};
    uv_mutex_unlock(&worker->lock);

    for (size_t i = 0; i < BUFFER_COUNT(&sockets, int); i++)
        connection_open(worker, BUFFER_ITEMS(&sockets, int)[i]);
    buffer_free(&sockets);
    if (drain) { /* a moment's grace, for requests that are already on their way */
        worker->draining = true;
        uv_timer_start(&worker->clock, on_second, 100, 100);
        end_if_drained(worker);
    }
}

static void run(void *argument)
{
    struct worker *worker = argument;
    uv_run(&worker->loop, UV_RUN_DEFAULT);
}

static void free_worker(struct worker *worker)
{
    desk_free(&worker->desk);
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
    worker->wake.data = worker->clock.data = worker;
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

struct worker *worker_start(struct server *server, struct report *report)
{
    struct worker *worker = calloc(1, sizeof *worker);

    if (!worker) {
        report_no_memory(report);
        return NULL;
    }
    worker->server = server;
    worker->desk.checker = checker_open(server->engine, report);
    int error = worker->desk.checker ? start_loop(worker) : 0;
    if (error)
        report_add(report, "cannot start a worker: %s", uv_strerror(error));
    if (!report_failed(report))
        return worker;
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
