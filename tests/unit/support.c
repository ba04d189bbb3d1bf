#include "support.h"

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/engine.h"

struct scratch_file scratch_open(const char *text)
{
    struct scratch_file file = {memfd_create("test", 0), ""};

    assert_int_equal(write(file.descriptor, text, strlen(text)), strlen(text));
    snprintf(file.path, sizeof file.path, "/dev/fd/%d", file.descriptor);
    return file;
}

void scratch_close(struct scratch_file file)
{
    close(file.descriptor);
}

const char *json(const char *text)
{
    static struct buffer copy;

    buffer_clear(&copy);
    for (; *text; text++)
        buffer_add(&copy, *text == '\'' ? "\"" : text, 1);
    return buffer_string(&copy);
}

struct world world_open(const char *policy, const char *data, const ambit_options *options)
{
    struct scratch_file files[] = {scratch_open(policy), scratch_open(json(data))};
    struct world world = {0};
    char *message = NULL;

    if (ambit_engine_open(files[0].path, options, &world.engine, &message) != AMBIT_OK ||
        ambit_engine_load_data(world.engine, files[1].path, &message) != AMBIT_OK ||
        ambit_checker_open(world.engine, &world.checker, &message) != AMBIT_OK)
        fail_msg("%s", message);
    scratch_close(files[0]);
    scratch_close(files[1]);
    return world;
}

void world_close(struct world world)
{
    ambit_checker_close(world.checker);
    ambit_engine_close(world.engine);
}

const char *refusal_of(const char *policy)
{
    static char *message;
    struct scratch_file file = scratch_open(policy);
    ambit_engine *engine;

    ambit_free(message);
    assert_int_equal(ambit_engine_open(file.path, NULL, &engine, &message), AMBIT_ERROR_POLICY);
    assert_null(engine);
    scratch_close(file);
    return message;
}

ambit_reason ask(struct world world, const char *subject, const char *scope, const char *resource,
                 const char *context)
{
    ambit_request request = {sizeof request, subject, scope, resource,
                             .context = context ? json(context) : NULL};
    ambit_reason reason;
    char *message;

    if (ambit_check(world.checker, &request, &reason, &message) != AMBIT_OK)
        fail_msg("%s", message);
    return reason;
}

const char *last_error(struct world world)
{
    static struct buffer text;

    buffer_clear(&text);
    decider_describe_error(&world.checker->decider, &text);
    return buffer_string(&text);
}

void check_holds(const char *text, const char *part, const char *file, int line)
{
    if (text && strstr(text, part))
        return;
    print_error("\"%s\" is not in \"%s\"\n", part, text ? text : "(null)");
    _fail(file, line);
}

uint32_t random_below(uint64_t *state, uint32_t bound)
{
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*state >> 33) % bound;
}
