/* `check --batch`: one answer for each line that is not blank, as soon as the line has arrived. */
#ifndef AMBIT_CLI_BATCH_H
#define AMBIT_CLI_BATCH_H

#include "core/decide/decide.h"

/* `defaults` gives the context for requests without one, and with `fixed_time` their time. Returns
 * false if any line could not be read. */
bool batch_run(struct decider *decider, const char *path, const struct request *defaults,
               bool fixed_time, struct report *report);

#endif
