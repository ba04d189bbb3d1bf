#include "lib/reload.h"

#include <stdlib.h>

#include "core/graph/change.h"
#include "lib/api.h"
#include "lib/locks.h"

/* Binding adds the policy's names to the graph, which is why it takes the locks. */
static bool borrow_graph(struct ambit_engine *fresh, struct ambit_engine *running,
                         struct report *report)
{
    binding_free_with_graph(&fresh->binding);
    engine_lock_checkers(running);
    bool bound = binding_make(&fresh->binding, fresh->policy, running->binding.graph);
    engine_unlock_checkers(running);
    return bound ? change_graph_fits(&fresh->binding, report) : report_no_memory(report);
}

static bool make_scripts(struct ambit_engine *fresh, uint32_t count, struct list **scripts,
                         struct report *report)
{
    while (list_count(*scripts) < count) {
        if (!list_reserve(scripts))
            return report_no_memory(report);
        struct script *script = engine_new_script(fresh, report);
        if (!script)
            return false;
        list_push(*scripts, script);
    }
    return true;
}

static void move_policy(struct ambit_engine *to, const struct ambit_engine *from)
{
    to->policy = from->policy;
    to->program = from->program;
    to->binding = from->binding;
}

/* Leaves what it has replaced in `fresh` and `scripts`. */
static void swap(struct ambit_engine *running, struct ambit_engine *fresh, struct list *scripts)
{
    struct ambit_engine old;

    assert(list_count(scripts) == list_count(running->checkers));
    move_policy(&old, running);
    move_policy(running, fresh);
    move_policy(fresh, &old);
    for (uint32_t i = 0; i < list_count(scripts); i++) {
        struct ambit_checker *checker = running->checkers->items[i];
        struct script *script = scripts->items[i];
        scripts->items[i] = checker->script;
        checker->script = script;
        checker->decider.runner = &script->runner;
    }
}

bool engine_reload(struct ambit_engine *running, const struct reload *reload, struct report *report)
{
    struct ambit_engine *fresh = reload->fresh;
    struct list *scripts = NULL;
    bool ready = (reload->replaces_graph || borrow_graph(fresh, running, report)) &&
                 make_scripts(fresh, list_count(running->checkers), &scripts, report);

    if (ready) {
        engine_lock_checkers(running);
        swap(running, fresh, scripts);
        if (reload->on_swap)
            reload->on_swap(reload->context);
        engine_unlock_checkers(running);
    }
    for (uint32_t i = 0; i < list_count(scripts); i++)
        script_free(scripts->items[i]);
    free(scripts);
    if (!reload->replaces_graph) /* the graph is the running engine's */
        binding_free(&fresh->binding);
    ambit_engine_close(fresh);
    return ready;
}

ambit_status ambit_engine_reload(ambit_engine *engine, const char *path, char **message)
{
    struct report report = {0};

    if (!engine || !path)
        return api_misuse("ambit_engine_reload needs an engine and a path", message);
    pthread_mutex_lock(&engine->writer_lock);
    ambit_options same = {sizeof same, (uint64_t)engine->program->condition_steps,
                          (uint64_t)engine->program->condition_memory};
    struct reload reload = {.fresh = engine_open(path, &same, &report)};
    if (reload.fresh)
        engine_reload(engine, &reload, &report);
    pthread_mutex_unlock(&engine->writer_lock);
    return api_finish(&report, AMBIT_ERROR_POLICY, message);
}
