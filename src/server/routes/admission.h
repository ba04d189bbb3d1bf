/* Whether a request may go on to its handler: its token, and whether the graph is fresh enough. */
#ifndef AMBIT_SERVER_ROUTES_ADMISSION_H
#define AMBIT_SERVER_ROUTES_ADMISSION_H

#include "server/routes/exchange.h"

enum admission {
    ADMISSION_REFUSED,
    ADMISSION_TOO_EARLY, /* refused, but its token or its revision may be in the store already */
    ADMISSION_PASSED,
};

/* Both answer a request that they refuse. */
enum admission admission_check(struct exchange *exchange);
bool admission_has_room_for_bulk(struct exchange *exchange);

#endif
