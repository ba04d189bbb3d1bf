#include "server/exchange.h"

#include <strings.h>

#include "core/answer.h"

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
    answer_error_member(&writer, exchange->response.status, report_string(report));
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

    if (!says_json(exchange->request)) {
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

void desk_free(struct desk *desk)
{
    ambit_checker_close(desk->checker);
    json_reader_free(&desk->reader);
    buffer_free(&desk->refs);
}
