#include "core/prospect.h"

#include <stdlib.h>

static struct prospect *prospect_of(struct observer *observer)
{
    return (struct prospect *)(void *)((char *)observer - offsetof(struct prospect, observer));
}

static void on_read(struct observer *observer, const struct evaluation *evaluation,
                    struct text path, struct text value)
{
    struct prospect *prospect = prospect_of(observer);

    (void)evaluation;
    (void)value;
    path = text_slice(path, text_starts_with(path, text_of("#")), path.length);
    prospect->looked |= prospect->open_time && text_is(path, "req.now");
    prospect->looked |=
        prospect->open_context && (text_starts_with(path, text_of("req.context")) ||
                                   text_starts_with(path, text_of("req.action.properties")));
}

static void on_found(struct observer *observer, const struct evaluation *evaluation,
                     const struct finding *finding)
{
    struct observer *outer = prospect_of(observer)->outer;
    if (outer && outer->found)
        outer->found(outer, evaluation, finding);
}

static void note_open(struct prospect *prospect, uint32_t number)
{
    for (size_t i = 0; i < BUFFER_COUNT(&prospect->open, uint32_t); i++)
        if (BUFFER_ITEMS(&prospect->open, uint32_t)[i] == number)
            return;
    prospect->decider->no_memory |= !buffer_add(&prospect->open, &number, sizeof number);
}

static enum outcome run(struct condition_runner *runner, const struct condition *condition)
{
    struct prospect *prospect = (struct prospect *)runner;

    if (condition->evaluation->depth > 0) /* what it reads counts for the condition that asked */
        return prospect->real->run(prospect->real, condition);
    prospect->looked = false;
    enum outcome outcome = prospect->real->run(prospect->real, condition);
    if (!prospect->looked)
        return outcome;
    note_open(prospect, condition->number);
    return prospect->hopeful == (condition->rule->kind != RULE_FORBID) ? OUTCOME_TRUE
                                                                       : OUTCOME_FALSE;
}

void prospect_begin(struct prospect *prospect, struct decider *decider, bool open_context,
                    bool open_time)
{
    *prospect = (struct prospect){.runner = {run},
                                  .observer = {on_found, on_read, .thorough = true},
                                  .decider = decider,
                                  .real = decider->runner,
                                  .outer = decider->observer,
                                  .open_context = open_context,
                                  .open_time = open_time,
                                  .hopeful = true};
    decider->runner = &prospect->runner;
    decider->observer = &prospect->observer;
}

static int compare_numbers(const void *a, const void *b)
{
    return (*(const uint32_t *)a > *(const uint32_t *)b) -
           (*(const uint32_t *)a < *(const uint32_t *)b);
}

bool prospect_decide(struct prospect *prospect, const struct request *request,
                     enum verdict *verdict, struct report *report)
{
    ambit_reason reason;

    buffer_clear(&prospect->open);
    bool decided = decide(prospect->decider, request, &reason, report);
    *verdict = reason == AMBIT_GRANTED ? VERDICT_ALLOW : VERDICT_DENY;
    if (*verdict == VERDICT_DENY || prospect->open.length == 0)
        return decided;
    prospect->hopeful = false;
    decided = decide(prospect->decider, request, &reason, report);
    prospect->hopeful = true;
    if (reason != AMBIT_GRANTED)
        *verdict = VERDICT_DEPENDS;
    qsort(prospect->open.bytes, BUFFER_COUNT(&prospect->open, uint32_t), sizeof(uint32_t),
          compare_numbers);
    return decided;
}

void prospect_end(struct prospect *prospect)
{
    prospect->decider->runner = prospect->real;
    prospect->decider->observer = prospect->outer;
    buffer_free(&prospect->open);
}
