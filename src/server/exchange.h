/* One request and its response, as a route's handler sees them. One thread has it at a time. */
#ifndef AMBIT_SERVER_EXCHANGE_H
#define AMBIT_SERVER_EXCHANGE_H

#include "server/http.h"
#include "server/server.h"

/* Where a request is, or has to go next. */
enum post { ON_WORKER, ON_BULK, ON_KEEPER, WAITING, ANSWERED };

enum { MOST_PATH_PARTS = 4 };

struct exchange {
    struct server *server;
    struct worker *worker; /* whose connection it came on */
    struct desk *desk;     /* of the thread that has it */
    struct exchange *next; /* in a queue */
    enum post post;

    const struct http_request *request;
    const struct route *route;
    struct text parts[MOST_PATH_PARTS]; /* what the route's {braces} matched, still encoded */
    uint64_t started;                   /* by uv_hrtime */
    uint64_t followings;                /* the server's, when it started */
    struct buffer caller;               /* as the history names it; an entity's ref for its token */
    enum token_kind caller_kind;

    struct http_response response;
};

static inline struct decider *exchange_decider(const struct exchange *exchange)
{
    return &exchange->desk->checker->decider;
}

static inline const struct binding *exchange_binding(const struct exchange *exchange)
{
    return &exchange->server->replica.engine->binding;
}

/* A handler with long work to do calls this first, and returns if it is false: it will then be
 * called again on a bulk thread. */
bool exchange_may_take_long(struct exchange *exchange);

/* Starts a JSON response, in place of any body so far. */
struct json_writer exchange_json(struct exchange *exchange, int status);

/* Answers with an error, in the route's style. Both return false. */
bool exchange_fail(struct exchange *exchange, int status, const char *format, ...) PRINTF_LIKE(3);

/* The same from a report, which it releases. Running out of memory is always 503. */
bool exchange_fail_report(struct exchange *exchange, int status, struct report *report);

/* The body as JSON; or NULL, having answered 400. */
const struct value *exchange_body(struct exchange *exchange);

/* Reads a whole number from the query, and leaves *number if it is not there. Else answers 400. */
bool exchange_query_number(struct exchange *exchange, const char *name, int64_t *number);

/* Decides, counts and logs. With a writer it answers as answer_request does. */
bool exchange_decide(struct exchange *exchange, struct json_writer *writer,
                     const struct request *request, bool explain, ambit_reason *reason,
                     struct report *report);

/* For a route that writes: commits, with `change` unless it is NULL. Else answers with the error.
 */
bool exchange_commit(struct exchange *exchange, const struct value *change);

#endif
