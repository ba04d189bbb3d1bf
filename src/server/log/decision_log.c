#include "server/log/decision_log.h"

#include <stdio.h>
#include <stdlib.h>

#include "core/base/ref.h"
#include "core/base/timestamp.h"
#include "core/json/writer.h"
#include "server/log/limits.h"
#include "server/log/log_file.h"

#define MASK "***"

struct decision_log {
    struct log_file *file;
    char *mask_text;
    struct list *masks; /* of strings in mask_text */
};

/* Writes members, and follows their dotted path only if there are masks. */
struct line {
    struct json_writer writer;
    const struct list *masks;
    char path[LIMIT_NAME_BYTES + 1];
    uint64_t used; /* a bit for each mask that hid something */
};

static void write_member(struct line *line, size_t length, struct text key,
                         const struct value *value);

/* Adds a key to the first `length` bytes of the path. Returns the new length, or zero if no mask
 * lies that way, and sets *hidden if one ends there. */
static size_t descend(struct line *line, size_t length, struct text key, bool *hidden)
{
    size_t found = 0;

    *hidden = false;
    if (!line->masks || length + key.length + 1 >= sizeof line->path)
        return 0;
    memcpy(line->path + length, key.bytes, key.length);
    length += key.length;
    for (uint32_t i = 0; i < line->masks->count; i++) {
        struct text mask = text_of(line->masks->items[i]);
        if (!text_starts_with(mask, (struct text){line->path, length}))
            continue;
        if (mask.length == length) {
            *hidden = true;
            line->used |= (uint64_t)1 << i;
        } else if (mask.bytes[length] == '.') {
            found = length + 1;
        }
    }
    line->path[length] = '.';
    return found;
}

static void write_members(struct line *line, size_t length, const struct value *value)
{
    if (length == 0 || value_kind(value) < VALUE_ARRAY) {
        json_value(&line->writer, NULL, value);
    } else if (value_kind(value) == VALUE_OBJECT) {
        json_object(&line->writer, NULL);
        for (size_t i = 0; i < value_count(value); i++)
            write_member(line, length, value_key(value, i), value_at(value, i));
        json_object_end(&line->writer);
    } else { /* a mask reaches into each item of an array */
        json_array(&line->writer, NULL);
        for (size_t i = 0; i < value_count(value); i++)
            write_members(line, length, value_at(value, i));
        json_array_end(&line->writer);
    }
}

static void write_member(struct line *line, size_t length, struct text key,
                         const struct value *value)
{
    bool hidden;

    if (!value)
        return;
    length = descend(line, length, key, &hidden);
    json_key(&line->writer, key);
    if (hidden)
        json_string(&line->writer, NULL, MASK);
    else
        write_members(line, length, value);
}

/* Opens "subject", "action" or "resource", and returns the length of its path. */
static size_t begin_part(struct line *line, const char *name)
{
    json_object(&line->writer, name);
    if (line->masks)
        snprintf(line->path, sizeof line->path, "%s.", name);
    return strlen(name) + 1;
}

static void write_party(struct line *line, const char *name, const struct party *party)
{
    size_t length = begin_part(line, name);
    bool hidden;

    descend(line, length, text_of("id"), &hidden);
    json_text(&line->writer, "type", party->type);
    json_text(&line->writer, "id", hidden ? text_of(MASK) : ref_id(party->ref, party->type));
    write_member(line, length, text_of("properties"), party->properties);
    json_object_end(&line->writer);
}

static void write_request(struct line *line, const struct request *request)
{
    json_object(&line->writer, "request");
    write_party(line, "subject", &request->subject);
    size_t length = begin_part(line, "action");
    json_text(&line->writer, "name", request->scope);
    write_member(line, length, text_of("properties"), request->action_properties);
    json_object_end(&line->writer);
    write_party(line, "resource", &request->resource);
    write_member(line, 0, text_of("context"), request->context);
    json_object_end(&line->writer);
    if (!line->used)
        return;
    json_array(&line->writer, "masked");
    for (uint32_t i = 0; i < list_count(line->masks); i++)
        if (line->used >> i & 1)
            json_string(&line->writer, NULL, line->masks->items[i]);
    json_array_end(&line->writer);
}

void decision_log_add(struct decision_log *log, const struct log_entry *entry,
                      struct buffer *scratch)
{
    struct line line;
    struct json_writer *writer = &line.writer;

    line.writer = (struct json_writer){scratch, false};
    line.masks = log->masks;
    line.used = 0;
    buffer_clear(scratch);
    json_object(writer, NULL);
    json_integer(writer, "version", DECISION_LOG_FORMAT);
    json_string(writer, "time", timestamp_format(entry->request->now).text);
    json_integer(writer, "revision", entry->revision);
    json_string(writer, "policy", entry->policy);
    if (entry->caller.length > 0)
        json_text(writer, "caller", entry->caller);
    if (entry->request_id.bytes)
        json_text(writer, "request_id", entry->request_id);
    write_request(&line, entry->request);
    json_boolean(writer, "decision", entry->reason == AMBIT_GRANTED);
    json_string(writer, "reason", ambit_reason_name(entry->reason));
    json_object_end(writer);
    buffer_add_string(scratch, "\n");
    log_file_add(log->file, scratch);
}

/* A mask that could never match would leave a secret in the log without a word. */
static bool is_mask(const char *mask, struct report *report)
{
    static const char *const objects[] = {"context", "subject.properties", "resource.properties",
                                          "action.properties"};
    bool valid = strcmp(mask, "subject.id") == 0 || strcmp(mask, "resource.id") == 0;

    for (size_t i = 0; i < COUNT_OF(objects); i++)
        valid |= text_starts_with(text_of(mask), text_of(objects[i])) &&
                 strchr(".", mask[strlen(objects[i])]);
    return (valid && strlen(mask) < LIMIT_NAME_BYTES - 1) ||
           report_add(
               report,
               "cannot mask %s: a mask is subject.id or resource.id, or a path into context or "
               "properties, such as context.token",
               quote(text_of(mask)).text);
}

static bool read_masks(struct decision_log *log, const char *masks, struct report *report)
{
    char *rest = log->mask_text = strdup(masks);

    while (rest) {
        const char *mask = strsep(&rest, ",");
        if (list_count(log->masks) == LIMIT_MASKS)
            return report_add(report, "there are more masks than the limit of %d", LIMIT_MASKS);
        if (!is_mask(mask, report) || !(list_add(&log->masks, mask) || report_no_memory(report)))
            return false;
    }
    return log->mask_text || report_no_memory(report);
}

struct decision_log *decision_log_open(const char *path, const char *masks, struct report *report)
{
    struct decision_log *log = calloc(1, sizeof *log);

    if (!log)
        report_no_memory(report);
    else if ((!masks || read_masks(log, masks, report)) &&
             (log->file = log_file_open(path, report)))
        return log;
    decision_log_close(log);
    return NULL;
}

void decision_log_close(struct decision_log *log)
{
    if (!log)
        return;
    log_file_close(log->file);
    free(log->masks);
    free(log->mask_text);
    free(log);
}

bool decision_log_reopen(struct decision_log *log, struct report *report)
{
    return log_file_reopen(log->file, report);
}

uint64_t decision_log_dropped(const struct decision_log *log)
{
    return log_file_dropped(log->file);
}
