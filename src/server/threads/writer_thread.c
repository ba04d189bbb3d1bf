#include "server/threads/writer_thread.h"

#include "core/explain/answer.h"
#include "server/routes/router.h"
#include "server/state/follow.h"

#define MILLISECOND UINT64_C(1000000)

enum {
    STORE_POLL_MILLISECONDS = 200, /* the store's hints can get lost */
    IDLE_MILLISECONDS = 100,
};

/* As SIGHUP, and tells the client how it went. */
static void reload_for_client(struct server_state *state, int client)
{
    struct report report = {0};
    struct buffer answer = {0};
    struct json_writer writer = {&answer, false};

    json_object(&writer, NULL);
    if (!state_reopen_log(state, &report))
        json_string(&writer, "log_error", report_string(&report));
    report_free(&report);
    if (reload_now(state, &report)) {
        json_integer(&writer, "revision", state_revision(state));
        json_string(&writer, "policy", state->policy_hash.hex);
    } else {
        answer_error_member(&writer, 400, report_string(&report));
    }
    json_object_end(&writer);
    control_answer(client, buffer_text(&answer));
    buffer_free(&answer);
    report_free(&report);
}

static void reload_if_due(struct writer_thread *writer)
{
    int client = writer->control ? control_accept(writer->control) : -1;
    struct report report = {0};

    if (client >= 0)
        reload_for_client(writer->state, client);
    if (atomic_exchange(&writer->reload_asked, false))
        reload_now(writer->state, &report);
    if (writer->state->settings->watch && uv_hrtime() >= writer->next_file_poll) {
        file_watch_poll(&writer->watch, writer->state);
        writer->next_file_poll = uv_hrtime() + IDLE_MILLISECONDS * MILLISECOND;
    }
    report_free(&report);
}

static struct wakeup follow_if_due(struct writer_thread *writer, struct sql *sql)
{
    bool wanted = sql->driver->take_hints(sql);

    wanted |= atomic_exchange(&writer->follow_asked, false);
    /* While the store is away each attempt may take long, so requests get their turn in between. */
    bool due = (wanted && !writer->state->store_failing) || uv_hrtime() >= writer->next_store_poll;
    if (!due || writer->jobs.stopping)
        return (struct wakeup){sql->driver->descriptor(sql), IDLE_MILLISECONDS};
    follow_store(writer->state);
    writer->next_store_poll = uv_hrtime() + STORE_POLL_MILLISECONDS * MILLISECOND;
    return (struct wakeup){-1, 0}; /* hints may have come in with its results */
}

static void lint_new_policy(struct server_state *state, struct ambit_checker *checker)
{
    if (state->policy_is_linted || !state->settings->lint)
        return;
    state->policy_is_linted = true;
    state->settings->lint(state->settings, checker);
    state_return_freed_memory();
}

static struct wakeup between_jobs(struct job_thread *jobs)
{
    struct writer_thread *writer = (struct writer_thread *)jobs;
    const struct store *store = writer->state->replica.store;

    reload_if_due(writer);
    lint_new_policy(writer->state, jobs->context->checker);
    return store ? follow_if_due(writer, store->sql) : (struct wakeup){-1, IDLE_MILLISECONDS};
}

bool writer_thread_start(struct writer_thread *writer, struct server_state *state,
                         struct thread_context *context, struct report *report)
{
    const char *control = state->settings->control_socket;

    writer->state = state;
    writer->jobs.context = context;
    writer->jobs.run = router_run_writer;
    writer->jobs.between_jobs = between_jobs;
    file_watch_begin(&writer->watch, state);
    return (!control || (writer->control = control_open(control, report))) &&
           job_thread_start(&writer->jobs, report);
}

void writer_thread_stop(struct writer_thread *writer)
{
    job_thread_stop(&writer->jobs);
    control_close(writer->control);
}

void writer_thread_stop_listening(struct writer_thread *writer)
{
    if (writer->control)
        control_stop_listening(writer->control);
}

void writer_thread_ask_to_follow(struct writer_thread *writer)
{
    if (!atomic_exchange(&writer->follow_asked, true))
        job_thread_wake(&writer->jobs);
}

void writer_thread_ask_to_reload(struct writer_thread *writer)
{
    writer->reload_asked = true;
    job_thread_wake(&writer->jobs);
}
