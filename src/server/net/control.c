#include "server/net/control.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <unistd.h>

#include "core/base/limits.h"
#include "server/net/limits.h"

#define RELOAD "reload\n"

static void set_timeouts(int socket, time_t seconds)
{
    struct timeval patience = {.tv_sec = seconds};

    setsockopt(socket, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    setsockopt(socket, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
}

struct control *control_open(const char *path, struct report *report)
{
    struct control *control = malloc(sizeof *control);

    if (!control)
        report_no_memory(report);
    else if (address_from_path(&control->address, path, report) &&
             (control->listener = address_listen(&control->address, S_IRUSR | S_IWUSR, report)) >=
                 0)
        return control;
    free(control);
    return NULL;
}

void control_close(struct control *control)
{
    if (control)
        address_close(&control->address, control->listener);
    free(control);
}

int control_accept(const struct control *control)
{
    char line[sizeof RELOAD] = "";
    int client = accept4(control->listener, NULL, NULL, SOCK_CLOEXEC);

    if (client < 0)
        return -1;
    set_timeouts(client, LIMIT_CONTROL_SECONDS);
    if (recv(client, line, strlen(RELOAD), MSG_WAITALL) > 0 && strcmp(line, RELOAD) == 0)
        return client;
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

    if (!address_from_path(&address, path, report))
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
