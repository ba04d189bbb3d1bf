/* Timing in one process. Each figure is printed as a line: its name, and nanoseconds. */
#ifndef AMBIT_BENCH_MEASURE_H
#define AMBIT_BENCH_MEASURE_H

#include <stdio.h>
#include <stdlib.h>

#include "lib/engine.h"

struct workload {
    ambit_engine *engine;
    ambit_checker *checker;
    ambit_request *requests;
    size_t count;
};

/* Does one round of work, and returns how many operations that was. */
typedef size_t round_of_work(void *argument);

struct figure {
    const char *name;
    round_of_work *round;
    void *argument;
};

/* Prints each figure's time for one operation, in the best of some rounds: other work only ever
 * adds to it. The figures take turns, so that a slow spell of the machine falls on all. */
void measure(const struct figure *figures, size_t count);

/* Ends the program unless `holds`. */
static inline void insist(bool holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "measure: %s\n", what);
    exit(2);
}

/* The least that a job can cost, for comparison. */
void measure_beside_look_ups(struct figure check, const struct workload *workload);
void measure_bare_json(const char *path);
void measure_bare_rows(const char *path);
void measure_bare_lua(const char *condition);

#endif
