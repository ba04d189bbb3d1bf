#include "cli/formats/csv_file.h"

#include <ctype.h>

#include "cli/formats/csv_entry.h"
#include "cli/formats/limits.h"
#include "cli/formats/line_reader.h"
#include "cli/formats/tag_case.h"
#include "core/base/ref.h"

#define PROBLEM(reader, ...) change_problem((reader)->merge->change, (reader)->origin, __VA_ARGS__)

struct csv_reader {
    struct line_reader lines;
    struct merge *merge;
    struct origin origin; /* its index is the row's number in a spreadsheet */
    char delimiters[5];   /* that the header may have: the usual three, and that of a sep= line */
    struct csv_row row;
};

/* What a line at the top of the file seems to be. */
struct guess {
    char delimiter; /* zero unless it is a header */
    size_t score;
    bool has_ref;
};

static bool next_line(struct csv_reader *reader)
{
    if (!line_reader_next(&reader->lines))
        return false;
    struct text line = reader->lines.line;
    size_t valid = text_valid_length(line);
    if (reader->lines.number == 1 && text_starts_with(line, text_of("PK\3\4")))
        return PROBLEM(reader, "this is a workbook or an archive; save the sheet as CSV in UTF-8");
    if (valid < line.length)
        return PROBLEM(reader, "%s",
                       text_encoding_fault(text_slice(line, valid, line.length)).text);
    return !memchr(line.bytes, '\0', line.length) ||
           PROBLEM(reader, "a NUL byte is not text; save the file as CSV in UTF-8");
}

static bool begin_row(struct csv_reader *reader)
{
    reader->origin.line = (uint32_t)reader->lines.number + 1;
    reader->origin.index++;
    return next_line(reader);
}

static bool is_ref(const struct policy *policy, struct text cell)
{
    struct text type;
    return !ref_split(cell, &type) && policy_type(policy, type) &&
           !text_starts_with(ref_id(cell, type), text_of(" "));
}

static bool guess_line(const struct csv_reader *reader, struct guess *guess)
{
    const struct change *change = reader->merge->change;
    bool has_memory = true;

    for (const char *delimiter = reader->delimiters; *delimiter; delimiter++) {
        struct csv_row row;
        csv_row_open(&row, *delimiter);
        has_memory &= csv_row_take_line(&row, reader->lines.line) != ROW_NO_MEMORY;
        size_t score = csv_header_score(&row);
        if (score > guess->score) {
            guess->score = score;
            guess->delimiter = *delimiter;
        }
        for (size_t i = 0; i < csv_row_count(&row); i++)
            guess->has_ref |= is_ref(change->binding->policy, csv_row_cell(&row, i));
        csv_row_close(&row);
    }
    return has_memory || report_no_memory(change->report);
}

/* Excel takes a first line of "sep=;" as the delimiter, and shows no row for it. */
static void take_sep_line(struct csv_reader *reader)
{
    const struct text start = text_of("sep=");
    struct text line = reader->lines.line;

    if (text_starts_with(line, text_of("\"")))
        line = text_slice(line, 1, line.length);
    if (line.length <= start.length ||
        !equal_but_for_case(text_slice(line, 0, start.length), start))
        return;
    char delimiter = line.bytes[start.length];
    if (ispunct((unsigned char)delimiter) && delimiter != '"')
        reader->delimiters[strlen(reader->delimiters)] = delimiter;
    reader->origin.index--;
}

/* Skips the title, and stops at the header's line. Returns its delimiter, or zero after a problem.
 * A sheet that was sorted with its header has rows above that, which must not pass for a title. */
static char find_header(struct csv_reader *reader)
{
    while (reader->lines.number <= LIMIT_TITLE_LINES) {
        struct guess guess = {0};
        if (!begin_row(reader) || !guess_line(reader, &guess))
            return 0;
        if (guess.has_ref) {
            PROBLEM(reader,
                    "this row holds data, and no row above it is a header that Ambit knows; a "
                    "header is %s",
                    CSV_HEADERS);
            return 0;
        }
        if (guess.delimiter)
            return guess.delimiter;
        if (reader->lines.line.length == 0)
            break;
        if (reader->lines.number == 1)
            take_sep_line(reader);
    }
    if (reader->lines.line.length == 0)
        change_problem(reader->merge->change, (struct origin){0},
                       "no row is a header that Ambit knows; a header is %s", CSV_HEADERS);
    else
        PROBLEM(reader,
                "there is no header yet, and a title has a limit of %d lines; a header is %s",
                LIMIT_TITLE_LINES, CSV_HEADERS);
    return 0;
}

/* Reads the row that begins with the current line. */
static bool finish_row(struct csv_reader *reader)
{
    for (size_t size = reader->lines.line.length; size <= LIMIT_ENTRY_BYTES;) {
        switch (csv_row_take_line(&reader->row, reader->lines.line)) {
        case ROW_ENDED:
            return true;
        case ROW_NO_MEMORY:
            return report_no_memory(reader->lines.report);
        case ROW_MISQUOTED:
            return PROBLEM(reader,
                           "a quote is out of place in column %zu; put the whole cell in quotes, "
                           "and double each quote within it",
                           csv_row_count(&reader->row) + 1);
        case ROW_GOES_ON:
            break;
        }
        if (!next_line(reader))
            return false;
        if (reader->lines.line.length == 0)
            return PROBLEM(reader, "the quote that opens column %zu is never closed",
                           csv_row_count(&reader->row) + 1);
        size += reader->lines.line.length;
    }
    return PROBLEM(reader, "the row is larger than the limit of %d bytes; is a quote not closed?",
                   LIMIT_ENTRY_BYTES);
}

static bool read_entries(struct csv_reader *reader, const struct csv_header *header)
{
    struct csv_entry entry = {.header = header, .row = &reader->row, .merge = reader->merge};
    const struct report *report = reader->lines.report;
    bool all_put = true;
    bool going;

    while ((going = begin_row(reader)) && reader->lines.line.length > 0) {
        entry.origin = reader->origin;
        going = finish_row(reader) && !report->no_memory && report->count <= LIMIT_PROBLEMS;
        if (!going)
            break;
        all_put &= csv_entry_put(&entry);
    }
    entry_builder_free(&entry.builder);
    return going && all_put;
}

bool csv_file_read(struct text_file *file, struct merge *merge)
{
    struct csv_reader reader = {.lines = {.file = file, .report = merge->change->report},
                                .merge = merge,
                                .origin = {.file = file->name, .is_row = true},
                                .delimiters = ",;\t"};
    struct csv_header header = {0};
    char delimiter = find_header(&reader);

    if (!delimiter)
        return false;
    merge->change->origin.is_row = true;
    csv_row_open(&reader.row, delimiter);
    bool read = finish_row(&reader) &&
                csv_header_read(&header, &reader.row, merge, reader.origin) &&
                read_entries(&reader, &header);
    csv_row_close(&reader.row);
    csv_header_free(&header);
    return read;
}
