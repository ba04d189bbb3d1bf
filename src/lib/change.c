/* The functions of ambit.h that change and export the graph. */
#include "core/graph/change.h"
#include "core/base/timestamp.h"
#include "core/graph/export.h"
#include "lib/api.h"
#include "lib/locks.h"

static void apply(struct ambit_engine *engine, const struct value *document, struct report *report)
{
    static const char *const no_other_keys[] = {NULL};
    struct change change;

    engine_lock_checkers(engine);
    change_begin(&change, &engine->binding, false, report);
    change_as_write(&change, timestamp_now());
    change_apply(&change, document, no_other_keys);
    change_end(&change, change_verify(&change));
    engine_unlock_checkers(engine);
}

ambit_status ambit_engine_change(ambit_engine *engine, const char *json, char **message)
{
    struct report report = {0};

    if (!engine || !json)
        return api_misuse("ambit_engine_change needs an engine and a change", message);
    pthread_mutex_lock(&engine->writer_lock);
    const struct value *document = api_read_json(&engine->reader, "change", json, &report);
    if (document)
        apply(engine, document, &report);
    pthread_mutex_unlock(&engine->writer_lock);
    return api_finish(&report, AMBIT_ERROR_DATA, message);
}

ambit_status ambit_engine_export(ambit_engine *engine, char **json, char **message)
{
    struct report report = {0};
    struct buffer text = {0};

    if (json)
        *json = NULL;
    if (!engine || !json)
        return api_misuse("ambit_engine_export needs an engine and a place for the text", message);
    pthread_mutex_lock(&engine->writer_lock);
    export_graph(engine->binding.graph, &text, NULL, NULL, &report);
    pthread_mutex_unlock(&engine->writer_lock);
    *json = api_hand_over(&report, &text);
    return api_finish(&report, AMBIT_ERROR_DATA, message);
}
