/* For reverse proxies, which go by the status alone: 200 allows, and all else is 403. */
#include "core/base/timestamp.h"
#include "server/routes/routes.h"

/* A second one could be the client's own, passed on beside the proxy's. */
static bool read_header(const struct exchange *exchange, const char *name, bool needed,
                        struct text *value, struct report *report)
{
    size_t count = http_header(exchange->request, name, value);
    return count == 1 || (count == 0 && !needed) ||
           report_add(report, "the header %s is %s", name,
                      count ? "there more than once" : "missing");
}

static bool read_request(struct exchange *exchange, struct request *request, struct report *report)
{
    struct text subject;
    struct text resource;
    struct text context;

    if (!read_header(exchange, "Ambit-Subject", true, &subject, report) ||
        !read_header(exchange, "Ambit-Scope", true, &request->scope, report) ||
        !read_header(exchange, "Ambit-Resource", true, &resource, report) ||
        !read_header(exchange, "Ambit-Context", false, &context, report))
        return false;
    if (context.length > 0)
        request->context = json_read(&exchange->thread_context->reader, context,
                                     (struct location){"Ambit-Context", 1}, report);
    return !report_failed(report) && request_is_object(request->context, "Ambit-Context", report) &&
           party_set_ref(&request->subject, "subject", subject, report) &&
           party_set_ref(&request->resource, "resource", resource, report);
}

void forward_auth(struct exchange *exchange)
{
    struct request request = {.now = timestamp_now()};
    struct report report = {0};
    ambit_reason reason;

    if (read_request(exchange, &request, &report) &&
        exchange_decide(exchange, NULL, &request, false, &reason, &report))
        exchange->response.status =
            reason == AMBIT_GRANTED ? 200 : 403; /* a body would reach the client */
    else
        exchange_fail_report(exchange, 403, &report);
}
