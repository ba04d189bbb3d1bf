/* Following the store, for the thread that writes. */
#ifndef AMBIT_SERVER_STATE_FOLLOW_H
#define AMBIT_SERVER_STATE_FOLLOW_H

#include "server/state/state.h"

/* Applies what others have written, and tells the operator when the store goes or comes back. */
void follow_store(struct server_state *state);

#endif
