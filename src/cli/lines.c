#include "cli/lines.h"

#include "lib/text_file.h"

static bool is_blank(struct text text)
{
    for (size_t i = 0; i < text.length; i++)
        if (text.bytes[i] != ' ' && text.bytes[i] != '\t' && text.bytes[i] != '\r')
            return false;
    return true;
}

static bool deliver(struct line *line, size_t limit, line_handler *handler, void *context)
{
    const struct text mark = text_of("\xef\xbb\xbf"); /* where files were joined with cat */

    if (text_starts_with(line->text, mark))
        line->text = text_slice(line->text, mark.length, line->text.length);
    if (line->text.length > limit)
        line->exceeded = limit;
    bool going = (is_blank(line->text) && !line->exceeded) || handler(context, line);
    line->exceeded = 0;
    line->location.line++;
    return going;
}

bool lines_each(const char *path, size_t limit, line_handler *handler, void *context,
                struct report *report)
{
    struct text_file file;
    bool going = true;

    if (!text_file_open(&file, path, report))
        return false;
    struct line line = {.location = {file.name, 1}};
    while (going && !file.ended) {
        size_t searched = file.text.length;
        going = handler(context, NULL) && text_file_read(&file, report);
        struct text text = buffer_text(&file.text);
        size_t start = 0;
        for (const char *end;
             going && (end = memchr(text.bytes + searched, '\n', text.length - searched));) {
            line.text = text_slice(text, start, (size_t)(end - text.bytes));
            going = deliver(&line, limit, handler, context);
            start = searched = (size_t)(end - text.bytes) + 1;
        }
        if (text.length - start > limit) {
            line.exceeded = limit;
            start = text.length;
        }
        buffer_drop(&file.text, start);
    }
    line.text = buffer_text(&file.text);
    going = going && deliver(&line, limit, handler, context);
    text_file_close(&file);
    return going;
}

const struct value *lines_read_json(struct json_reader *reader, const struct line *line,
                                    struct report *report)
{
    if (!line->exceeded)
        return json_read(reader, line->text, line->location, report);
    report_at(report, line->location, "the line is longer than the limit of %zu bytes",
              line->exceeded);
    return NULL;
}
