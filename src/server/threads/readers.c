#include "server/threads/readers.h"

#include <sys/resource.h>
#include <unistd.h>

#include "lib/reading.h"
#include "server/routes/past.h"
#include "server/routes/router.h"

enum { IDLE_CHECK_MILLISECONDS = 5000, TOOL_NICENESS = 10 };

static struct wakeup drop_idle_copies(struct job_thread *thread)
{
    struct ambit_checker *checker = thread->context->checker;
    bool had_snapshot = checker_has_snapshot(checker);
    bool has_past = past_forget_if_idle(thread->context);

    checker_drop_idle_snapshot(checker);
    if (had_snapshot && !checker_has_snapshot(checker))
        state_return_freed_memory();
    return (struct wakeup){-1, has_past || checker_has_snapshot(checker) ? IDLE_CHECK_MILLISECONDS
                                                                         : -1};
}

static bool start_reader(struct job_thread *thread, struct thread_context *context,
                         void (*run)(struct exchange *, struct thread_context *),
                         struct report *report)
{
    thread->context = context;
    thread->run = run;
    thread->between_jobs = drop_idle_copies;
    return job_thread_start(thread, report);
}

bool history_thread_start(struct job_thread *thread, struct thread_context *context,
                          struct report *report)
{
    return start_reader(thread, context, router_run_unlocked, report);
}

/* On Linux each thread has a priority of its own. A lower one leaves a shared core to the checks.
 */
static void run_tool(struct exchange *exchange, struct thread_context *context)
{
    if (getpriority(PRIO_PROCESS, (id_t)gettid()) < TOOL_NICENESS)
        setpriority(PRIO_PROCESS, (id_t)gettid(), TOOL_NICENESS);
    router_run_tool(exchange, context);
}

bool tool_thread_start(struct job_thread *thread, struct thread_context *context,
                       struct report *report)
{
    return start_reader(thread, context, run_tool, report);
}
