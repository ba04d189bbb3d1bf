#include "core/loader.h"

#include "core/graph/export.h"

bool loader_begin(struct loader *loader, const struct ambit_engine *engine, const char *name,
                  enum stale_roles stale, struct report *report)
{
    *loader = (struct loader){0};
    if (!engine_begin_graph(engine, &loader->fresh, report))
        return false;
    change_begin(&loader->change, &loader->fresh, true, report);
    loader->change.file = name;
    loader->change.keeps_stale_roles = stale == KEEP_STALE_ROLES;
    return json_begin(&loader->reader, (struct place){name, 1}, change_put_item, &loader->change,
                      report) ||
           loader_end(loader, NULL, NULL);
}

bool loader_feed(void *loader, struct buffer *text)
{
    return json_feed(&((struct loader *)loader)->reader, text);
}

bool loader_end(struct loader *loader, const struct buffer *rest, struct binding *fresh)
{
    const struct value *outline = rest ? json_end(&loader->reader, buffer_text(rest)) : NULL;

    if (outline)
        change_put(&loader->change, outline); /* its lists are empty by now; this checks its keys */
    bool loaded = outline && change_verify(&loader->change);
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
    engine_drop_graph(&engine->binding);
    engine->binding = fresh;
    return true;
}

bool loader_copy(struct ambit_engine *engine, const struct graph *graph, struct report *report)
{
    struct loader loader;
    struct buffer text = {0};
    bool copied =
        loader_begin(&loader, engine, "the data", KEEP_STALE_ROLES, report) &&
        loader_install(&loader,
                       export_graph(graph, &text, loader_feed, &loader, report) ? &text : NULL,
                       engine);
    buffer_free(&text);
    return copied;
}
