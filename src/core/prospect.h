/*
 * What an answer can be when the context or the time is not known. The evaluator runs as ever, but
 * a condition that looks at what is unknown is taken first to favour the request, then to oppose
 * it.
 */
#ifndef AMBIT_CORE_PROSPECT_H
#define AMBIT_CORE_PROSPECT_H

#include "core/decide.h"

enum verdict { VERDICT_DENY, VERDICT_DEPENDS, VERDICT_ALLOW };

struct prospect {
    struct condition_runner runner;
    struct observer observer;
    struct decider *decider;
    struct condition_runner *real;
    struct observer *outer; /* still told what is found */
    bool open_context, open_time;
    bool hopeful;
    bool looked;        /* the running condition has read something open */
    struct buffer open; /* the numbers of the conditions that did, as uint32_t */
};

/* Until prospect_end the decider takes the favourable side, so a search finds all that may be
 * allowed. */
void prospect_begin(struct prospect *prospect, struct decider *decider, bool open_context,
                    bool open_time);

/* After VERDICT_DEPENDS, `open` says on what, in ascending order. */
bool prospect_decide(struct prospect *prospect, const struct request *request,
                     enum verdict *verdict, struct report *report);

void prospect_end(struct prospect *prospect);

#endif
