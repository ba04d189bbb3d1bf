/*
 * Bytes that grow. A zeroed buffer is empty. A failed allocation sets `failed` and makes later
 * appends do nothing, so a writer checks once, at the end.
 */
#ifndef AMBIT_CORE_BASE_BUFFER_H
#define AMBIT_CORE_BASE_BUFFER_H

#include <stdarg.h>

#include "core/base/text.h"

struct buffer {
    char *bytes;
    size_t length;
    size_t capacity;
    bool failed;
};

/* A buffer also serves as an array of any one type. */
#define BUFFER_ITEMS(buffer, type) ((type *)(void *)(buffer)->bytes)
#define BUFFER_COUNT(buffer, type) ((buffer)->length / sizeof(type))

bool buffer_grow(struct buffer *buffer, size_t extra);

/* Makes room for `extra` more bytes and a NUL. */
static inline bool buffer_reserve(struct buffer *buffer, size_t extra)
{
    return !buffer->failed &&
           (buffer->capacity - buffer->length > extra || buffer_grow(buffer, extra));
}

static inline bool buffer_add(struct buffer *buffer, const void *bytes, size_t length)
{
    if (!buffer_reserve(buffer, length))
        return false;
    if (length > 0)
        memcpy(buffer->bytes + buffer->length, bytes, length);
    buffer->length += length;
    return true;
}

static inline bool buffer_add_text(struct buffer *buffer, struct text text)
{
    return buffer_add(buffer, text.bytes, text.length);
}

static inline bool buffer_add_string(struct buffer *buffer, const char *string)
{
    return buffer_add(buffer, string, strlen(string));
}

static inline struct text buffer_text(const struct buffer *buffer)
{
    return (struct text){buffer->bytes ? buffer->bytes : "", buffer->length};
}

/* Empties the buffer, forgets a failure and keeps the memory. */
static inline void buffer_clear(struct buffer *buffer)
{
    buffer->length = 0;
    buffer->failed = false;
}

void buffer_format(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2);
void buffer_format_list(struct buffer *buffer, const char *format, va_list arguments);

/* Appends the text with control characters and stray bytes spelled as escapes. */
void buffer_add_printable(struct buffer *buffer, struct text text);

/* Removes the first `length` bytes. */
void buffer_drop(struct buffer *buffer, size_t length);

/* The contents, ended by NUL; valid until the next change. */
const char *buffer_string(struct buffer *buffer);

void buffer_free(struct buffer *buffer);

#endif
