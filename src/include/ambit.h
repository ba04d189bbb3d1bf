/*
 * Ambit: may this subject use this scope on this resource?
 *
 * An engine holds one policy and one grant graph. A checker asks it questions.
 *
 * Errors.  A function that can fail returns an ambit_status and takes `char **message` last. On
 *          failure *message is UTF-8 text with one problem a line, which the caller releases with
 *          ambit_free(); it is NULL on success, and may be NULL when memory ran out. Pass NULL to
 *          go without. A failed call changes nothing, and a failed check is never an allow.
 * Strings. UTF-8, ended by NUL, and only borrowed for the length of the call.
 * Threads. A checker serves one thread at a time. Any number of checkers may use one engine at
 *          once, but no other call on the engine or its checkers may overlap a change of its data.
 *
 * The library never exits, aborts or prints, and keeps no mutable global state.
 */
#ifndef AMBIT_H
#define AMBIT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define AMBIT_VERSION "0.1.0"

#if defined(__GNUC__)
#define AMBIT_API __attribute__((visibility("default")))
#else
#define AMBIT_API
#endif

typedef enum ambit_status {
    AMBIT_OK = 0,
    AMBIT_ERROR_MEMORY = 1,  /* an allocation failed */
    AMBIT_ERROR_MISUSE = 2,  /* a NULL argument, or a struct whose `size` is not set */
    AMBIT_ERROR_POLICY = 3,  /* the policy cannot be read or is wrong */
    AMBIT_ERROR_DATA = 4,    /* the data cannot be read or does not fit the policy */
    AMBIT_ERROR_REQUEST = 5, /* the request is malformed */
} ambit_status;

/* Why an answer is what it is. Only AMBIT_GRANTED allows, and it is not zero. */
typedef enum ambit_reason {
    AMBIT_NO_GRANT = 0,
    AMBIT_GRANTED = 1,
    AMBIT_FORBIDDEN = 2,
    AMBIT_CONDITION_FAILED = 3,
    AMBIT_CONDITION_ERROR = 4,
    AMBIT_UNKNOWN_SCOPE = 5,
    AMBIT_WRONG_RESOURCE_TYPE = 6,
    AMBIT_UNKNOWN_SUBJECT = 7,
    AMBIT_UNKNOWN_RESOURCE = 8,
} ambit_reason;

typedef struct ambit_engine ambit_engine;
typedef struct ambit_checker ambit_checker;

/* Set `size` to the struct's sizeof, so that fields can be added. Zero picks a field's default. */
typedef struct ambit_options {
    size_t size;
    uint64_t condition_steps;  /* Lua instructions that one condition may spend */
    uint64_t condition_memory; /* bytes that one condition may allocate */
} ambit_options;

/* Set `size` to the struct's sizeof. The JSON fields hold an object each, or are NULL. */
typedef struct ambit_request {
    size_t size;
    const char *subject; /* "user:ana" */
    const char *scope;   /* "stack:write" */
    const char *resource;
    const char *context;
    const char *subject_properties;
    const char *resource_properties;
    const char *action_properties;
    int64_t now; /* Unix seconds; zero reads the clock */
} ambit_request;

/* Loads the policy at `path`, a Lua file or a folder, over an empty graph. `options` may be NULL.
 * On failure *engine is NULL. */
AMBIT_API ambit_status ambit_engine_open(const char *path, const ambit_options *options,
                                         ambit_engine **engine, char **message);

/* Replaces the engine's graph with the data file at `path`. */
AMBIT_API ambit_status ambit_engine_load_data(ambit_engine *engine, const char *path,
                                              char **message);

/* Close its checkers first. NULL is harmless. */
AMBIT_API void ambit_engine_close(ambit_engine *engine);

/* Makes a checker, with a Lua state of its own. Any thread may call this. On failure *checker is
 * NULL. */
AMBIT_API ambit_status ambit_checker_open(ambit_engine *engine, ambit_checker **checker,
                                          char **message);

/* NULL is harmless. */
AMBIT_API void ambit_checker_close(ambit_checker *checker);

/* Decides a request. A denial is AMBIT_OK too: allow only if *reason is AMBIT_GRANTED. */
AMBIT_API ambit_status ambit_check(ambit_checker *checker, const ambit_request *request,
                                   ambit_reason *reason, char **message);

/* Static text: "granted", "no_grant", ...; "unknown" for a value that is not in the enum. */
AMBIT_API const char *ambit_reason_name(ambit_reason reason);
AMBIT_API const char *ambit_status_name(ambit_status status);

/* The version of the library that is linked, which may be newer than AMBIT_VERSION. */
AMBIT_API const char *ambit_version(void);

/* Releases a message. NULL is harmless. */
AMBIT_API void ambit_free(void *memory);

#ifdef __cplusplus
}
#endif

#endif
