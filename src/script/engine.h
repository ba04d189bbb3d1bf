/* Makes engines and checkers: a policy's Lua on one side, the core on the other. */
#ifndef AMBIT_SCRIPT_ENGINE_H
#define AMBIT_SCRIPT_ENGINE_H

#include "core/engine.h"
#include "script/script.h"

/* As the functions of ambit.h, with a report. They return NULL on failure. */
struct ambit_engine *engine_open(const char *path, const ambit_options *options,
                                 struct report *report);

/* An engine from what program_write wrote. */
struct ambit_engine *engine_from_json(const struct value *json, struct report *report);

/* An engine with another's policy, then `what_ifs`, and an empty graph. Those are an array of
 * {"name":...,"text":...}, which may replace earlier declarations. */
struct ambit_engine *engine_derive(const struct ambit_engine *base, const struct value *what_ifs,
                                   struct report *report);

/* A Lua state with the engine's policy in it, for one checker. */
struct script *engine_new_script(struct ambit_engine *engine, struct report *report);

struct ambit_checker *checker_open(struct ambit_engine *engine, struct report *report);

#endif
