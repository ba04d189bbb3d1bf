/* What the fuzzers share. */
#ifndef AMBIT_TESTS_FUZZ_H
#define AMBIT_TESTS_FUZZ_H

#include <stdio.h>
#include <stdlib.h>

#include "lib/engine.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

#define REQUIRE(truth) \
    ((truth) ? (void)0 : (fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #truth), abort()))

/* A checker over the Pulumi example, made once. */
static inline ambit_checker *example_checker(void)
{
    static ambit_checker *checker;
    ambit_engine *engine;

    if (!checker) {
        REQUIRE(ambit_engine_open(SOURCE_FOLDER "/examples/pulumi", NULL, &engine, NULL) ==
                AMBIT_OK);
        REQUIRE(ambit_engine_load_data(engine, SOURCE_FOLDER "/examples/pulumi/data.json", NULL) ==
                AMBIT_OK);
        REQUIRE(ambit_checker_open(engine, &checker, NULL) == AMBIT_OK);
    }
    return checker;
}

/* Whatever came in, a message is lines of UTF-8 that cannot act on a terminal. */
static inline void require_printable(const char *message)
{
    REQUIRE(message && *message);
    for (size_t length; *message; message += length + (message[length] != '\0')) {
        length = strcspn(message, "\n");
        REQUIRE(!text_fault((struct text){message, length}));
    }
}

#endif
