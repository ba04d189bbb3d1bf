#include "server/threads/bulk_threads.h"

#include <stdlib.h>

#include "lib/locks.h"
#include "server/routes/router.h"

static void run_locked(struct exchange *exchange, struct thread_context *context)
{
    checker_lock(context->checker);
    router_run_bulk(exchange, context);
    checker_unlock(context->checker);
}

bool bulk_threads_start(struct bulk_threads *bulk, void *const *contexts, size_t count,
                        struct report *report)
{
    bulk->threads = calloc(count, sizeof *bulk->threads);
    if (!bulk->threads)
        return report_no_memory(report);
    bulk->count = count;
    for (size_t i = 0; i < count; i++) {
        bulk->threads[i].context = contexts[i];
        bulk->threads[i].run = run_locked;
        if (!job_thread_start(&bulk->threads[i], report))
            return false;
    }
    return true;
}

void bulk_threads_stop(struct bulk_threads *bulk)
{
    for (size_t i = 0; i < bulk->count; i++)
        job_thread_stop(&bulk->threads[i]);
    free(bulk->threads);
}

void bulk_threads_submit(const struct bulk_threads *bulk, struct job *job)
{
    struct job_thread *best = &bulk->threads[0];

    for (size_t i = 1; i < bulk->count; i++)
        if (bulk->threads[i].load < best->load)
            best = &bulk->threads[i];
    job_thread_submit(best, job);
}
