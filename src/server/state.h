/* Loading, guarding and replacing what the daemon decides from. See server.h for the locks. */
#ifndef AMBIT_SERVER_STATE_H
#define AMBIT_SERVER_STATE_H

#include "server/server.h"

/* Call state_close after a failure too. */
bool state_open(struct server *server, struct report *report);
void state_close(struct server *server);

/* Gives a thread that has not started yet a desk. NULL on failure. */
struct desk *state_add_desk(struct server *server, struct report *report);

/* On the keeper: builds a new policy aside, with the data file if there is one, and swaps it in. */
bool state_reload(struct server *server, struct report *report);

/* On the keeper: a number that changes when one of the files for a reload does. */
uint64_t state_fingerprint(const struct server *server);

/* Seconds since the graph was last known to equal the store's; and whether that is too long. */
double state_age(const struct server *server);
bool state_is_stale(const struct server *server);

void state_tell(const struct server *server, const char *format, ...) PRINTF_LIKE(2);

#endif
