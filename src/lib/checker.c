/* Opens and closes checkers. */
#include <stdlib.h>

#include "lib/api.h"
#include "lib/engine.h"

struct ambit_checker *checker_open(struct ambit_engine *engine, enum checker_speed speed,
                                   struct report *report)
{
    pthread_mutex_lock(&engine->writer_lock);
    struct script *script = engine_new_script(engine, report);
    struct ambit_checker *checker =
        script && list_reserve(&engine->checkers) ? malloc(sizeof *checker) : NULL;
    if (checker) {
        *checker = (struct ambit_checker){
            engine, script, speed, PTHREAD_MUTEX_INITIALIZER,
            .decider = {.binding = &engine->binding, .runner = &script->runner}};
        list_push(engine->checkers, checker);
    } else if (script) {
        script_free(script);
        report_no_memory(report);
    }
    pthread_mutex_unlock(&engine->writer_lock);
    return checker;
}

ambit_status ambit_checker_open(ambit_engine *engine, ambit_checker **checker, char **message)
{
    struct report report = {0};

    if (checker)
        *checker = NULL;
    if (!engine || !checker)
        return api_misuse("ambit_checker_open needs an engine and a place for the checker",
                          message);
    *checker = checker_open(engine, CHECKER_QUICK, &report);
    return api_finish(&report, AMBIT_ERROR_POLICY, message);
}

void ambit_checker_close(ambit_checker *checker)
{
    if (!checker)
        return;
    struct ambit_engine *engine = checker->engine;
    uint32_t position = 0;
    pthread_mutex_lock(&engine->writer_lock);
    while (engine->checkers->items[position] != checker)
        position++;
    list_remove_in_order(engine->checkers, position); /* the list is the lock order */
    script_free(checker->script);
    pthread_mutex_unlock(&engine->writer_lock);
    decider_free(&checker->decider);
    for (size_t i = 0; i < COUNT_OF(checker->readers); i++)
        json_reader_free(&checker->readers[i]);
    free(checker);
}
