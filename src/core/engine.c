#include "core/engine.h"

#include "core/graph/order.h"

void checker_enter(struct ambit_checker *checker)
{
    struct ambit_engine *engine = checker->engine;
    bool giving_way = atomic_load_explicit(&engine->excluding, memory_order_relaxed);

    if (giving_way)
        pthread_mutex_lock(&engine->gate);
    pthread_mutex_lock(&checker->busy);
    if (giving_way)
        pthread_mutex_unlock(&engine->gate);
}

void checker_leave(struct ambit_checker *checker)
{
    pthread_mutex_unlock(&checker->busy);
}

void engine_exclude_checkers(struct ambit_engine *engine)
{
    pthread_mutex_lock(&engine->gate);
    engine->excluding = true;
    for (uint32_t i = 0; i < list_count(engine->checkers); i++)
        pthread_mutex_lock(&((struct ambit_checker *)engine->checkers->items[i])->busy);
}

void engine_admit_checkers(struct ambit_engine *engine)
{
    for (uint32_t i = 0; i < list_count(engine->checkers); i++)
        checker_leave(engine->checkers->items[i]);
    engine->excluding = false;
    pthread_mutex_unlock(&engine->gate);
}

bool engine_order(struct ambit_engine *engine, struct report *report)
{
    pthread_mutex_lock(&engine->ordering);
    bool built = order_build(engine->binding.graph);
    pthread_mutex_unlock(&engine->ordering);
    return built || report_no_memory(report);
}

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
    if (their_size < size)
        memset(ours, 0, size);
    memcpy(ours, theirs, their_size < size ? their_size : size);
    return true;
}

const struct value *engine_read_json(struct json_reader *reader, const char *name, const char *json,
                                     struct report *report)
{
    struct text text = {json, strnlen(json, LIMIT_REQUEST_BYTES + 1)};

    if (text.length <= LIMIT_REQUEST_BYTES)
        return json_read(reader, text, (struct place){name, 1}, report);
    report_add(report, "%s is larger than the limit of %d bytes", name, LIMIT_REQUEST_BYTES);
    return NULL;
}
