/*
 * One client's socket. Requests are answered in order, and the answers to one read go out in one
 * write. While a client is behind with reading, nothing more is read from it, so what a connection
 * holds is bounded. Every state has a deadline, which the worker checks once a second.
 */
#ifndef AMBIT_SERVER_CONNECTION_H
#define AMBIT_SERVER_CONNECTION_H

struct worker;
struct connection;
struct exchange;

/* Takes over an accepted socket, even on failure. */
void connection_open(struct worker *worker, int socket);

/* A request that was away has its answer. */
void connection_resume(struct exchange *exchange);

/* Answers what has been read. It must end each turn of the loop, before any handle is released. */
void connections_answer(struct worker *worker);

void connection_check_deadline(struct connection *connection);

/* Closes it as soon as it is between requests. */
void connection_drain(struct connection *connection);

#endif
