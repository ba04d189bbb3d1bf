/* Files with one JSON value a line, read as the lines arrive and in bounded memory. */
#ifndef AMBIT_CLI_LINES_H
#define AMBIT_CLI_LINES_H

#include "core/json/reader.h"

struct line {
    struct text text;
    struct location location;
    size_t exceeded; /* the limit, if the line is longer; `text` is then not the whole of it */
};

/* Gets each line that is not blank, and NULL before each wait for more. False stops the reading. */
typedef bool line_handler(void *context, const struct line *line);

/* "-" is standard input. */
bool lines_each(const char *path, size_t limit, line_handler *handler, void *context,
                struct report *report);

const struct value *lines_read_json(struct json_reader *reader, const struct line *line,
                                    struct report *report);

#endif
