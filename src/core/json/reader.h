/*
 * Reads JSON into values. This is the only module that knows yajl, and it refuses what yajl lets
 * through: bad UTF-8, lone surrogates, repeated keys, numbers out of range and deep nesting.
 *
 * A zeroed reader is ready. It keeps its memory, so reading small documents allocates nothing.
 */
#ifndef AMBIT_CORE_JSON_READER_H
#define AMBIT_CORE_JSON_READER_H

#include <setjmp.h>

#include "core/base/arena.h"
#include "core/base/report.h"
#include "core/json/value.h"

/* One item of an array that is a member of the top object. */
struct json_item {
    struct text list; /* the member's key */
    size_t index;
    size_t line;
    const struct value *value;
};

/* Returns false to stop reading, having reported why. */
typedef bool json_item_handler(void *context, const struct json_item *item);

struct json_reader {
    struct value_builder builder;
    struct arena arena; /* yajl's memory */
    struct yajl_handle_t *parser;
    jmp_buf no_memory;
    struct report *report;
    struct place start;

    struct text chunk;
    size_t chunk_offset; /* offsets count from the start of the document */
    size_t line, line_offset;
    size_t next_newline; /* in the chunk, or SIZE_MAX */

    json_item_handler *handler;
    void *context;
    struct json_item item;
    size_t item_offset; /* where the last item ended */
};

/* Reads a whole document, which begins at `start`. The value lives until the reader's next use. */
const struct value *json_read(struct json_reader *reader, struct text text, struct place start,
                              struct report *report);

/*
 * Reads a document of any size in pieces. Items go to `handler` as they end and are then
 * forgotten, so json_end returns the top value with its arrays empty.
 */
bool json_begin(struct json_reader *reader, struct place start, json_item_handler *handler,
                void *context, struct report *report);

/* Takes what it can from the front of `input`; a character or escape cut short stays there. */
bool json_feed(struct json_reader *reader, struct buffer *input);
const struct value *json_end(struct json_reader *reader, struct text rest);

void json_reader_free(struct json_reader *reader);

#endif
