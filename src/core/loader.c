#include "core/loader.h"

#include "core/graph/export.h"

static bool begin_document(struct loader *loader)
{
    return json_begin(&loader->reader, (struct place){loader->change.file, 1}, change_put_batch,
                      &loader->change, loader->change.report);
}

bool loader_begin(struct loader *loader, const struct ambit_engine *engine, const char *name,
                  enum leniency leniency, struct report *report)
{
    *loader = (struct loader){0};
    if (!engine_begin_graph(engine, &loader->fresh, report))
        return false;
    change_begin(&loader->change, &loader->fresh, true, report);
    loader->change.file = name;
    loader->change.leniency = leniency;
    loader->change.has_lines = true;
    return begin_document(loader) || loader_end(loader, NULL, NULL);
}

void loader_take_over(struct loader *loader, struct ambit_engine *engine)
{
    engine_drop_graph(&loader->fresh);
    loader->fresh = engine->binding;
    engine->binding = (struct binding){0};
    loader->change.journal.graph = loader->fresh.graph;
    loader->fresh.graph->stamp++;
}

bool loader_feed(void *loader, struct buffer *text)
{
    return json_feed(&((struct loader *)loader)->reader, text);
}

static bool end_document(struct loader *loader, const struct buffer *rest)
{
    const struct value *outline = json_end(&loader->reader, buffer_text(rest));

    if (outline)
        change_put(&loader->change, outline); /* its lists are empty by now; this checks its keys */
    return outline != NULL;
}

bool loader_next_document(struct loader *loader, struct buffer *rest)
{
    bool going = rest->failed ? report_no_memory(loader->change.report)
                              : end_document(loader, rest) && begin_document(loader);
    buffer_clear(rest);
    return going;
}

bool loader_end(struct loader *loader, const struct buffer *rest, struct binding *fresh)
{
    bool loaded = rest && end_document(loader, rest) && change_verify(&loader->change);

    change_end(&loader->change, loaded);
    json_reader_free(&loader->reader);
    report_sort(loader->change.report);
    if (loaded)
        *fresh = loader->fresh;
    else
        engine_drop_graph(&loader->fresh);
    return loaded;
}

bool loader_install(struct loader *loader, const struct buffer *rest, struct ambit_engine *engine)
{
    struct binding fresh;

    if (!loader_end(loader, rest, &fresh))
        return false;
    struct binding old = engine->binding;
    engine_exclude_checkers(engine);
    engine->binding = fresh;
    engine_admit_checkers(engine);
    engine_drop_graph(&old);
    return true;
}

bool loader_load_text(struct ambit_engine *engine, const char *name, struct text text,
                      struct report *report)
{
    enum { PIECE_BYTES = 32768 };
    struct loader loader;
    struct buffer piece = {0};
    bool going = true;

    if (!loader_begin(&loader, engine, name, KEEP_STALE_TYPES, report))
        return false;
    loader.reader.own_text = true;
    for (size_t at = 0; going && at < text.length; at += PIECE_BYTES) {
        buffer_add_text(
            &piece,
            text_slice(text, at, text.length - at < PIECE_BYTES ? text.length : at + PIECE_BYTES));
        going = loader_feed(&loader, &piece);
    }
    going = loader_install(&loader, going ? &piece : NULL, engine);
    buffer_free(&piece);
    return going;
}

bool loader_copy(struct ambit_engine *engine, const struct graph *graph, struct report *report)
{
    struct loader loader;
    struct buffer text = {0};

    if (!loader_begin(&loader, engine, "the data", KEEP_STALE_ROLES, report))
        return false;
    loader.reader.own_text = true;
    bool copied = loader_install(
        &loader, export_graph(graph, &text, loader_feed, &loader, report) ? &text : NULL, engine);
    buffer_free(&text);
    return copied;
}
