/*
 * loop POLICY DATA: a host with a libuv loop of its own. A check is quick, so it runs on the loop.
 * A change or a reload may wait for other threads or the disk, so it goes to the thread pool.
 */
#include <ambit.h>
#include <stdio.h>
#include <uv.h>

struct host {
    ambit_engine *engine;
    ambit_checker *checker; /* the loop's */
    uv_work_t work;
    ambit_status status;
    char *message;
};

static void ask(struct host *host, const char *when)
{
    ambit_request request = {.size = sizeof request,
                             .subject = "user:ana",
                             .scope = "stack:write",
                             .resource = "stack:acme/web/dev"};
    ambit_reason reason;

    host->status = ambit_check(host->checker, &request, &reason, &host->message);
    printf("%s: %s\n", when, reason == AMBIT_GRANTED ? "allow" : "deny");
}

static void revoke_on_pool(uv_work_t *work)
{
    struct host *host = work->data;

    host->status = ambit_engine_change(
        host->engine,
        "{\"delete\":{\"memberships\":[{\"member\":\"user:ana\",\"of\":\"team:acme/web\"}]}}",
        &host->message);
}

static void on_revoked(uv_work_t *work, int cancelled)
{
    struct host *host = work->data;

    if (!cancelled && host->status == AMBIT_OK)
        ask(host, "after leaving the team");
}

static void on_timer(uv_timer_t *timer)
{
    struct host *host = timer->data;

    ask(host, "in the team");
    host->work.data = host;
    if (host->status == AMBIT_OK)
        uv_queue_work(timer->loop, &host->work, revoke_on_pool, on_revoked);
    uv_close((uv_handle_t *)timer, NULL);
}

int main(int count, char **arguments)
{
    struct host host = {.status = AMBIT_ERROR_MISUSE};
    uv_timer_t timer = {.data = &host};

    if (count == 3 &&
        ambit_engine_open(arguments[1], NULL, &host.engine, &host.message) == AMBIT_OK &&
        ambit_engine_load_data(host.engine, arguments[2], &host.message) == AMBIT_OK &&
        ambit_checker_open(host.engine, &host.checker, &host.message) == AMBIT_OK) {
        uv_timer_init(uv_default_loop(), &timer);
        uv_timer_start(&timer, on_timer, 0, 0);
        uv_run(uv_default_loop(), UV_RUN_DEFAULT);
        uv_loop_close(uv_default_loop());
    }
    if (host.status != AMBIT_OK)
        fprintf(stderr, "%s\n", host.message ? host.message : "usage: loop POLICY DATA");
    ambit_free(host.message);
    ambit_checker_close(host.checker);
    ambit_engine_close(host.engine);
    return host.status == AMBIT_OK ? 0 : 2;
}
