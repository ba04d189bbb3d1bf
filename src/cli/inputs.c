#include "cli/inputs.h"

#include <pwd.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/formats/data_files.h"
#include "cli/progress.h"
#include "core/base/timestamp.h"
#include "store/past.h"

bool inputs_budgets(const struct invocation *invocation, ambit_options *options,
                    struct report *report)
{
    *options = (ambit_options){.size = sizeof *options};
    return options_number(invocation, OPTION_CONDITION_STEPS, INT64_MAX, &options->condition_steps,
                          report) &&
           options_number(invocation, OPTION_CONDITION_MEMORY, INT64_MAX,
                          &options->condition_memory, report);
}

const char *inputs_policy_path(const struct invocation *invocation, struct report *report)
{
    if (!invocation->options[OPTION_POLICY])
        report_add(report, "a policy is needed: give a Lua file or a folder with -p or --policy");
    return invocation->options[OPTION_POLICY];
}

struct store *inputs_store(const struct invocation *invocation, enum store_mode mode,
                           struct report *report)
{
    if (!invocation->options[OPTION_STORE]) {
        report_add(report, "%s needs --store, or AMBIT_STORE", invocation->command->name);
        return NULL;
    }
    struct store *store = store_open(invocation->options[OPTION_STORE], mode, report);
    if (store)
        store->progress = terminal_progress();
    return store;
}

void inputs_tell_if_created(const struct invocation *invocation, const struct store *store)
{
    if (store && store->sql->created)
        fprintf(stderr, "ambit: there was no store in %s, so a new one was created\n",
                store_name(invocation->options[OPTION_STORE]).text);
}

struct short_text inputs_caller(void)
{
    const struct passwd *user = getpwuid(getuid());
    struct short_text caller;

    if (user && !text_fault(text_of(user->pw_name)))
        snprintf(caller.text, sizeof caller.text, "command:%s", user->pw_name);
    else
        snprintf(caller.text, sizeof caller.text, "command:%u", getuid());
    return caller;
}

struct ambit_engine *inputs_policy(const struct invocation *invocation, const char *policy,
                                   struct report *report)
{
    ambit_options options;

    policy = policy ? policy : inputs_policy_path(invocation, report);
    return policy && inputs_budgets(invocation, &options, report)
               ? engine_open(policy, &options, report)
               : NULL;
}

bool inputs_past(const struct invocation *invocation, struct ambit_engine *engine,
                 struct moment *moment, struct report *report)
{
    struct past past = {inputs_store(invocation, STORE_READ, report), .engine = engine};
    bool loaded = past.store && (moment->time == TIMESTAMP_NEVER
                                     ? past_load_revision(&past, moment->revision, report)
                                     : past_load_time(&past, moment->time, report));

    moment->revision = past.revision;
    store_close(past.store);
    return loaded;
}

static bool read_moment(const struct invocation *invocation, struct moment *moment,
                        struct report *report)
{
    const char *time = invocation->options[OPTION_AS_OF];
    const char *revision = invocation->options[OPTION_REVISION];
    uint64_t number = 0;

    *moment = (struct moment){.time = TIMESTAMP_NEVER};
    if (time)
        return inputs_time("--as-of", text_of(time), &moment->time, report);
    bool is_number = strcmp(revision, "0") == 0 ||
                     options_number(invocation, OPTION_REVISION, INT64_MAX, &number, report);
    moment->revision = (int64_t)number;
    return is_number;
}

static bool is_about_the_past(const struct invocation *invocation)
{
    return invocation->options[OPTION_REVISION] || invocation->options[OPTION_AS_OF];
}

bool inputs_stored(const struct invocation *invocation, struct ambit_engine *engine,
                   enum leniency leniency, int64_t *revision, struct report *report)
{
    struct moment moment;

    if (is_about_the_past(invocation)) {
        bool loaded = read_moment(invocation, &moment, report) &&
                      inputs_past(invocation, engine, &moment, report) &&
                      (leniency == KEEP_STALE_TYPES || change_graph_fits(&engine->binding, report));
        *revision = moment.revision;
        return loaded;
    }
    struct store *store = inputs_store(invocation, STORE_READ, report);
    bool loaded = store && store_begin(store, false, report) &&
                  store_load_engine(store, engine, leniency, report);
    *revision = loaded ? store->state.revision : 0;
    store_close(store);
    return loaded;
}

bool inputs_data(const struct invocation *invocation, struct ambit_engine *engine,
                 enum leniency leniency, int64_t *revision, struct report *report)
{
    if (invocation->options[OPTION_DATA])
        return data_files_load(engine, invocation->values[OPTION_DATA], leniency,
                               terminal_progress(), report);
    if (!invocation->options[OPTION_STORE])
        return true;
    if (!inputs_stored(invocation, engine, leniency == REFUSE_STALE ? KEEP_STALE_ROLES : leniency,
                       revision, report))
        return false;
    if (is_about_the_past(invocation))
        fprintf(stderr,
                "ambit: this is the data of revision %s, under the policy that was given, which "
                "need not be the one of that time%s\n",
                store_number(*revision).text,
                invocation->options[OPTION_NOW] ? "" : "; the clock is today's");
    return true;
}

struct ambit_engine *inputs_engine(const struct invocation *invocation, const char *policy,
                                   enum leniency leniency, struct report *report)
{
    struct ambit_engine *engine = inputs_policy(invocation, policy, report);

    if (!engine || inputs_data(invocation, engine, leniency, &(int64_t){0}, report))
        return engine;
    ambit_engine_close(engine);
    return NULL;
}

bool inputs_duration(const char *name, struct text text, int64_t *duration, struct report *report)
{
    int64_t seconds = 0;
    const char *fault = timestamp_parse_duration(text, &seconds);

    if (!fault && seconds == 0)
        fault = "is no time at all";
    if (!fault && !timestamp_from_seconds(timestamp_seconds(timestamp_now()) + seconds, duration))
        fault = "is too long";
    *duration = fault ? 0 : seconds * TIMESTAMP_SECOND;
    return !fault || report_add(report, "%s %s %s", name, quote(text).text, fault);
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
    if (now && !inputs_time(now == invocation->options[OPTION_AS_OF] ? "--as-of" : "--now",
                            text_of(now), &request->now, report))
        return false;
    if (!context)
        return true;
    request->context =
        json_read(reader, text_of(context), (struct location){"--context", 1}, report);
    if (!request->context)
        return report_add(report, "write it as in --context '{\"ticket\":\"CHG-42\"}'");
    return request_is_object(request->context, "--context", report);
}
