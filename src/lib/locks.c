#include "lib/locks.h"

void checker_lock(struct ambit_checker *checker)
{
    struct turnstile *turnstile = &checker->engine->turnstiles[checker->speed];

    if (!atomic_load_explicit(&turnstile->closed, memory_order_relaxed) &&
        pthread_mutex_trylock(&checker->lock) == 0)
        return;
    turnstile->waiting++;
    pthread_mutex_lock(&turnstile->mutex);
    pthread_mutex_lock(&checker->lock);
    if (--turnstile->waiting == 0)
        pthread_cond_signal(&turnstile->passed);
    pthread_mutex_unlock(&turnstile->mutex);
}

void checker_unlock(struct ambit_checker *checker)
{
    pthread_mutex_unlock(&checker->lock);
}

static void lock_all(struct ambit_engine *engine, enum checker_speed speed)
{
    struct turnstile *turnstile = &engine->turnstiles[speed];

    pthread_mutex_lock(&turnstile->mutex);
    while (turnstile->waiting > 0)
        pthread_cond_wait(&turnstile->passed, &turnstile->mutex);
    turnstile->closed = true;
    for (uint32_t i = 0; i < list_count(engine->checkers); i++) {
        struct ambit_checker *checker = engine->checkers->items[i];
        if (checker->speed == speed)
            pthread_mutex_lock(&checker->lock);
    }
}

static void unlock_all(struct ambit_engine *engine, enum checker_speed speed)
{
    assert(engine->turnstiles[speed].closed);
    for (uint32_t i = 0; i < list_count(engine->checkers); i++) {
        struct ambit_checker *checker = engine->checkers->items[i];
        if (checker->speed == speed)
            pthread_mutex_unlock(&checker->lock);
    }
    engine->turnstiles[speed].closed = false;
    pthread_mutex_unlock(&engine->turnstiles[speed].mutex);
}

void engine_lock_checkers(struct ambit_engine *engine)
{
    lock_all(engine, CHECKER_BULK);
    lock_all(engine, CHECKER_QUICK);
}

void engine_unlock_checkers(struct ambit_engine *engine)
{
    unlock_all(engine, CHECKER_QUICK);
    unlock_all(engine, CHECKER_BULK);
}
