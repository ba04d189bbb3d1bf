#include "core/base/buffer.h"

#include <stdio.h>
#include <stdlib.h>

bool buffer_grow(struct buffer *buffer, size_t extra)
{
    char *bytes = NULL;
    size_t capacity = buffer->capacity ? buffer->capacity : 128;

    if (extra < SIZE_MAX / 4 - buffer->length) {
        while (capacity <= buffer->length + extra)
            capacity *= 2;
        bytes = realloc(buffer->bytes, capacity);
    }
    if (!bytes) {
        buffer->failed = true;
        return false;
    }
    buffer->bytes = bytes;
    buffer->capacity = capacity;
    return true;
}

void buffer_format_list(struct buffer *buffer, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    int length = vsnprintf(NULL, 0, format, again);
    va_end(again);
    if (length > 0 && buffer_reserve(buffer, (size_t)length)) {
        vsnprintf(buffer->bytes + buffer->length, (size_t)length + 1, format, arguments);
        buffer->length += (size_t)length;
    }
}

void buffer_format(struct buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(buffer, format, arguments);
    va_end(arguments);
}

void buffer_add_printable(struct buffer *buffer, struct text text)
{
    for (size_t at = 0; at < text.length;) {
        uint32_t code;
        size_t size = text_decode(text_slice(text, at, text.length), &code);
        if (size == 0 || text_is_control(code))
            buffer_format(buffer, size ? "\\u%04x" : "\\x%02x", code);
        else
            buffer_add(buffer, text.bytes + at, size);
        at += size ? size : 1;
    }
}

void buffer_drop(struct buffer *buffer, size_t length)
{
    buffer->length -= length;
    if (length > 0 && buffer->length > 0)
        memmove(buffer->bytes, buffer->bytes + length, buffer->length);
}

const char *buffer_string(struct buffer *buffer)
{
    if (!buffer->bytes)
        return "";
    buffer->bytes[buffer->length] = '\0';
    return buffer->bytes;
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->bytes);
    *buffer = (struct buffer){0};
}
