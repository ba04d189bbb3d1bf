/* The only thread that changes the state. Between jobs it follows the store, and reloads. */
#ifndef AMBIT_SERVER_THREADS_WRITER_THREAD_H
#define AMBIT_SERVER_THREADS_WRITER_THREAD_H

#include "server/net/control.h"
#include "server/state/reload.h"
#include "server/threads/job_thread.h"

struct writer_thread {
    struct job_thread jobs; /* first, so that a job thread is its writer thread */
    struct server_state *state;
    struct control *control; /* or NULL */
    atomic_bool follow_asked, reload_asked;
    uint64_t next_store_poll, next_file_poll; /* by uv_hrtime */
    struct file_watch watch;
};

/* Zero it first. Stop it after a failure too. */
bool writer_thread_start(struct writer_thread *writer, struct server_state *state,
                         struct thread_context *context, struct report *report);
void writer_thread_stop(struct writer_thread *writer);

/* From any thread. */
void writer_thread_stop_listening(struct writer_thread *writer); /* on the control socket */
void writer_thread_ask_to_follow(struct writer_thread *writer);
void writer_thread_ask_to_reload(struct writer_thread *writer);

#endif
