#include "server/exchange.h"

#include <strings.h>

#include "core/answer.h"
#include "server/decision_log.h"
#include "server/routes.h"

bool exchange_may_take_long(struct exchange *exchange)
{
    if (exchange->post != ON_WORKER)
        return true;
    exchange->post = ON_BULK;
    return false;
}

struct json_writer exchange_json(struct exchange *exchange, int status)
{
    exchange->response.status = status;
    exchange->response.content_type = "application/json";
    buffer_clear(&exchange->response.body);
    return (struct json_writer){&exchange->response.body, false};
}

bool exchange_fail_report(struct exchange *exchange, int status, struct report *report)
{
    struct json_writer writer = exchange_json(exchange, report->no_memory ? 503 : status);

    json_object(&writer, NULL);
    if (exchange->route && exchange->route->access == FOR_ENTITIES) { /* as Pulumi has them */
        json_integer(&writer, "code", exchange->response.status);
        json_string(&writer, "message", report_string(report));
    } else {
        answer_error_member(&writer, exchange->response.status, report_string(report));
    }
    json_object_end(&writer);
    report_free(report);
    return false;
}

bool exchange_fail(struct exchange *exchange, int status, const char *format, ...)
{
    struct report report = {0};
    va_list arguments;

    va_start(arguments, format);
    report_at_list(&report, (struct place){0}, NULL, format, arguments);
    va_end(arguments);
    return exchange_fail_report(exchange, status, &report);
}

/* Insisting on the type also keeps web pages out: a form cannot send it, and a script must ask. */
static bool says_json(const struct http_request *request)
{
    static const char json[] = "application/json";
    struct text type;

    return http_header(request, "content-type", &type) == 1 &&
           strncasecmp(type.bytes, json, strlen(json)) == 0 &&
           strchr("; \t", type.bytes[strlen(json)]);
}

const struct value *exchange_body(struct exchange *exchange)
{
    const struct text mark = text_of("\xef\xbb\xbf");
    struct text body = buffer_text(&exchange->request->body);
    struct report report = {0};

    if (exchange->route->access != FOR_ENTITIES && !says_json(exchange->request)) {
        exchange_fail(exchange, 400, "Content-Type must be application/json");
        return NULL;
    }
    if (text_starts_with(body, mark))
        body = text_slice(body, mark.length, body.length);
    const struct value *json = json_read(&exchange->desk->reader, body, (struct place){0}, &report);
    if (!json)
        exchange_fail_report(exchange, 400, &report);
    return json;
}

bool exchange_query_number(struct exchange *exchange, const char *name, int64_t *number)
{
    struct text rest = exchange->request->query;

    while (rest.length > 0) {
        struct text pair = {rest.bytes, strcspn(rest.bytes, "&")};
        size_t equals = strcspn(pair.bytes, "=&");
        if (text_is(text_slice(pair, 0, equals), name) &&
            !http_number(text_slice(pair, equals + (equals < pair.length), pair.length), number))
            return exchange_fail(exchange, 400, "%s must be a whole number", name);
        rest = text_slice(rest, pair.length + (pair.length < rest.length), rest.length);
    }
    return true;
}

bool exchange_decide(struct exchange *exchange, struct json_writer *writer,
                     const struct request *request, bool explain, ambit_reason *reason,
                     struct report *report)
{
    struct decider *decider = exchange_decider(exchange);
    struct counters *counters = &exchange->desk->counters;
    uint64_t errors = decider->error_count;

    if (!(writer ? answer_request(writer, decider, request, explain, reason, report)
                 : decide(decider, request, reason, report)))
        return false;
    counter_add(&counters->decisions[*reason], 1);
    counter_add(&counters->condition_errors, decider->error_count - errors);
    if (exchange->server->log)
        decision_log_add(exchange, request, *reason);
    return true;
}

bool exchange_commit(struct exchange *exchange, const struct value *change)
{
    struct report report = {0};
    struct report unknown = {0};

    switch (replica_commit(&exchange->server->replica, change, buffer_string(&exchange->caller),
                           &report)) {
    case WRITE_DONE:
        return true;
    case WRITE_INVALID:
        return exchange_fail_report(exchange, 400, &report);
    case WRITE_UNKNOWN:
        report_add(&unknown, "the outcome is unknown, and it is safe to send the change again: %s",
                   report_string(&report));
        http_add_header(&exchange->response, "Ambit-Outcome", text_of("unknown"));
        report_free(&report);
        return exchange_fail_report(exchange, 503, &unknown);
    default:
        return exchange_fail_report(exchange, 503, &report);
    }
}
