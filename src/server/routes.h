/* The routes, which are rows in a table, and their handlers. */
#ifndef AMBIT_SERVER_ROUTES_H
#define AMBIT_SERVER_ROUTES_H

#include "server/exchange.h"

/* Fills in the response. */
void routes_handle(struct exchange *exchange);

void authzen_evaluation(struct exchange *exchange);

#endif
