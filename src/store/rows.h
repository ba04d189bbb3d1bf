/* A graph, or what a change did to one, as rows of the store. */
#ifndef AMBIT_STORE_ROWS_H
#define AMBIT_STORE_ROWS_H

#include "store/store.h"

/* Each holds strings, ended by NUL. A zeroed one is empty. */
struct rows {
    struct buffer deleted; /* a list and a key, for each */
    struct buffer put;     /* a list, a key and an entry, for each */
    size_t put_count;
};

/* Notes what a journal did, while its edits are still in place. */
void rows_of_journal(struct rows *rows, const struct journal *journal);

/* Writes them and empties them. The tokens of a deleted entity go with it. */
bool rows_write(struct rows *rows, struct store *store, struct report *report);

void rows_free(struct rows *rows);

/* Makes the store's entries those of a graph, and drops the tokens of entities that it lacks. */
bool rows_replace_all(struct store *store, const struct graph *graph, struct report *report);

#endif
