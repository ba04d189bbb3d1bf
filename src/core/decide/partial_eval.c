#include "core/decide/partial_eval.h"

#include <stdlib.h>

static struct partial_eval *partial_eval_of(struct observer *observer)
{
    return (struct partial_eval *)(void *)((char *)observer -
                                           offsetof(struct partial_eval, observer));
}

static void on_read(struct observer *observer, const struct evaluation *evaluation,
                    struct text path, struct text value)
{
    struct partial_eval *partial = partial_eval_of(observer);

    (void)evaluation;
    (void)value;
    path = text_slice(path, text_starts_with(path, text_of("#")), path.length);
    partial->read_unknown |= partial->open_time && text_is(path, "req.now");
    partial->read_unknown |=
        partial->open_context && (text_starts_with(path, text_of("req.context")) ||
                                  text_starts_with(path, text_of("req.action.properties")));
}

static void on_found(struct observer *observer, const struct evaluation *evaluation,
                     const struct finding *finding)
{
    struct observer *outer = partial_eval_of(observer)->outer;
    if (outer && outer->found)
        outer->found(outer, evaluation, finding);
}

static void note_open(struct partial_eval *partial, uint32_t number)
{
    for (size_t i = 0; i < BUFFER_COUNT(&partial->open, uint32_t); i++)
        if (BUFFER_ITEMS(&partial->open, uint32_t)[i] == number)
            return;
    partial->decider->no_memory |= !buffer_add(&partial->open, &number, sizeof number);
}

static enum outcome run(struct condition_runner *runner, const struct condition *condition)
{
    struct partial_eval *partial = (struct partial_eval *)runner;

    if (condition->evaluation->depth > 0) /* what it reads counts for the condition that asked */
        return partial->real->run(partial->real, condition);
    partial->read_unknown = false;
    enum outcome outcome = partial->real->run(partial->real, condition);
    if (!partial->read_unknown)
        return outcome;
    note_open(partial, condition->number);
    return partial->optimistic == (condition->rule->kind != RULE_FORBID) ? OUTCOME_TRUE
                                                                         : OUTCOME_FALSE;
}

void partial_eval_begin(struct partial_eval *partial, struct decider *decider, bool open_context,
                        bool open_time)
{
    *partial = (struct partial_eval){.runner = {run},
                                     .observer = {on_found, on_read, .thorough = true},
                                     .decider = decider,
                                     .real = decider->runner,
                                     .outer = decider->observer,
                                     .open_context = open_context,
                                     .open_time = open_time,
                                     .optimistic = true};
    decider->runner = &partial->runner;
    decider->observer = &partial->observer;
}

static int compare_numbers(const void *a, const void *b)
{
    return (*(const uint32_t *)a > *(const uint32_t *)b) -
           (*(const uint32_t *)a < *(const uint32_t *)b);
}

bool partial_eval_decide(struct partial_eval *partial, const struct request *request,
                         enum verdict *verdict, struct report *report)
{
    ambit_reason reason;

    buffer_clear(&partial->open);
    bool decided = decide(partial->decider, request, &reason, report);
    *verdict = reason == AMBIT_GRANTED ? VERDICT_ALLOW : VERDICT_DENY;
    if (*verdict == VERDICT_DENY || partial->open.length == 0)
        return decided;
    partial->optimistic = false;
    decided = decide(partial->decider, request, &reason, report);
    partial->optimistic = true;
    if (reason != AMBIT_GRANTED)
        *verdict = VERDICT_DEPENDS;
    qsort(partial->open.bytes, BUFFER_COUNT(&partial->open, uint32_t), sizeof(uint32_t),
          compare_numbers);
    return decided;
}

void partial_eval_end(struct partial_eval *partial)
{
    partial->decider->runner = partial->real;
    partial->decider->observer = partial->outer;
    buffer_free(&partial->open);
}
