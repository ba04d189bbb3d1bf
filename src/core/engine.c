#include "core/engine.h"

#include <stdlib.h>

#include "core/base/timestamp.h"

bool engine_begin_graph(const struct ambit_engine *engine, struct binding *fresh,
                        struct report *report)
{
    struct graph *graph = graph_new();

    if (graph && binding_make(fresh, engine->policy, graph))
        return true;
    graph_free(graph);
    return report_no_memory(report);
}

void engine_drop_graph(struct binding *binding)
{
    graph_free(binding->graph);
    binding_free(binding);
}

bool engine_copy_sized(void *ours, size_t size, const void *theirs, size_t least)
{
    size_t their_size = *(const size_t *)theirs;

    if (their_size < least)
        return false;
    for (size_t i = size; i < their_size; i++)
        if (((const char *)theirs)[i] != 0)
            return false;
    memset(ours, 0, size);
    memcpy(ours, theirs, their_size < size ? their_size : size);
    return true;
}

static bool read_object(struct json_reader *reader, const char *name, const char *json,
                        const struct value **value, struct report *report)
{
    if (!json)
        return true;
    struct text text = {json, strnlen(json, LIMIT_REQUEST_BYTES + 1)};
    if (text.length > LIMIT_REQUEST_BYTES)
        return report_add(report, "%s is larger than the limit of %d bytes", name,
                          LIMIT_REQUEST_BYTES);
    *value = json_read(reader, text, (struct place){name, 1}, report);
    return *value && request_is_object(*value, name, report);
}

static bool read_request(struct json_reader *readers, const ambit_request *given,
                         struct request *request, struct report *report)
{
    request->scope = text_of(given->scope);
    if (given->now == 0)
        request->now = timestamp_now();
    else if (!timestamp_from_seconds(given->now, &request->now))
        return report_add(report, "now must be Unix seconds within the years 0000 to 9999");
    return party_set_ref(&request->subject, "subject", text_of(given->subject), report) &&
           party_set_ref(&request->resource, "resource", text_of(given->resource), report) &&
           read_object(&readers[0], "context", given->context, &request->context, report) &&
           read_object(&readers[1], "subject_properties", given->subject_properties,
                       &request->subject.properties, report) &&
           read_object(&readers[2], "resource_properties", given->resource_properties,
                       &request->resource.properties, report) &&
           read_object(&readers[3], "action_properties", given->action_properties,
                       &request->action_properties, report);
}

ambit_status ambit_check(ambit_checker *checker, const ambit_request *request, ambit_reason *reason,
                         char **message)
{
    enum { FIRST_SIZE = offsetof(ambit_request, now) + sizeof(int64_t) };
    struct report report = {0};
    struct request read = {0};
    ambit_request given;

    if (reason)
        *reason = AMBIT_NO_GRANT;
    if (!checker || !request || !reason)
        return report_misuse("ambit_check needs a checker, a request and a reason", message);
    if (!engine_copy_sized(&given, sizeof given, request, FIRST_SIZE))
        return report_misuse("set the request's size to sizeof(ambit_request)", message);
    if (!given.subject || !given.scope || !given.resource)
        return report_misuse("a request needs a subject, a scope and a resource", message);
    if (read_request(checker->readers, &given, &read, &report))
        decide(&checker->decider, &read, reason, &report);
    return report_finish(&report, AMBIT_ERROR_REQUEST, message);
}

const char *ambit_reason_name(ambit_reason reason)
{
    static const char *const names[] = {
        [AMBIT_NO_GRANT] = "no_grant",
        [AMBIT_GRANTED] = "granted",
        [AMBIT_FORBIDDEN] = "forbidden",
        [AMBIT_CONDITION_FAILED] = "condition_failed",
        [AMBIT_CONDITION_ERROR] = "condition_error",
        [AMBIT_UNKNOWN_SCOPE] = "unknown_scope",
        [AMBIT_WRONG_RESOURCE_TYPE] = "wrong_resource_type",
        [AMBIT_UNKNOWN_SUBJECT] = "unknown_subject",
        [AMBIT_UNKNOWN_RESOURCE] = "unknown_resource",
    };
    return (size_t)reason < COUNT_OF(names) ? names[reason] : "unknown";
}

const char *ambit_status_name(ambit_status status)
{
    static const char *const names[] = {
        [AMBIT_OK] = "ok",
        [AMBIT_ERROR_MEMORY] = "out of memory",
        [AMBIT_ERROR_MISUSE] = "misuse",
        [AMBIT_ERROR_POLICY] = "bad policy",
        [AMBIT_ERROR_DATA] = "bad data",
        [AMBIT_ERROR_REQUEST] = "bad request",
    };
    return (size_t)status < COUNT_OF(names) ? names[status] : "unknown";
}

const char *ambit_version(void)
{
    return AMBIT_VERSION;
}

void ambit_free(void *memory)
{
    free(memory);
}
