/* The header of a table: how it is told from a title, and what its columns mean. */
#ifndef AMBIT_CLI_FORMATS_CSV_HEADER_H
#define AMBIT_CLI_FORMATS_CSV_HEADER_H

#include "cli/formats/csv_row.h"
#include "cli/formats/merge.h"

#define CSV_HEADERS                                                           \
    "\"ref,parent,tag:KEY\" for entities, \"member,of\" for memberships, or " \
    "\"to,role,at,expires\" for grants"

enum column_kind {
    COLUMN_REF,
    COLUMN_PARENT,
    COLUMN_MEMBER,
    COLUMN_OF,
    COLUMN_TO,
    COLUMN_ROLE,
    COLUMN_AT,
    COLUMN_EXPIRES,
    COLUMN_TAG,
    COLUMN_NOTE, /* its name starts with #, and it is not read */
    COLUMN_UNNAMED,
    COLUMN_UNKNOWN,
};

struct column {
    enum column_kind kind;
    struct text key; /* of the field or the tag */
    size_t position;
    bool is_required;
};

struct csv_header {
    enum data_list list;
    struct buffer fields, tags; /* of struct column */
    struct buffer kinds;        /* a byte for each position */
    struct buffer text;         /* that the tags' keys point into */
};

/* How many of a row's cells name a column, or zero if that is too few for a header. */
size_t csv_header_score(const struct csv_row *row);

/* Fills in a zeroed header from a row that has a score, or reports why not. */
bool csv_header_read(struct csv_header *header, const struct csv_row *row,
                     const struct merge *merge, struct origin origin);

static inline bool csv_header_has_name_at(const struct csv_header *header, size_t position)
{
    return position < header->kinds.length && header->kinds.bytes[position] != COLUMN_UNNAMED;
}

void csv_header_free(struct csv_header *header);

#endif
