/* What the unit tests share: a policy and data from strings, and questions through ambit.h. */
#ifndef AMBIT_TESTS_SUPPORT_H
#define AMBIT_TESTS_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "ambit.h"
#include "core/base/text.h"

struct world {
    ambit_engine *engine;
    ambit_checker *checker;
};

/* A file that is gone when it is closed, and a path to it. */
struct scratch_file {
    int descriptor;
    char path[32];
};

struct scratch_file scratch_open(const char *text);
void scratch_close(struct scratch_file file);

/* Fails the test unless both load. In `data`, ' stands for ". */
struct world world_open(const char *policy, const char *data, const ambit_options *options);
void world_close(struct world world);

/* The message with which a policy is refused; valid until the next call. */
const char *refusal_of(const char *policy);

/* In `context`, ' stands for ". */
ambit_reason ask(struct world world, const char *subject, const char *scope, const char *resource,
                 const char *context);

/* After AMBIT_CONDITION_ERROR; valid until the next call. */
const char *last_error(struct world world);

/* A copy with " for each '; valid until the next call. */
const char *json(const char *text);

#define assert_holds(text, part) check_holds(text, part, __FILE__, __LINE__)
void check_holds(const char *text, const char *part, const char *file, int line);

/* Seeded, so that a failure repeats. */
uint32_t random_below(uint64_t *state, uint32_t bound);

#endif
