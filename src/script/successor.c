#include "script/successor.h"

#include <stdlib.h>

#include "core/graph/change.h"

bool successor_share_graph(struct successor *next, struct ambit_engine *running,
                           struct report *report)
{
    engine_drop_graph(&next->engine->binding);
    next->shares_graph = true;
    return binding_make(&next->engine->binding, next->engine->policy, running->binding.graph) ||
           report_no_memory(report);
}

bool successor_prepare(struct successor *next, const struct ambit_engine *running,
                       struct report *report)
{
    if (next->shares_graph && !change_graph_fits(&next->engine->binding, report))
        return false;
    while (list_count(next->scripts) < list_count(running->checkers)) {
        if (!list_reserve(&next->scripts))
            return report_no_memory(report);
        struct script *script = engine_new_script(next->engine, report);
        if (!script)
            return false;
        list_push(next->scripts, script);
    }
    return true;
}

static void move_policy(struct ambit_engine *to, const struct ambit_engine *from)
{
    to->policy = from->policy;
    to->program = from->program;
    to->binding = from->binding;
}

void successor_swap(struct successor *next, struct ambit_engine *running)
{
    struct ambit_engine old;

    move_policy(&old, running);
    move_policy(running, next->engine);
    move_policy(next->engine, &old);
    for (uint32_t i = 0; i < list_count(next->scripts); i++) {
        struct ambit_checker *checker = running->checkers->items[i];
        struct script *script = next->scripts->items[i];
        next->scripts->items[i] = checker->script;
        checker->script = script;
        checker->decider.runner = &script->runner;
    }
}

void successor_free(struct successor *next)
{
    for (uint32_t i = 0; i < list_count(next->scripts); i++)
        script_free(next->scripts->items[i]);
    free(next->scripts);
    if (next->shares_graph)
        binding_free(&next->engine->binding);
    ambit_engine_close(next->engine);
}

static void reload(struct ambit_engine *running, struct successor *next, struct report *report)
{
    engine_exclude_checkers(running);
    bool shared = successor_share_graph(next, running, report);
    engine_admit_checkers(running);
    if (!shared || !successor_prepare(next, running, report))
        return;
    engine_exclude_checkers(running);
    successor_swap(next, running);
    engine_admit_checkers(running);
}

ambit_status ambit_engine_reload(ambit_engine *engine, const char *path, char **message)
{
    struct report report = {0};

    if (!engine || !path)
        return report_misuse("ambit_engine_reload needs an engine and a path", message);
    pthread_mutex_lock(&engine->turn);
    ambit_options same = {sizeof same, (uint64_t)engine->program->condition_steps,
                          (uint64_t)engine->program->condition_memory};
    struct successor next = {.engine = engine_open(path, &same, &report)};
    if (next.engine)
        reload(engine, &next, &report);
    successor_free(&next);
    pthread_mutex_unlock(&engine->turn);
    return report_finish(&report, AMBIT_ERROR_POLICY, message);
}
