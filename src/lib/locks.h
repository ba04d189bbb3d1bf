/*
 * A reader locks only its own checker, so threads that decide share no written memory. A writer
 * prepares what it can aside, and then locks every checker.
 *
 * The lock order is: the engine's writer_lock; the bulk checkers' turnstile, and then those
 * checkers in the order of the engine's list; the quick checkers' turnstile, and then those
 * checkers likewise; the engine's order_lock.
 */
#ifndef AMBIT_LIB_LOCKS_H
#define AMBIT_LIB_LOCKS_H

#include "lib/engine.h"

/* Around reading the policy or the graph. */
void checker_lock(struct ambit_checker *checker);
void checker_unlock(struct ambit_checker *checker);

/* Around changing them. The thread must not hold a checker's lock, and only one may write. */
void engine_lock_checkers(struct ambit_engine *engine);
void engine_unlock_checkers(struct ambit_engine *engine);

#endif
