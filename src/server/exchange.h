/* One request and its response, as a route's handler sees them. */
#ifndef AMBIT_SERVER_EXCHANGE_H
#define AMBIT_SERVER_EXCHANGE_H

#include "core/engine.h"
#include "core/json/writer.h"
#include "server/http.h"

/* What one thread needs in order to run handlers. */
struct desk {
    struct ambit_checker *checker;
    struct json_reader reader;
    struct buffer refs;
};

struct exchange {
    struct server *server;
    struct desk *desk;
    const struct http_request *request;
    struct http_response response;
};

/* Starts a JSON response, in place of any body so far. */
struct json_writer exchange_json(struct exchange *exchange, int status);

/* Answers {"error":{"status":...,"message":...}}. Both return false. */
bool exchange_fail(struct exchange *exchange, int status, const char *format, ...) PRINTF_LIKE(3);

/* The same from a report, which it releases. Running out of memory is always 503. */
bool exchange_fail_report(struct exchange *exchange, int status, struct report *report);

/* The body as JSON; or NULL, having answered 400. */
const struct value *exchange_body(struct exchange *exchange);

void desk_free(struct desk *desk);

#endif
