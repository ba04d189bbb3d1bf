#include "server/lane.h"

#include <errno.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "server/routes.h"
#include "server/worker.h"

static struct exchange *take_next(struct lane *lane)
{
    uv_mutex_lock(&lane->lock);
    struct exchange *exchange = lane->first;
    if (exchange)
        lane->first = exchange->next;
    uv_mutex_unlock(&lane->lock);
    return exchange;
}

static void run(void *argument)
{
    struct lane *lane = argument;

    for (;;) {
        struct lane_wait wait = lane->tend ? lane->tend(lane) : (struct lane_wait){-1, -1};
        struct exchange *exchange = take_next(lane);
        if (exchange) {
            exchange->desk = lane->desk;
            routes_run(exchange);
            lane->load--;
            worker_take_back(exchange);
        } else if (lane->stopping) {
            return;
        } else {
            struct pollfd watched[] = {{lane->bell, POLLIN, 0}, {wait.descriptor, POLLIN, 0}};
            if (poll(watched, COUNT_OF(watched), wait.milliseconds) > 0 && watched[0].revents)
                eventfd_read(lane->bell, &(eventfd_t){0});
        }
    }
}

bool lane_start(struct lane *lane, struct report *report)
{
    uv_mutex_init(&lane->lock);
    lane->bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    int error = lane->bell < 0 ? errno : -uv_thread_create(&lane->thread, run, lane);
    lane->running = !error;
    return lane->running || report_errno(report, "the daemon", "start a thread", error);
}

void lane_stop(struct lane *lane)
{
    if (!lane->running)
        return;
    lane->stopping = true;
    lane_wake(lane);
    uv_thread_join(&lane->thread);
    close(lane->bell);
}

void lane_submit(struct lane *lane, struct exchange *exchange)
{
    lane->load++;
    exchange->next = NULL;
    uv_mutex_lock(&lane->lock);
    *(lane->first ? &lane->last->next : &lane->first) = exchange;
    lane->last = exchange;
    uv_mutex_unlock(&lane->lock);
    lane_wake(lane);
}

void lane_wake(struct lane *lane)
{
    eventfd_write(lane->bell, 1);
}
