#include "cli/inputs.h"

#include <stdlib.h>

#include "core/base/timestamp.h"
#include "store/data_file.h"

struct ambit_engine *inputs_policy(const struct invocation *invocation, const char *policy,
                                   struct report *report)
{
    ambit_options options = {.size = sizeof options};

    policy = policy ? policy : invocation->options[OPTION_POLICY];
    if (!policy) {
        report_add(report, "a policy is needed: give a Lua file or a folder with -p or --policy");
        return NULL;
    }
    if (!options_number(invocation, OPTION_CONDITION_STEPS, INT64_MAX, &options.condition_steps,
                        report) ||
        !options_number(invocation, OPTION_CONDITION_MEMORY, INT64_MAX, &options.condition_memory,
                        report))
        return NULL;
    return engine_open(policy, &options, report);
}

struct ambit_engine *inputs_engine(const struct invocation *invocation, const char *policy,
                                   enum stale_roles stale, struct report *report)
{
    const char *data = invocation->options[OPTION_DATA];
    struct ambit_engine *engine = inputs_policy(invocation, policy, report);

    if (!engine || !data || data_file_load(engine, data, stale, report))
        return engine;
    ambit_engine_close(engine);
    return NULL;
}

bool inputs_time(const char *name, struct text text, int64_t *time, struct report *report)
{
    const char *fault = NULL;

    if (text.length == 0 || strspn(text.bytes, "0123456789") < text.length)
        fault = timestamp_parse(text, time);
    else if (!timestamp_from_seconds(strtoll(text.bytes, NULL, 10), time))
        fault = "is past the year 9999 as Unix seconds";
    return !fault || report_add(report, "%s %s %s", name, quote(text).text, fault);
}

bool inputs_circumstances(const struct invocation *invocation, struct json_reader *reader,
                          struct request *request, struct report *report)
{
    const char *context = invocation->options[OPTION_CONTEXT];
    const char *now = invocation->options[OPTION_NOW];

    request->now = timestamp_now();
    if (now && !inputs_time("--now", text_of(now), &request->now, report))
        return false;
    if (!context)
        return true;
    request->context = json_read(reader, text_of(context), (struct place){"--context", 1}, report);
    return request->context && request_is_object(request->context, "--context", report);
}
