/* Whether a request may go on to its handler: its token, and whether the graph is fresh enough. */
#ifndef AMBIT_SERVER_ADMISSION_H
#define AMBIT_SERVER_ADMISSION_H

#include "server/exchange.h"

/* If not, it has answered, or set `post` to WAITING for the keeper to catch up with the store. */
bool admission_grant(struct exchange *exchange);

#endif
