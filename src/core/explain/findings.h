/* Watches one decision, and keeps what became of each rule with what its conditions read. */
#ifndef AMBIT_CORE_EXPLAIN_FINDINGS_H
#define AMBIT_CORE_EXPLAIN_FINDINGS_H

#include "core/decide/decide.h"

struct recorded_finding {
    struct finding finding;
    size_t reads, reads_end; /* in `notes`: JSON objects with commas between */
    bool reads_cut;
    size_t error_end; /* the message follows the reads */
    struct location error_at;
};

struct findings {
    struct observer observer;
    struct buffer recorded; /* of struct recorded_finding */
    struct buffer notes;
    size_t reads; /* where those of the running condition begin */
    int read_count;
};

/* Decides, and fills in `findings`, which must then be freed. */
bool findings_collect(struct findings *findings, struct decider *decider,
                      const struct request *request, ambit_reason *reason, struct report *report);

void findings_free(struct findings *findings);

#endif
