#include "core/json/value.h"

#include <stdlib.h>

const struct value *value_find(const struct value *object, struct text key)
{
    size_t low = 0;
    size_t high = value_kind(object) == VALUE_OBJECT ? object->count : 0;

    while (low < high) {
        size_t middle = low + (high - low) / 2;
        int order = text_compare(key, value_key(object, middle));
        if (order == 0) {
            const struct value *found = value_at(object, middle);
            return found->kind == VALUE_NULL ? NULL : found;
        }
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return NULL;
}

int64_t value_integer(const struct value *value)
{
    return value_kind(value) == VALUE_NUMBER ? strtoll(value_text(value).bytes, NULL, 10) : 0;
}

const char *value_kind_name(enum value_kind kind)
{
    static const char *const names[] = {"null",     "a boolean", "a number",
                                        "a string", "an array",  "an object"};
    return names[kind];
}

static size_t child_count(const struct value *value)
{
    return value_count(value) * (value_kind(value) == VALUE_OBJECT ? 2 : 1);
}

bool value_equal(const struct value *a, const struct value *b)
{
    if (value_kind(a) != value_kind(b) || value_count(a) != value_count(b) ||
        !text_equal(value_text(a), value_text(b)))
        return false;
    for (size_t i = 0; i < child_count(a); i++)
        if (!value_equal(value_child(a, i), value_child(b, i)))
            return false;
    return true;
}

/* The bytes of descendants, which lie just before the value. */
static size_t size_before(const struct value *value)
{
    return value->kind >= VALUE_ARRAY ? value->words[0] : 0;
}

static size_t scalar_size(size_t length)
{
    return sizeof(struct value) + (length / sizeof(uint32_t) + 1) * sizeof(uint32_t);
}

static size_t container_size(size_t children)
{
    return sizeof(struct value) + (1 + children) * sizeof(uint32_t);
}

struct value *value_clone(const struct value *value)
{
    size_t before = size_before(value);
    size_t size = before + (value->kind >= VALUE_ARRAY ? container_size(child_count(value))
                                                       : scalar_size(value->count));
    char *copy = malloc(size);
    if (!copy)
        return NULL;
    memcpy(copy, (const char *)value - before, size);
    return (struct value *)(void *)(copy + before);
}

void value_free(struct value *value)
{
    if (value)
        free((char *)value - size_before(value));
}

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

const struct value *value_built_at(const struct value_builder *builder, size_t offset)
{
    return (const struct value *)(const void *)(builder->bytes.bytes + offset);
}

const struct value *value_last(const struct value_builder *builder)
{
    const struct value_pending *pending = BUFFER_ITEMS(&builder->pending, struct value_pending);
    size_t count = BUFFER_COUNT(&builder->pending, struct value_pending);
    return value_built_at(builder, pending[count - 1].offset);
}

void value_drop_last(struct value_builder *builder)
{
    const struct value *last = value_last(builder);
    builder->bytes.length = (size_t)((const char *)last - builder->bytes.bytes) - size_before(last);
    builder->pending.length -= sizeof(struct value_pending);
}

static struct value *append(struct value_builder *builder, size_t size)
{
    struct buffer *bytes = &builder->bytes;
    if (size > UINT32_MAX - bytes->length || !buffer_reserve(bytes, size))
        return NULL;
    bytes->length += size;
    return (struct value *)(void *)(bytes->bytes + bytes->length - size);
}

static enum value_fault add_pending(struct value_builder *builder, const struct value *value,
                                    size_t line, size_t column)
{
    struct value_pending pending = {(uint32_t)((const char *)value - builder->bytes.bytes),
                                    (uint32_t)line, (uint32_t)column};
    return buffer_add(&builder->pending, &pending, sizeof pending) ? VALUE_FINE : VALUE_NO_MEMORY;
}

enum value_fault value_add(struct value_builder *builder, enum value_kind kind, struct text text,
                           size_t line, size_t column)
{
    struct value *value = append(builder, scalar_size(text.length));
    if (!value)
        return VALUE_NO_MEMORY;
    value->kind = kind;
    value->count = (uint32_t)text.length;
    value->words[text.length / sizeof(uint32_t)] = 0;
    memcpy(value->words, text.bytes, text.length);
    return add_pending(builder, value, line, column);
}

enum value_fault value_open(struct value_builder *builder, enum value_kind kind)
{
    if (builder->depth == LIMIT_JSON_DEPTH)
        return VALUE_TOO_DEEP;
    builder->frames[builder->depth++] = (struct value_frame){
        kind, BUFFER_COUNT(&builder->pending, struct value_pending), builder->bytes.length};
    return VALUE_FINE;
}

struct member {
    struct value_pending key, value;
};

static struct text key_of(const struct value_builder *builder, const struct member *member)
{
    return value_text(value_built_at(builder, member->key.offset));
}

static int compare_members(const void *a, const void *b, void *builder)
{
    return text_compare(key_of(builder, a), key_of(builder, b));
}

/* Sorts by key, and returns false if one is repeated. */
static bool sort_members(struct value_builder *builder, struct member *members, size_t count)
{
    enum { FEW = 8 };

    if (count > FEW)
        qsort_r(members, count, sizeof *members, compare_members, builder);
    for (size_t i = 1; i < count; i++) { /* sorts the few, and finds neighbours that are equal */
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
    struct value_pending *children =
        count ? BUFFER_ITEMS(&builder->pending, struct value_pending) + frame.first_pending : NULL;

    if (frame.kind == VALUE_OBJECT && !sort_members(builder, (struct member *)children, count / 2))
        return VALUE_DUPLICATE_KEY;
    size_t offset = builder->bytes.length;
    struct value *value = append(builder, container_size(count));
    if (!value)
        return VALUE_NO_MEMORY;
    value->kind = frame.kind;
    value->count = (uint32_t)(frame.kind == VALUE_OBJECT ? count / 2 : count);
    value->words[0] = (uint32_t)(offset - frame.first_byte);
    for (size_t i = 0; i < count; i++)
        value->words[1 + i] = (uint32_t)(offset - children[i].offset);
    builder->pending.length = frame.first_pending * sizeof *children;
    return add_pending(builder, value, 0, 0);
}
