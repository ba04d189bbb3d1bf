/* Builds a new graph for an engine from a document in the data format, which arrives in pieces. */
#ifndef AMBIT_CORE_LOADER_H
#define AMBIT_CORE_LOADER_H

#include "core/engine.h"
#include "core/graph/change.h"

/* A data file must name known roles. What was stored under an older policy need not. */
enum stale_roles { REFUSE_STALE_ROLES, KEEP_STALE_ROLES };

struct loader {
    struct binding fresh;
    struct change change;
    struct json_reader reader;
};

/* `name` is for messages. After a failure there is nothing to end. */
bool loader_begin(struct loader *loader, const struct ambit_engine *engine, const char *name,
                  enum stale_roles stale, struct report *report);

/* As json_feed; also an export_sink. */
bool loader_feed(void *loader, struct buffer *text);

/* Takes the last of the text, or NULL to give up. If all is well, *fresh is the new graph. */
bool loader_end(struct loader *loader, const struct buffer *rest, struct binding *fresh);

/* The same, and then puts the new graph in place of the engine's. */
bool loader_install(struct loader *loader, const struct buffer *rest, struct ambit_engine *engine);

/* Replaces the engine's graph with a copy of another. */
bool loader_copy(struct ambit_engine *engine, const struct graph *graph, struct report *report);

#endif
