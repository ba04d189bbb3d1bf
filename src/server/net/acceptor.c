#include "server/net/acceptor.h"

#include <errno.h>
#include <sys/resource.h>
#include <unistd.h>

#include "server/net/limits.h"

enum { PAUSE_MILLISECONDS = 20, RESERVED_DESCRIPTORS = 24 };

static void on_connection(uv_poll_t *poll, int status, int events);

static void on_pause_over(uv_timer_t *pause)
{
    struct acceptor *acceptor = pause->data;
    uv_poll_start(&acceptor->poll, UV_READABLE, on_connection);
}

/* Descriptors are given out lowest first, so a high one means that few are left. Those are kept
 * for the daemon's own files. */
static bool has_room(const struct connection_totals *totals, int socket)
{
    struct rlimit limit;
    return totals->open < LIMIT_CONNECTIONS && getrlimit(RLIMIT_NOFILE, &limit) == 0 &&
           (rlim_t)socket + RESERVED_DESCRIPTORS < limit.rlim_cur;
}

/* False once nobody is waiting, or nobody can be taken. */
static bool accept_one(struct acceptor *acceptor)
{
    int socket = accept4(acceptor->listener, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);

    if (socket < 0)
        return errno == EINTR || errno == ECONNABORTED;
    bool room = has_room(acceptor->totals, socket);
    acceptor->totals->open++;
    if (!room || !acceptor->hand_over(acceptor->owner, socket)) {
        acceptor->totals->open--;
        close(socket);
    }
    return true;
}

static void on_connection(uv_poll_t *poll, int status, int events)
{
    enum { AT_ONCE = 256 }; /* so that a flood cannot hold off a signal */
    struct acceptor *acceptor = poll->data;

    (void)status;
    (void)events;
    for (int i = 0; i < AT_ONCE; i++) {
        if (accept_one(acceptor))
            continue;
        if (errno != EAGAIN) { /* the socket stays readable, so trying again at once would spin */
            uv_poll_stop(poll);
            uv_timer_start(&acceptor->pause, on_pause_over, PAUSE_MILLISECONDS, 0);
        }
        break;
    }
}

bool acceptor_start(struct acceptor *acceptor, mode_t mode, uv_loop_t *loop, struct report *report)
{
    acceptor->listener = address_listen(acceptor->address, mode, report);
    if (acceptor->listener < 0)
        return false;
    int error = uv_poll_init(loop, &acceptor->poll, acceptor->listener);
    if (error) {
        address_close(acceptor->address, acceptor->listener);
        return report_add(report, "cannot listen: %s", uv_strerror(error));
    }
    uv_timer_init(loop, &acceptor->pause);
    acceptor->poll.data = acceptor->pause.data = acceptor;
    on_pause_over(&acceptor->pause);
    return true;
}

void acceptor_stop(struct acceptor *acceptor)
{
    on_connection(&acceptor->poll, 0, UV_READABLE); /* those who have connected are still served */
    uv_close((uv_handle_t *)&acceptor->poll, NULL);
    uv_close((uv_handle_t *)&acceptor->pause, NULL);
    address_close(acceptor->address, acceptor->listener);
}
