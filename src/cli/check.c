#include "cli/batch.h"
#include "cli/commands.h"
#include "cli/formats/data_files.h"
#include "cli/inputs.h"
#include "core/json/writer.h"

enum { PROPERTY_OPTIONS = OPTION_ACTION_PROPERTIES - OPTION_SUBJECT_PROPERTIES + 1 };

static void print_json(ambit_reason reason)
{
    struct buffer out = {0};
    struct json_writer writer = {&out, false};

    json_object(&writer, NULL);
    json_boolean(&writer, "decision", reason == AMBIT_GRANTED);
    json_string(&writer, "reason", ambit_reason_name(reason));
    json_object_end(&writer);
    puts(buffer_string(&out));
    buffer_free(&out);
}

/* The denials that are more likely a slip than an answer get a line on standard error. */
static void warn(const struct decider *decider, const struct invocation *invocation,
                 const struct request *request, ambit_reason reason)
{
    bool has_data = invocation->options[OPTION_DATA] || invocation->options[OPTION_STORE];
    struct buffer out = {0};

    if (reason == AMBIT_CONDITION_ERROR)
        decider_describe_error(decider, &out);
    else if (reason == AMBIT_UNKNOWN_SUBJECT && !has_data)
        buffer_format(&out, "there is no data; give it with -d FILE or --store PLACE");
    else if (reason == AMBIT_UNKNOWN_SCOPE &&
             policy_scope(decider->binding->policy, request->resource.ref))
        buffer_format(&out, "unknown scope %s; the order is SUBJECT SCOPE RESOURCE",
                      quote(request->scope).text);
    else if (reason == AMBIT_UNKNOWN_SCOPE)
        buffer_format(&out, "unknown scope %s%s", quote(request->scope).text,
                      policy_hint(decider->binding->policy, NAMES_SCOPES, request->scope).text);
    fflush(stdout);
    print_messages(buffer_string(&out));
    buffer_free(&out);
}

static bool read_properties(const struct invocation *invocation,
                            struct json_reader readers[PROPERTY_OPTIONS], struct request *request,
                            struct report *report)
{
    const struct value **objects[] = {&request->subject.properties, &request->resource.properties,
                                      &request->action_properties};

    for (size_t i = 0; i < PROPERTY_OPTIONS; i++) {
        const char *json = invocation->options[OPTION_SUBJECT_PROPERTIES + i];
        struct short_text name;
        if (!json)
            continue;
        snprintf(name.text, sizeof name.text, "--%s",
                 option_rows[OPTION_SUBJECT_PROPERTIES + i].name);
        if (invocation->options[OPTION_BATCH])
            return report_add(report, "%s is for one request; in a batch, each line has its own",
                              name.text);
        *objects[i] =
            json_read(&readers[i], text_of(json), (struct location){name.text, 1}, report);
        if (!*objects[i] || !request_is_object(*objects[i], name.text, report))
            return false;
    }
    return true;
}

static int check_one(struct decider *decider, const struct invocation *invocation,
                     struct request *request, struct report *report)
{
    char **words = invocation->arguments;
    ambit_reason reason;

    request->scope = text_of(words[1]);
    if (!party_set_ref(&request->subject, "subject", text_of(words[0]), report) ||
        !party_set_ref(&request->resource, "resource", text_of(words[2]), report) ||
        !decide(decider, request, &reason, report))
        return EXIT_ERROR;
    if (invocation->options[OPTION_JSON])
        print_json(reason);
    else if (reason == AMBIT_GRANTED)
        puts("allow");
    else
        printf("deny (%s)\n", ambit_reason_name(reason));
    warn(decider, invocation, request, reason);
    return reason == AMBIT_GRANTED ? EXIT_YES : EXIT_NO;
}

static bool arguments_fit(const struct invocation *invocation, struct report *report)
{
    const char *batch = invocation->options[OPTION_BATCH];

    if (invocation->argument_count != (batch ? 0 : 3))
        return report_add(report, "check needs either SUBJECT SCOPE RESOURCE or --batch FILE");
    return !batch || strcmp(batch, "-") != 0 ||
           data_files_count_standard_input(invocation->values[OPTION_DATA]) == 0 ||
           report_add(report, "--batch and --data cannot both be standard input");
}

int check_run(const struct invocation *invocation, struct report *report)
{
    const char *batch = invocation->options[OPTION_BATCH];
    struct json_reader context = {0};
    struct json_reader properties[PROPERTY_OPTIONS] = {0};
    struct request request = {0};
    struct ambit_engine *engine = NULL;
    int status = EXIT_ERROR;

    if (arguments_fit(invocation, report) &&
        read_properties(invocation, properties, &request, report) &&
        inputs_circumstances(invocation, &context, &request, report))
        engine = inputs_engine(invocation, NULL, REFUSE_STALE, report);
    struct ambit_checker *checker = engine ? checker_open(engine, CHECKER_QUICK, report) : NULL;
    if (checker && !batch)
        status = check_one(&checker->decider, invocation, &request, report);
    else if (checker &&
             batch_run(&checker->decider, batch, &request, invocation->options[OPTION_NOW], report))
        status = EXIT_YES;
    ambit_checker_close(checker);
    ambit_engine_close(engine);
    json_reader_free(&context);
    for (size_t i = 0; i < PROPERTY_OPTIONS; i++)
        json_reader_free(&properties[i]);
    return status;
}
