#include "core/json/builder.h"

#include <endian.h>
#include <stdlib.h>

void value_builder_reset(struct value_builder *builder)
{
    buffer_clear(&builder->bytes);
    buffer_clear(&builder->pending);
    builder->depth = 0;
}

void value_builder_free(struct value_builder *builder)
{
    buffer_free(&builder->bytes);
    buffer_free(&builder->pending);
}

bool value_builder_grow(struct value_builder *builder, size_t size)
{
    /* A buffer at most doubles, so every offset in it fits a word. */
    return builder->bytes.length + size < UINT32_MAX / 2 && buffer_reserve(&builder->bytes, size) &&
           buffer_reserve(&builder->pending, sizeof(struct value_pending));
}

const struct value *value_last(const struct value_builder *builder)
{
    const struct value_pending *pending = BUFFER_ITEMS(&builder->pending, struct value_pending);
    size_t count = BUFFER_COUNT(&builder->pending, struct value_pending);
    return value_built_at(builder, pending[count - 1].offset);
}

void value_drop_children(struct value_builder *builder)
{
    const struct value_frame *frame = &builder->frames[builder->depth - 1];

    builder->bytes.length = frame->first_byte;
    builder->pending.length = frame->first_pending * sizeof(struct value_pending);
}

struct member {
    struct value_pending key, value;
};

static inline int compare_members(const void *a, const void *b, void *builder)
{
    const struct value *first = value_built_at(builder, ((const struct member *)a)->key.offset);
    const struct value *second = value_built_at(builder, ((const struct member *)b)->key.offset);

    if (first->words[0] != second->words[0]) /* the padding sorts before every other byte */
        return be32toh(first->words[0]) < be32toh(second->words[0]) ? -1 : 1;
    return text_compare(value_text(first), value_text(second));
}

/* Sorts by key, and returns false if one is repeated. */
static bool sort_members(struct value_builder *builder, struct member *members, size_t count)
{
    enum { FEW = 8 };

    if (count > FEW)
        qsort_r(members, count, sizeof *members, compare_members, builder);
    for (size_t i = 1; i < count; i++) { /* sorts the few, and finds neighbours that are equal */
        if (compare_members(&members[i - 1], &members[i], builder) < 0)
            continue;
        struct member moving = members[i];
        size_t at = i;
        int order = 1;
        for (; at > 0 && (order = compare_members(&moving, &members[at - 1], builder)) < 0; at--)
            members[at] = members[at - 1];
        if (order == 0) {
            struct value_pending other = members[at - 1].key;
            builder->duplicate = other.offset > moving.key.offset ? other : moving.key;
            return false;
        }
        members[at] = moving;
    }
    return true;
}

enum value_fault value_close(struct value_builder *builder)
{
    struct value_frame frame = builder->frames[--builder->depth];
    size_t count = BUFFER_COUNT(&builder->pending, struct value_pending) - frame.first_pending;
    size_t offset = builder->bytes.length;
    size_t size = value_container_size(count);

    if (!value_builder_reserve(builder, size)) /* first, since it moves both buffers */
        return VALUE_NO_MEMORY;
    struct value_pending *children =
        BUFFER_ITEMS(&builder->pending, struct value_pending) + frame.first_pending;
    if (frame.kind == VALUE_OBJECT && !sort_members(builder, (struct member *)children, count / 2))
        return VALUE_DUPLICATE_KEY;
    struct value *value = value_built_at(builder, offset);
    value->kind = frame.kind;
    value->count = (uint32_t)(frame.kind == VALUE_OBJECT ? count / 2 : count);
    value->words[0] = (uint32_t)(offset - frame.first_byte);
    for (size_t i = 0; i < count; i++)
        value->words[1 + i] = (uint32_t)(offset - children[i].offset);
    builder->pending.length = frame.first_pending * sizeof *children; /* it takes their place */
    return value_append(builder, size, 0, 0) ? VALUE_FINE : VALUE_NO_MEMORY;
}
