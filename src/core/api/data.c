/* The functions of ambit.h that change and export the graph. */
#include "core/engine.h"
#include "core/graph/change.h"
#include "core/graph/export.h"

static void apply(struct ambit_engine *engine, const struct value *document, struct report *report)
{
    static const char *const no_other_keys[] = {NULL};
    struct change change;

    engine_exclude_checkers(engine);
    change_begin(&change, &engine->binding, false, report);
    change_apply(&change, document, no_other_keys);
    change_end(&change, change_verify(&change));
    engine_admit_checkers(engine);
}

ambit_status ambit_engine_change(ambit_engine *engine, const char *json, char **message)
{
    struct report report = {0};

    if (!engine || !json)
        return report_misuse("ambit_engine_change needs an engine and a change", message);
    pthread_mutex_lock(&engine->turn);
    const struct value *document = engine_read_json(&engine->reader, "change", json, &report);
    if (document)
        apply(engine, document, &report);
    pthread_mutex_unlock(&engine->turn);
    return report_finish(&report, AMBIT_ERROR_DATA, message);
}

ambit_status ambit_engine_export(ambit_engine *engine, char **json, char **message)
{
    struct report report = {0};
    struct buffer text = {0};

    if (json)
        *json = NULL;
    if (!engine || !json)
        return report_misuse("ambit_engine_export needs an engine and a place for the text",
                             message);
    pthread_mutex_lock(&engine->turn);
    export_graph(engine->binding.graph, &text, NULL, NULL, &report);
    pthread_mutex_unlock(&engine->turn);
    *json = report_hand_over(&report, &text);
    return report_finish(&report, AMBIT_ERROR_DATA, message);
}
