/* The evaluation route of OpenID AuthZEN 1.0. */
#include "core/answer.h"
#include "core/base/timestamp.h"
#include "server/routes.h"

void authzen_evaluation(struct exchange *exchange)
{
    const struct value *json = exchange_body(exchange);
    struct request request = {.now = timestamp_now()};
    struct report report = {0};
    ambit_reason reason;

    if (!json)
        return;
    struct json_writer writer = exchange_json(exchange, 200);
    if (!request_from_json(&request, json, &exchange->desk->refs, &report) ||
        !answer_request(&writer, &exchange->desk->checker->decider, &request,
                        answer_wants_explanation(json), &reason, &report))
        exchange_fail_report(exchange, 400, &report);
}
