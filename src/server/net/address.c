#include "server/net/address.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

static bool parse_host(struct address *address, struct text host)
{
    char copy[INET6_ADDRSTRLEN] = "";
    bool is_v6 = text_starts_with(host, text_of("[")) && text_ends_with(host, text_of("]"));

    if (is_v6)
        host = text_slice(host, 1, host.length - 1);
    if (host.length >= sizeof copy)
        return false;
    memcpy(copy, host.bytes, host.length);
    address->any.sa_family = is_v6 ? AF_INET6 : AF_INET;
    if (is_v6)
        return inet_pton(AF_INET6, copy, &address->v6.sin6_addr) == 1;
    return inet_pton(AF_INET, strcasecmp(copy, "localhost") == 0 ? "127.0.0.1" : copy,
                     &address->v4.sin_addr) == 1;
}

bool address_from_path(struct address *address, const char *path, struct report *report)
{
    memset(address, 0, sizeof *address);
    if (!*path || strlen(path) >= sizeof address->local.sun_path)
        return report_add(report, "the path of a Unix socket must be 1 to %zu bytes long",
                          sizeof address->local.sun_path - 1);
    address->any.sa_family = AF_UNIX;
    memcpy(address->local.sun_path, path, strlen(path) + 1);
    return true;
}

bool address_parse(struct address *address, const char *text, struct report *report)
{
    const char *colon = strrchr(text, ':');
    const char *digits = colon ? colon + 1 : "";
    unsigned long port = strtoul(digits, NULL, 10);

    memset(address, 0, sizeof *address);
    if (strncmp(text, "unix:", 5) == 0)
        return address_from_path(address, text + 5, report);
    if (!*digits || digits[strspn(digits, "0123456789")] || port > UINT16_MAX ||
        !parse_host(address, (struct text){text, (size_t)(colon - text)}))
        return report_add(report,
                          "cannot listen on %s: an address is like 127.0.0.1:8181, [::1]:8181 or "
                          "unix:PATH",
                          quote(text_of(text)).text);
    *(address->any.sa_family == AF_INET ? &address->v4.sin_port : &address->v6.sin6_port) =
        htons((uint16_t)port);
    return true;
}

bool address_is_local(const struct address *address)
{
    if (address->any.sa_family == AF_INET)
        return ntohl(address->v4.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
    return address->any.sa_family == AF_UNIX || IN6_IS_ADDR_LOOPBACK(&address->v6.sin6_addr);
}

bool address_is_local_host(const char *host)
{
    struct address address;
    const char *colon = strrchr(host, ':');
    size_t length = colon && !strchr(colon, ']') ? (size_t)(colon - host) : strlen(host);

    return parse_host(&address, (struct text){host, length}) && address_is_local(&address);
}

struct short_text address_format(const struct address *address)
{
    struct short_text out;
    char host[INET6_ADDRSTRLEN];

    if (address->any.sa_family == AF_UNIX)
        snprintf(out.text, sizeof out.text, "unix:%s", address->local.sun_path);
    else if (address->any.sa_family == AF_INET)
        snprintf(out.text, sizeof out.text, "%s:%d",
                 inet_ntop(AF_INET, &address->v4.sin_addr, host, sizeof host),
                 ntohs(address->v4.sin_port));
    else
        snprintf(out.text, sizeof out.text, "[%s]:%d",
                 inet_ntop(AF_INET6, &address->v6.sin6_addr, host, sizeof host),
                 ntohs(address->v6.sin6_port));
    return out;
}

/* A daemon that was killed leaves its socket's file behind. Anything else there is left alone. */
static void remove_stale_socket(const struct address *address)
{
    struct stat status;
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

    if (probe < 0)
        return;
    if (lstat(address->local.sun_path, &status) == 0 && S_ISSOCK(status.st_mode) &&
        connect(probe, &address->any, sizeof address->local) != 0 && errno == ECONNREFUSED)
        unlink(address->local.sun_path);
    close(probe);
}

/* Nobody can connect before `listen`, so the file is never open to more than `mode` allows. */
static bool set_mode(const struct address *address, mode_t mode)
{
    return mode == 0 || chmod(address->local.sun_path, mode) == 0;
}

int address_listen(struct address *address, mode_t mode, struct report *report)
{
    int family = address->any.sa_family;
    socklen_t size = family == AF_INET    ? sizeof address->v4
                     : family == AF_INET6 ? sizeof address->v6
                                          : sizeof address->local;

    if (family == AF_UNIX)
        remove_stale_socket(address);
    int listener = socket(family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (listener >= 0 &&
        setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
        bind(listener, &address->any, size) == 0 && set_mode(address, mode) &&
        listen(listener, SOMAXCONN) == 0 && getsockname(listener, &address->any, &size) == 0)
        return listener;
    int error = errno;
    report_errno(report, address_format(address).text, "listen", error);
    if (listener >= 0)
        close(listener);
    return -1;
}

void address_close(const struct address *address, int listener)
{
    close(listener);
    if (address->any.sa_family == AF_UNIX)
        unlink(address->local.sun_path);
}
