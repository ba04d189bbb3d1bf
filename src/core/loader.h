/* Builds a new graph for an engine from a document in the data format, which arrives in pieces. */
#ifndef AMBIT_CORE_LOADER_H
#define AMBIT_CORE_LOADER_H

#include "core/engine.h"
#include "core/graph/change.h"

struct loader {
    struct binding fresh;
    struct change change;
    struct json_reader reader;
};

/* `name` is for messages. After a failure there is nothing to end. */
bool loader_begin(struct loader *loader, const struct ambit_engine *engine, const char *name,
                  enum leniency leniency, struct report *report);

/* Makes the loader add to the engine's graph and not start afresh. The engine has no graph until
 * loader_install succeeds. */
void loader_take_over(struct loader *loader, struct ambit_engine *engine);

/* As json_feed; also an export_sink. */
bool loader_feed(void *loader, struct buffer *text);

/* Takes the last of one document's text, and empties it. Another follows, for the same graph. */
bool loader_next_document(struct loader *loader, struct buffer *rest);

/* Takes the last of the text, or NULL to give up. If all is well, *fresh is the new graph. */
bool loader_end(struct loader *loader, const struct buffer *rest, struct binding *fresh);

/* The same, and then puts the new graph in place of the engine's. */
bool loader_install(struct loader *loader, const struct buffer *rest, struct ambit_engine *engine);

/* Replaces the engine's graph with an exported one, or with a copy of another. */
bool loader_load_text(struct ambit_engine *engine, const char *name, struct text text,
                      struct report *report);
bool loader_copy(struct ambit_engine *engine, const struct graph *graph, struct report *report);

#endif
