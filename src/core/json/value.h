/*
 * A JSON value, immutable and laid out flat. Children come before their container, which points
 * back at them by offset, so any subtree is one run of bytes and memcpy copies it. An object's keys
 * are sorted and distinct. A number keeps its text, so nothing is rounded on the way through.
 *
 * Every reader takes NULL as an absent value.
 */
#ifndef AMBIT_CORE_VALUE_H
#define AMBIT_CORE_VALUE_H

#include "core/base/buffer.h"
#include "core/limits.h"

enum value_kind {
    VALUE_NULL,
    VALUE_BOOLEAN,
    VALUE_NUMBER,
    VALUE_STRING,
    VALUE_ARRAY,
    VALUE_OBJECT
};

struct value {
    uint32_t kind;
    uint32_t count;   /* bytes of text, items or members */
    uint32_t words[]; /* text and a NUL; or the offset of the subtree, then of each child */
};

static inline enum value_kind value_kind(const struct value *value)
{
    return value ? (enum value_kind)value->kind : VALUE_NULL;
}

/* How many items or members; zero for anything else. */
static inline size_t value_count(const struct value *value)
{
    return value_kind(value) >= VALUE_ARRAY ? value->count : 0;
}

/* A string's bytes, or the JSON text of a number or boolean; else empty. Ended by NUL. */
static inline struct text value_text(const struct value *value)
{
    if (!value || value->kind == VALUE_NULL || value->kind >= VALUE_ARRAY)
        return (struct text){"", 0};
    return (struct text){(const char *)value->words, value->count};
}

static inline bool value_is_true(const struct value *value)
{
    return value_kind(value) == VALUE_BOOLEAN && value_text(value).bytes[0] == 't';
}

static inline const struct value *value_child(const struct value *value, size_t index)
{
    return (const struct value *)(const void *)((const char *)value - value->words[1 + index]);
}

/* An array's item, or the value of an object's member. */
static inline const struct value *value_at(const struct value *value, size_t index)
{
    return value_child(value, value->kind == VALUE_OBJECT ? index * 2 + 1 : index);
}

static inline struct text value_key(const struct value *object, size_t index)
{
    return value_text(value_child(object, index * 2));
}

/* An object's member. NULL if it is missing or null, or if `object` is no object. */
const struct value *value_find(const struct value *object, struct text key);

static inline const struct value *value_get(const struct value *object, const char *key)
{
    return value_find(object, text_of(key));
}

/* A number's whole part, or zero. */
int64_t value_integer(const struct value *value);

/* "a string", "an object", ... */
const char *value_kind_name(enum value_kind kind);

bool value_equal(const struct value *a, const struct value *b);

/* A copy in one allocation, for value_free; NULL when memory runs out. */
struct value *value_clone(const struct value *value);
void value_free(struct value *value);

/* Builds values from events. A zeroed builder is ready, and it keeps its memory between uses. */
struct value_builder {
    struct buffer bytes;
    struct buffer pending; /* of struct value_pending: children of the open containers */
    size_t depth;
    struct value_frame {
        enum value_kind kind;
        size_t first_pending;
        size_t first_byte;
    } frames[LIMIT_JSON_DEPTH];
    struct value_pending {
        uint32_t offset;
        uint32_t line, column;
    } duplicate; /* the repeated key, after VALUE_DUPLICATE_KEY */
};

enum value_fault { VALUE_FINE, VALUE_NO_MEMORY, VALUE_TOO_DEEP, VALUE_DUPLICATE_KEY };

void value_builder_reset(struct value_builder *builder);
void value_builder_free(struct value_builder *builder);

/* Adds a scalar or a key; `line` and `column` come back if the key turns out to be repeated. */
enum value_fault value_add(struct value_builder *builder, enum value_kind kind, struct text text,
                           size_t line, size_t column);
enum value_fault value_open(struct value_builder *builder, enum value_kind kind);
enum value_fault value_close(struct value_builder *builder);

/* The value at an offset, valid until the builder changes. */
const struct value *value_built_at(const struct value_builder *builder, size_t offset);

/* The value finished last, and how to take it back. */
const struct value *value_last(const struct value_builder *builder);
void value_drop_last(struct value_builder *builder);

#endif
