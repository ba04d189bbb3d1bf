/* Builds values from events. A zeroed builder is ready, and it keeps its memory between uses. */
#ifndef AMBIT_CORE_JSON_BUILDER_H
#define AMBIT_CORE_JSON_BUILDER_H

#include "core/json/value.h"

struct value_builder {
    struct buffer bytes;
    struct buffer pending; /* of struct value_pending: children of the open containers */
    size_t depth;
    struct value_frame {
        enum value_kind kind;
        size_t first_pending;
        size_t first_byte;
        uint64_t key_filter; /* a one-word Bloom filter of its keys */
    } frames[LIMIT_JSON_DEPTH];
    struct value_pending {
        uint32_t offset;
        uint32_t line, column;
    } duplicate; /* the repeated key, after VALUE_DUPLICATE_KEY */
};

enum value_fault { VALUE_FINE, VALUE_NO_MEMORY, VALUE_TOO_DEEP, VALUE_DUPLICATE_KEY };

void value_builder_reset(struct value_builder *builder);
void value_builder_free(struct value_builder *builder);

/* The value at an offset, valid until the builder changes. */
static inline struct value *value_built_at(const struct value_builder *builder, size_t offset)
{
    return (struct value *)(void *)(builder->bytes.bytes + offset);
}

bool value_builder_grow(struct value_builder *builder, size_t size);

/* Makes room for `size` more bytes and one more child. */
static inline bool value_builder_reserve(struct value_builder *builder, size_t size)
{
    return (builder->bytes.capacity - builder->bytes.length > size &&
            builder->pending.capacity - builder->pending.length > sizeof(struct value_pending)) ||
           value_builder_grow(builder, size);
}

/* Adds `size` bytes for a value, as a child of the open container. NULL when memory runs out. */
static inline struct value *value_append(struct value_builder *builder, size_t size, size_t line,
                                         size_t column)
{
    size_t offset = builder->bytes.length;

    if (!value_builder_reserve(builder, size))
        return NULL;
    *(struct value_pending *)(void *)(builder->pending.bytes + builder->pending.length) =
        (struct value_pending){(uint32_t)offset, (uint32_t)line, (uint32_t)column};
    builder->pending.length += sizeof(struct value_pending);
    builder->bytes.length += size;
    return value_built_at(builder, offset);
}

/* Adds a scalar or a key; `line` and `column` come back if the key turns out to be repeated. */
static inline enum value_fault value_add(struct value_builder *builder, enum value_kind kind,
                                         struct text text, size_t line, size_t column)
{
    struct value *value = value_append(builder, value_scalar_size(text.length), line, column);

    if (!value)
        return VALUE_NO_MEMORY;
    value->kind = kind;
    value->count = (uint32_t)text.length;
    value->words[text.length / sizeof(uint32_t)] = 0;
    text_copy((char *)value->words, text);
    return VALUE_FINE;
}

static inline enum value_fault value_open(struct value_builder *builder, enum value_kind kind)
{
    if (builder->depth == LIMIT_JSON_DEPTH)
        return VALUE_TOO_DEEP;
    builder->frames[builder->depth++] = (struct value_frame){
        kind, BUFFER_COUNT(&builder->pending, struct value_pending), builder->bytes.length, 0};
    return VALUE_FINE;
}

/* Call it for each key of the open object, or for none. False means that the key is the first of
 * its kind there, so that its line and column will not be needed. */
static inline bool value_may_repeat(struct value_builder *builder, struct text key)
{
    uint64_t *filter = &builder->frames[builder->depth - 1].key_filter;
    uint64_t before = *filter;
    size_t ends = key.length
                      ? (unsigned char)key.bytes[0] * 3U + (unsigned char)key.bytes[key.length - 1]
                      : 0;

    *filter |= UINT64_C(1) << (ends + key.length) % 64;
    return *filter == before;
}

enum value_fault value_close(struct value_builder *builder);

/* The value finished last. */
const struct value *value_last(const struct value_builder *builder);

/* Takes back all that the innermost open container has so far. */
void value_drop_children(struct value_builder *builder);

#endif
