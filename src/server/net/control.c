#include "server/net/control.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <unistd.h>
#include <uv.h>

#include "core/base/limits.h"
#include "server/net/address.h"
#include "server/net/limits.h"

#define RELOAD "reload\n"

struct control {
    struct address address;
    int listener;
    atomic_bool stopped;
    int client;        /* one that has connected and sent nothing yet; or -1 */
    uint64_t deadline; /* for that one, by uv_hrtime */
};

static void set_timeouts(int socket, time_t seconds)
{
    struct timeval patience = {.tv_sec = seconds};

    setsockopt(socket, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    setsockopt(socket, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
}

/* The prefix that --listen needs is allowed here too. */
static bool read_path(struct address *address, const char *path, struct report *report)
{
    bool has_prefix = text_starts_with(text_of(path), text_of("unix:"));
    return address_from_path(address, has_prefix ? path + strlen("unix:") : path, report);
}

struct control *control_open(const char *path, struct report *report)
{
    struct control *control = calloc(1, sizeof *control);

    if (!control) {
        report_no_memory(report);
        return NULL;
    }
    control->client = -1;
    if (read_path(&control->address, path, report) &&
        (control->listener = address_listen(&control->address, S_IRUSR | S_IWUSR, report)) >= 0)
        return control;
    free(control);
    return NULL;
}

void control_stop_listening(struct control *control)
{
    if (!atomic_exchange(&control->stopped, true))
        unlink(control->address.local.sun_path);
}

void control_close(struct control *control)
{
    if (!control)
        return;
    control_stop_listening(control);
    close(control->listener);
    if (control->client >= 0)
        close(control->client);
    free(control);
}

int control_accept(struct control *control)
{
    char line[sizeof RELOAD] = "";

    if (control->client < 0) {
        control->client = accept4(control->listener, NULL, NULL, SOCK_CLOEXEC);
        control->deadline = uv_hrtime() + LIMIT_CONTROL_SECONDS * UINT64_C(1000000000);
    }
    int client = control->client;
    if (client < 0)
        return -1;
    ssize_t size = recv(client, line, strlen(RELOAD), MSG_DONTWAIT); /* it is sent in one piece */
    if (size < 0 && errno == EAGAIN && uv_hrtime() < control->deadline)
        return -1;
    control->client = -1;
    if (strcmp(line, RELOAD) == 0 && !control->stopped) {
        set_timeouts(client, LIMIT_CONTROL_SECONDS);
        return client;
    }
    close(client);
    return -1;
}

void control_answer(int client, struct text json)
{
    send(client, json.bytes, json.length, MSG_NOSIGNAL);
    close(client);
}

static void read_to_end(int socket, struct buffer *answer)
{
    char bytes[4096];
    ssize_t size;

    while (answer->length < LIMIT_REQUEST_BYTES &&
           (size = recv(socket, bytes, sizeof bytes, 0)) > 0)
        buffer_add(answer, bytes, (size_t)size);
}

bool control_ask_to_reload(const char *path, struct buffer *answer, struct report *report)
{
    struct address address;

    if (!read_path(&address, path, report))
        return false;
    int server = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (server < 0)
        return report_errno(report, path, "connect", errno);
    set_timeouts(server, LIMIT_RELOAD_SECONDS);
    bool asked = (connect(server, &address.any, sizeof address.local) == 0 &&
                  send(server, RELOAD, strlen(RELOAD), MSG_NOSIGNAL) > 0) ||
                 report_errno(report, path, "connect", errno);
    if (asked)
        read_to_end(server, answer);
    close(server);
    return asked;
}
