#include "cli/commands.h"
#include "cli/inputs.h"
#include "server/server.h"

static void say_ready(const char *url, const struct server_settings *settings)
{
    struct buffer line = {0};
    struct json_writer writer = {&line, false};

    if (settings->json) {
        json_object(&writer, NULL);
        json_string(&writer, "listening", url);
        json_object_end(&writer);
    } else {
        buffer_add_string(&line, "listening on ");
        buffer_add_printable(&line, text_of(url));
    }
    puts(buffer_string(&line));
    fflush(stdout);
    buffer_free(&line);
}

int serve_run(const struct invocation *invocation, struct report *report)
{
    const char *listen = invocation->options[OPTION_LISTEN];
    struct server_settings settings = {.listen = listen ? listen : "127.0.0.1:8181",
                                       .workers = 1,
                                       .ready = say_ready,
                                       .json = invocation->options[OPTION_JSON]};
    struct ambit_engine *engine = inputs_engine(invocation, NULL, REFUSE_STALE_ROLES, report);
    bool served = engine && server_run(engine, &settings, report);

    ambit_engine_close(engine);
    return served ? EXIT_YES : EXIT_ERROR;
}
