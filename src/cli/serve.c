#include <stdlib.h>

#include "cli/commands.h"
#include "cli/inputs.h"
#include "server/server.h"

static void say_ready(const struct server_settings *settings, const char *url)
{
    struct buffer line = {0};
    struct json_writer writer = {&line, false};
    bool output_is_taken = settings->decision_log && strcmp(settings->decision_log, "-") == 0;

    if (settings->json) {
        json_object(&writer, NULL);
        json_string(&writer, "listening", url);
        json_object_end(&writer);
    } else {
        buffer_add_string(&line, "listening on ");
        buffer_add_printable(&line, text_of(url));
    }
    fprintf(output_is_taken ? stderr : stdout, "%s\n", buffer_string(&line));
    fflush(stdout);
    buffer_free(&line);
}

static bool needs(const struct invocation *invocation, enum option_id option, enum option_id needed,
                  struct report *report)
{
    return !invocation->options[option] || invocation->options[needed] ||
           report_add(report, "--%s needs --%s", option_rows[option].name,
                      option_rows[needed].name);
}

int serve_run(const struct invocation *invocation, struct report *report)
{
    const char *const *options = invocation->options;
    const char *admin_token = getenv("AMBIT_ADMIN_TOKEN");
    const char *staleness = options[OPTION_MAX_STALENESS];
    struct server_settings settings = {
        .policy = inputs_policy_path(invocation, report),
        .data = options[OPTION_DATA],
        .store = options[OPTION_STORE],
        .listen = options[OPTION_LISTEN] ? options[OPTION_LISTEN] : "127.0.0.1:8181",
        .public_url = options[OPTION_PUBLIC_URL],
        .tls_certificate = options[OPTION_TLS_CERT],
        .tls_key = options[OPTION_TLS_KEY],
        .admin_token = admin_token && *admin_token ? admin_token : NULL,
        .decision_log = options[OPTION_DECISION_LOG],
        .masks = options[OPTION_MASK],
        .workers = 1,
        .max_staleness = staleness ? 0 : LIMIT_STALENESS_SECONDS,
        .require_token = options[OPTION_REQUIRE_TOKEN],
        .watch = options[OPTION_WATCH],
        .json = options[OPTION_JSON],
        .ready = say_ready,
        .tell = print_messages,
    };
    bool served =
        settings.policy && inputs_budgets(invocation, &settings.options, report) &&
        needs(invocation, OPTION_TLS_KEY, OPTION_TLS_CERT, report) &&
        needs(invocation, OPTION_MASK, OPTION_DECISION_LOG, report) &&
        options_number(invocation, OPTION_WORKERS, LIMIT_WORKERS, &settings.workers, report) &&
        options_number(invocation, OPTION_KEEP_CHANGES, INT32_MAX, &settings.keep_changes,
                       report) &&
        ((staleness && (strcmp(staleness, "off") == 0 || strcmp(staleness, "0") == 0)) ||
         options_number(invocation, OPTION_MAX_STALENESS, INT32_MAX, &settings.max_staleness,
                        report)) &&
        server_run(&settings, report);

    return served ? EXIT_YES : EXIT_ERROR;
}
