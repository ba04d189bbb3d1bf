/* Where the daemon listens. */
#ifndef AMBIT_SERVER_NET_ADDRESS_H
#define AMBIT_SERVER_NET_ADDRESS_H

#include <netinet/in.h>
#include <sys/types.h>
#include <sys/un.h>

#include "core/base/report.h"

struct address {
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
        struct sockaddr_un local;
    };
};

/* "127.0.0.1:8181", "[::1]:8181", "localhost:8181" or "unix:PATH". No name is looked up. */
bool address_parse(struct address *address, const char *text, struct report *report);

bool address_from_path(struct address *address, const char *path, struct report *report);

/* Whether only this machine can connect. */
bool address_is_local(const struct address *address);

/* Whether a Host header names this machine in a way that no DNS answer can change. */
bool address_is_local_host(const char *host);

/* As address_parse reads it. */
struct short_text address_format(const struct address *address);

/* Returns a listening socket that does not block, or -1. A port of zero becomes the real one.
 * `mode` is for a Unix socket's file; zero leaves it to the umask. */
int address_listen(struct address *address, mode_t mode, struct report *report);

/* Closes that socket, and removes its file if it has one. */
void address_close(const struct address *address, int listener);

#endif
