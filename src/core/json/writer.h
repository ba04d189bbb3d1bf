/*
 * The one writer of JSON. It places the commas and escapes every string, so that whatever bytes go
 * in, valid UTF-8 without control characters comes out. Check the buffer's `failed` at the end.
 *
 * Every call takes the member's key first: NULL inside an array and at the top.
 */
#ifndef AMBIT_CORE_JSON_WRITER_H
#define AMBIT_CORE_JSON_WRITER_H

#include "core/json/value.h"

struct json_writer {
    struct buffer *out;
    bool needs_comma;
};

void json_object(struct json_writer *writer, const char *key);
void json_object_end(struct json_writer *writer);
void json_array(struct json_writer *writer, const char *key);
void json_array_end(struct json_writer *writer);

/* For a key that is not a C string; pass NULL as the key of the value that follows. */
void json_key(struct json_writer *writer, struct text key);

void json_text(struct json_writer *writer, const char *key, struct text text);
void json_string(struct json_writer *writer, const char *key, const char *string);
void json_integer(struct json_writer *writer, const char *key, int64_t number);
void json_boolean(struct json_writer *writer, const char *key, bool truth);
void json_value(struct json_writer *writer, const char *key, const struct value *value);

/* Places JSON that another writer has made. */
void json_splice(struct json_writer *writer, const char *key, struct text json);

#endif
