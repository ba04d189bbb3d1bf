/*
 * Partial evaluation: what an answer can be when the context or the time is not known. The
 * evaluator runs as ever, but a condition that reads what is unknown is taken first to favour the
 * request, and then to oppose it.
 */
#ifndef AMBIT_CORE_DECIDE_PARTIAL_EVAL_H
#define AMBIT_CORE_DECIDE_PARTIAL_EVAL_H

#include "core/decide/decide.h"

enum verdict { VERDICT_DENY, VERDICT_DEPENDS, VERDICT_ALLOW };

struct partial_eval {
    struct condition_runner runner;
    struct observer observer;
    struct decider *decider;
    struct condition_runner *real;
    struct observer *outer; /* still told what is found */
    bool open_context, open_time;
    bool optimistic;
    bool read_unknown;  /* the running condition has read something open */
    struct buffer open; /* the numbers of the conditions that did, as uint32_t */
};

/* Until partial_eval_end the decider takes the favourable side, so a search finds all that may be
 * allowed. */
void partial_eval_begin(struct partial_eval *partial, struct decider *decider, bool open_context,
                        bool open_time);

/* After VERDICT_DEPENDS, `open` says on what, in ascending order. */
bool partial_eval_decide(struct partial_eval *partial, const struct request *request,
                         enum verdict *verdict, struct report *report);

void partial_eval_end(struct partial_eval *partial);

#endif
