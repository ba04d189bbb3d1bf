/* Data files. Entries go into the graph as they are read, so a file is never whole in memory. */
#ifndef AMBIT_STORE_DATA_FILE_H
#define AMBIT_STORE_DATA_FILE_H

#include "core/loader.h"

/* Replaces the engine's graph, or on failure leaves it. */
bool data_file_load(struct ambit_engine *engine, const char *path, enum stale_roles stale,
                    struct report *report);

#endif
