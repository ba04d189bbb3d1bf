/*
 * The control socket: a Unix socket that only the daemon's own user can open. Through it a service
 * manager asks for a reload and learns the outcome, which a signal cannot tell it. The client sends
 * one line, and the daemon answers with one JSON object and closes.
 */
#ifndef AMBIT_SERVER_NET_CONTROL_H
#define AMBIT_SERVER_NET_CONTROL_H

#include "core/base/report.h"

/* NULL on failure. */
struct control *control_open(const char *path, struct report *report);

/* NULL is harmless. */
void control_close(struct control *control);

/* From any thread: takes no more requests, and frees the path for the next daemon. */
void control_stop_listening(struct control *control);

/* A client that has asked for a reload, or -1 if none has; pass it to control_answer. Never waits.
 */
int control_accept(struct control *control);
void control_answer(int client, struct text json);

/* The client's side: asks, and waits for the whole answer. */
bool control_ask_to_reload(const char *path, struct buffer *answer, struct report *report);

#endif
