/* `import` and `export`. */
#include <errno.h>

#include "cli/commands.h"
#include "cli/inputs.h"
#include "core/base/timestamp.h"
#include "core/graph/export.h"
#include "core/graph/write_rules.h"
#include "lib/data_file.h"
#include "store/rows.h"

/* The history gets no copy of the data. Whoever follows the store loads it again. */
static bool record(struct store *store, const struct invocation *invocation,
                   const struct graph *graph, struct buffer *summary, struct report *report)
{
    struct json_writer writer = {summary, false};

    json_object(&writer, NULL);
    json_object(&writer, "import");
    json_string(&writer, "file", invocation->arguments[0]);
    json_boolean(&writer, "replace", invocation->options[OPTION_REPLACE]);
    json_object_end(&writer);
    json_object_end(&writer);
    return (!summary->failed || report_no_memory(report)) &&
           rows_replace_all(store, graph, report) &&
           store_record(store, inputs_caller().text, buffer_string(summary), 0, report) &&
           store_commit(store, report);
}

static void say_imported(const struct invocation *invocation, const struct graph *graph,
                         int64_t revision, struct buffer *out)
{
    struct json_writer writer = {out, false};

    buffer_clear(out);
    if (invocation->options[OPTION_JSON]) {
        json_object(&writer, NULL);
        json_integer(&writer, "revision", revision);
        json_integer(&writer, "entities", (int64_t)graph->entities.count);
        json_integer(&writer, "memberships", (int64_t)graph->memberships.count);
        json_integer(&writer, "grants", (int64_t)graph->grant_count);
        json_object_end(&writer);
    } else {
        buffer_format(out, "revision %s has %zu entities, %zu memberships and %zu grants",
                      store_number(revision).text, graph->entities.count, graph->memberships.count,
                      graph->grant_count);
    }
    puts(buffer_string(out));
}

/* The store is loaded only if what it holds could make a difference. */
static bool may_replace(struct store *store, const struct binding *binding, struct report *report)
{
    int64_t now = timestamp_now();
    struct binding stored = {0};
    bool may = !write_rules_may_refuse(binding, now) ||
               (store_load(store, binding->policy, KEEP_STALE_TYPES, &stored, report) &&
                write_rules_allow_replacement(binding, stored.graph, now, report));

    binding_free_with_graph(&stored);
    return may;
}

/* The file is read outside the store's lock, so that a slow one keeps no daemon from writing. If
 * one has written by then, it is read again with the lock held. */
static bool import_into(struct store *store, struct ambit_engine *engine,
                        const struct invocation *invocation, struct report *report)
{
    const char *path = invocation->arguments[0];
    enum leniency leniency =
        invocation->options[OPTION_KEEP_UNKNOWN_ROLES] ? KEEP_STALE_ROLES : REFUSE_STALE;

    if (invocation->options[OPTION_REPLACE])
        return data_file_load(engine, path, leniency, report) && store_begin(store, true, report) &&
               may_replace(store, &engine->binding, report);
    if (!store_begin(store, false, report) || !store_load_engine(store, engine, report))
        return false;
    int64_t revision = store->state.revision;
    store_abandon(store);
    if (!data_file_add(engine, path, leniency, report) || !store_begin(store, true, report))
        return false;
    if (store->state.revision == revision)
        return true;
    if (!data_file_is_regular(path))
        return report_add(report,
                          "the store changed while the input was being read; nothing was imported");
    return store_load_engine(store, engine, report) &&
           data_file_add(engine, path, leniency, report);
}

int import_run(const struct invocation *invocation, struct report *report)
{
    struct ambit_engine *engine = inputs_policy(invocation, NULL, report);
    struct store *store = engine ? inputs_store(invocation, true, report) : NULL;
    struct buffer text = {0};
    bool done = store && import_into(store, engine, invocation, report) &&
                record(store, invocation, engine->binding.graph, &text, report);

    if (done)
        say_imported(invocation, engine->binding.graph, store->state.revision, &text);
    buffer_free(&text);
    store_close(store);
    ambit_engine_close(engine);
    return done ? EXIT_YES : EXIT_ERROR;
}

static bool print_piece(void *report, struct buffer *text)
{
    bool written = fwrite(text->bytes, 1, text->length, stdout) == text->length;

    buffer_clear(text);
    return written || report_errno(report, "standard output", "write", errno);
}

/* A store can be read out under any policy, even one that it no longer fits. */
int export_run(const struct invocation *invocation, struct report *report)
{
    static const struct policy no_policy;
    struct binding stored = {0};
    struct ambit_engine *engine = NULL;
    struct buffer text = {0};

    if (invocation->options[OPTION_DATA]) {
        engine = inputs_engine(invocation, NULL, REFUSE_STALE, report);
    } else {
        struct store *store = inputs_store(invocation, false, report);
        if (store && store_begin(store, false, report))
            store_load(store, &no_policy, KEEP_STALE_TYPES, &stored, report);
        store_close(store);
    }
    bool done =
        !report_failed(report) && export_graph(engine ? engine->binding.graph : stored.graph, &text,
                                               print_piece, report, report);
    buffer_free(&text);
    binding_free_with_graph(&stored);
    ambit_engine_close(engine);
    return done ? EXIT_YES : EXIT_ERROR;
}
