#include "script/engine.h"

#include <stdlib.h>

#include "script/load.h"

static struct ambit_engine *engine_new(struct report *report)
{
    struct ambit_engine *engine = malloc(sizeof *engine);

    if (engine)
        *engine = (struct ambit_engine){.program = calloc(1, sizeof *engine->program),
                                        .turn = PTHREAD_MUTEX_INITIALIZER,
                                        .gate = PTHREAD_MUTEX_INITIALIZER,
                                        .ordering = PTHREAD_MUTEX_INITIALIZER};
    if (engine && engine->program)
        return engine;
    free(engine);
    report_no_memory(report);
    return NULL;
}

/* Runs the engine's program for the first time, and compiles what it declares. */
static bool compile_program(struct ambit_engine *engine, struct report *report)
{
    struct value_builder builder = {0};
    const struct value *declarations;

    engine->program->spare = script_load(engine->program, &builder, &declarations, report);
    engine->program->complete = true;
    if (declarations && !report->no_memory)
        engine->policy = policy_compile(declarations, report);
    value_builder_free(&builder);
    report_sort(report);
    return !report_failed(report) && engine_begin_graph(engine, &engine->binding, report);
}

static int64_t budget_option(uint64_t given, int64_t otherwise)
{
    const uint64_t most = (uint64_t)1 << 48; /* as good as none, and safe to multiply */
    return given == 0 ? otherwise : (int64_t)(given < most ? given : most);
}

static void set_budgets(struct program *program, uint64_t steps, uint64_t memory)
{
    program->condition_steps = budget_option(steps, LIMIT_CONDITION_STEPS);
    program->condition_memory = budget_option(memory, LIMIT_CONDITION_MEMORY);
}

struct ambit_engine *engine_open(const char *path, const ambit_options *options,
                                 struct report *report)
{
    struct ambit_engine *engine = engine_new(report);

    if (!engine)
        return NULL;
    set_budgets(engine->program, options->condition_steps, options->condition_memory);
    if (program_read(engine->program, path, report) && compile_program(engine, report))
        return engine;
    ambit_engine_close(engine);
    return NULL;
}

struct ambit_engine *engine_from_json(const struct value *json, struct report *report)
{
    struct ambit_engine *engine = engine_new(report);

    if (!engine)
        return NULL;
    set_budgets(engine->program, (uint64_t)value_integer(value_get(json, "condition_steps")),
                (uint64_t)value_integer(value_get(json, "condition_memory")));
    if (program_from_json(engine->program, json, report) && compile_program(engine, report))
        return engine;
    ambit_engine_close(engine);
    return NULL;
}

struct ambit_engine *engine_derive(const struct ambit_engine *base, const struct value *what_ifs,
                                   struct report *report)
{
    struct ambit_engine *engine = engine_new(report);
    bool going = engine && program_copy(engine->program, base->program, report);

    for (size_t i = 0; going && i < value_count(what_ifs); i++)
        going = program_add(engine->program, SOURCE_WHAT_IF,
                            value_text(value_get(value_at(what_ifs, i), "name")).bytes,
                            value_text(value_get(value_at(what_ifs, i), "text")), report);
    if (going && compile_program(engine, report))
        return engine;
    ambit_engine_close(engine);
    return NULL;
}

ambit_status ambit_engine_open(const char *path, const ambit_options *options,
                               ambit_engine **engine, char **message)
{
    enum { FIRST_SIZE = offsetof(ambit_options, condition_memory) + sizeof(uint64_t) };
    struct report report = {0};
    ambit_options given = {0};

    if (engine)
        *engine = NULL;
    if (!path || !engine)
        return report_misuse("ambit_engine_open needs a path and a place for the engine", message);
    if (options && !engine_copy_sized(&given, sizeof given, options, FIRST_SIZE))
        return report_misuse("set the options' size to sizeof(ambit_options)", message);
    *engine = engine_open(path, &given, &report);
    return report_finish(&report, AMBIT_ERROR_POLICY, message);
}

void ambit_engine_close(ambit_engine *engine)
{
    if (!engine)
        return;
    engine_drop_graph(&engine->binding);
    policy_free(engine->policy);
    script_free(engine->program->spare);
    program_free_sources(engine->program);
    free(engine->program);
    free(engine->checkers);
    json_reader_free(&engine->reader);
    free(engine);
}

/* Runs the program again. The sandbox leaves it no way to differ; this makes sure. */
static struct script *load_again(const struct ambit_engine *engine, struct report *report)
{
    struct value_builder builder = {0};
    const struct value *declarations;
    struct script *script = script_load(engine->program, &builder, &declarations, report);

    if (script && !value_equal(declarations, engine->policy->declarations)) {
        report_add(report, "the policy declared something else when it was run a second time");
        script_free(script);
        script = NULL;
    }
    value_builder_free(&builder);
    return script;
}

struct script *engine_new_script(struct ambit_engine *engine, struct report *report)
{
    struct script *script = engine->program->spare;

    engine->program->spare = NULL;
    return script ? script : load_again(engine, report);
}

struct ambit_checker *checker_open(struct ambit_engine *engine, struct report *report)
{
    pthread_mutex_lock(&engine->turn);
    struct script *script = engine_new_script(engine, report);
    struct ambit_checker *checker =
        script && list_reserve(&engine->checkers) ? malloc(sizeof *checker) : NULL;
    if (checker) {
        *checker = (struct ambit_checker){
            engine, script, PTHREAD_MUTEX_INITIALIZER,
            .decider = {.binding = &engine->binding, .runner = &script->runner}};
        list_push(engine->checkers, checker);
    } else if (script) {
        script_free(script);
        report_no_memory(report);
    }
    pthread_mutex_unlock(&engine->turn);
    return checker;
}

ambit_status ambit_checker_open(ambit_engine *engine, ambit_checker **checker, char **message)
{
    struct report report = {0};

    if (checker)
        *checker = NULL;
    if (!engine || !checker)
        return report_misuse("ambit_checker_open needs an engine and a place for the checker",
                             message);
    *checker = checker_open(engine, &report);
    return report_finish(&report, AMBIT_ERROR_POLICY, message);
}

void ambit_checker_close(ambit_checker *checker)
{
    if (!checker)
        return;
    struct ambit_engine *engine = checker->engine;
    uint32_t position = 0;
    pthread_mutex_lock(&engine->turn);
    while (engine->checkers->items[position] != checker)
        position++;
    list_remove_in_order(engine->checkers, position); /* it is the order of their locks */
    script_free(checker->script);
    pthread_mutex_unlock(&engine->turn);
    decider_free(&checker->decider);
    for (size_t i = 0; i < COUNT_OF(checker->readers); i++)
        json_reader_free(&checker->readers[i]);
    free(checker);
}
