/*
 * Ambit: may this subject use this scope on this resource?
 *
 * An engine holds one policy and one grant graph. A checker asks it questions.
 *
 * Errors.    A function that can fail returns an ambit_status and takes `char **message` last. On
 *            failure *message is UTF-8 text with one problem a line; it is NULL on success, and may
 *            be NULL when memory ran out. Pass NULL to go without. A failed call changes nothing,
 *            sets its results to NULL, and is never an allow.
 * Ownership. Strings are UTF-8, ended by NUL, and only borrowed for the length of the call. Release
 *            each `char *` that you are given with ambit_free(), and each handle with its own
 *            function.
 * Threads.   Any thread may use an engine at any time, until it is closed. A checker serves one
 *            thread at a time, and checkers do not wait for each other. Each question sees one
 *            policy and one state of the data, with every change that has returned. A change waits
 *            for the checks under way, and holds new ones back while it is put in place. It does
 *            not wait for a search, a filter, an explanation or an export. Those start again, and
 *            if need be they finish on a copy of the graph, so their answer may lack a change made
 *            during the call.
 * Growth.    Set a struct's `size` to its sizeof, and zero the fields that you do not use. Later
 *            releases add fields at the end, and values to the enums.
 * Lua.       Each checker has a Lua state of its own, and touches no other.
 *
 * The library never exits, aborts or prints, and keeps no mutable global state.
 */
#ifndef AMBIT_H
#define AMBIT_H

#include <stdbool.h>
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
    AMBIT_ERROR_DATA = 4,    /* the data or change cannot be read, or does not fit the policy */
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
typedef struct ambit_results ambit_results;
typedef struct ambit_clause ambit_clause;

/* Zero picks a field's default. */
typedef struct ambit_options {
    size_t size;
    uint64_t condition_steps;  /* Lua instructions that one condition may spend */
    uint64_t condition_memory; /* bytes that one condition may allocate */
} ambit_options;

/* `context` and the properties are each the JSON text of an object, or NULL. */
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

/* What a search looks for. Zero is not a kind. */
typedef enum ambit_search_kind {
    AMBIT_SEARCH_RESOURCES = 1,
    AMBIT_SEARCH_SUBJECTS = 2,
    AMBIT_SEARCH_SCOPES = 3,
} ambit_search_kind;

typedef struct ambit_query {
    size_t size;
    const char *type;  /* of the resources or subjects; NULL, without a limit, for any subject */
    const char *after; /* the last result of the page before, or NULL */
    uint32_t limit;    /* results in a page; zero for all */
    ambit_search_kind kind;
} ambit_query;

typedef enum ambit_sql_dialect {
    AMBIT_SQL_NONE = 0,
    AMBIT_SQL_SQLITE = 1,
    AMBIT_SQL_POSTGRESQL = 2,
} ambit_sql_dialect;

/* What a filter is for; see docs/filters.md. */
typedef struct ambit_filter_options {
    size_t size;
    ambit_sql_dialect dialect;
    bool superset;      /* accept a filter whose rows must each still be checked */
    bool trust_parents; /* every row's parent is stored and of a fitting type, or is NULL */
    const char *type;   /* of the rows */
    /* NULL, or the JSON text of an object that names the columns for "id", for "parent", and for
     * either "tags" or each "tag:KEY". */
    const char *columns;
} ambit_filter_options;

/* Loads the policy at `path`, a Lua file or a folder, over an empty graph. `options` may be NULL.
 */
AMBIT_API ambit_status ambit_engine_open(const char *path, const ambit_options *options,
                                         ambit_engine **engine, char **message);

/* Replaces the engine's graph with the data file at `path`. */
AMBIT_API ambit_status ambit_engine_load_data(ambit_engine *engine, const char *path,
                                              char **message);

/* Applies {"delete":DATA,"rename":[{"from":REF,"to":REF}],"put":DATA} to the graph in memory: in
 * that order, and all or nothing. DATA has the lists "entities", "memberships", "grants" and
 * "roles"; see docs/data.md. */
AMBIT_API ambit_status ambit_engine_change(ambit_engine *engine, const char *json, char **message);

/* Gives the graph as the text of a data file. */
AMBIT_API ambit_status ambit_engine_export(ambit_engine *engine, char **json, char **message);

/* Replaces the policy, for the engine and its checkers, with the one at `path`. The graph stays; a
 * grant of a role that is gone gives nothing. */
AMBIT_API ambit_status ambit_engine_reload(ambit_engine *engine, const char *path, char **message);

/* Close its checkers first. NULL is harmless. */
AMBIT_API void ambit_engine_close(ambit_engine *engine);

/* This runs the policy's Lua again, so keep a checker for each thread, not for each request. */
AMBIT_API ambit_status ambit_checker_open(ambit_engine *engine, ambit_checker **checker,
                                          char **message);

/* NULL is harmless. */
AMBIT_API void ambit_checker_close(ambit_checker *checker);

/* Decides a request. A denial is AMBIT_OK too: allow only if *reason is AMBIT_GRANTED. */
AMBIT_API ambit_status ambit_check(ambit_checker *checker, const ambit_request *request,
                                   ambit_reason *reason, char **message);

/* The same, and gives the explanation as JSON, with the fields of `ambit explain --json`. */
AMBIT_API ambit_status ambit_explain(ambit_checker *checker, const ambit_request *request,
                                     ambit_reason *reason, char **json, char **message);

/* Finds the stored entities, or the scopes, for which ambit_check would allow `request`. The field
 * that is searched for is ignored, and may be NULL. */
AMBIT_API ambit_status ambit_search(ambit_checker *checker, const ambit_request *request,
                                    const ambit_query *query, ambit_results **results,
                                    char **message);

/* Results are sorted, and outlive their engine. An index past the end gives NULL. NULL is taken
 * for no results. */
AMBIT_API size_t ambit_results_count(const ambit_results *results);
AMBIT_API const char *ambit_results_at(const ambit_results *results, size_t index);
AMBIT_API bool ambit_results_have_more(const ambit_results *results); /* another page follows */
AMBIT_API void ambit_results_free(ambit_results *results);

/* How many entities or scopes were left out because ambit_check would deny them with
 * AMBIT_CONDITION_ERROR. Unless it is zero, the results may lack some that the policy means to
 * allow. Each is counted on one page, so the pages' counts add up to that of the whole search. */
AMBIT_API size_t ambit_results_undecided_count(const ambit_results *results);

/* The error for the one of those that sorts first, with the rule's file, line and name; NULL if
 * there are none. The text belongs to the results. */
AMBIT_API const char *ambit_results_undecided_error(const ambit_results *results);

/* Gives the condition on your own rows under which ambit_check would allow `request`, whose
 * resource and its properties are ignored. A condition that reads the resource is
 * AMBIT_ERROR_REQUEST, unless the options accept a superset. */
AMBIT_API ambit_status ambit_filter(ambit_checker *checker, const ambit_request *request,
                                    const ambit_filter_options *options, ambit_clause **clause,
                                    char **message);

/* A clause outlives its engine, and owns all that these functions give. For a NULL clause they give
 * NULL, zero or false. */
AMBIT_API void ambit_clause_free(ambit_clause *clause);

/* All of it, with the fields of `ambit filter --json` but for "revision". */
AMBIT_API const char *ambit_clause_json(const ambit_clause *clause);

/* An expression to put after WHERE; NULL with AMBIT_SQL_NONE. */
AMBIT_API const char *ambit_clause_sql(const ambit_clause *clause);

/* Its parameters in order, each as the text that sqlite3_bind_text or PQexecParams takes. */
AMBIT_API size_t ambit_clause_parameter_count(const ambit_clause *clause);
AMBIT_API const char *const *ambit_clause_parameters(const ambit_clause *clause);

/* If not, it selects every allowed row and perhaps more, and each must still be checked. */
AMBIT_API bool ambit_clause_is_exact(const ambit_clause *clause);

/* The Unix second from which it may be wrong even if nothing is changed; INT64_MAX for never. */
AMBIT_API int64_t ambit_clause_valid_until(const ambit_clause *clause);

/* How many conditions raised an error that may leave rows out; and the error that sorts first, with
 * the rule's file, line and name, or NULL if there are none. */
AMBIT_API size_t ambit_clause_undecided_count(const ambit_clause *clause);
AMBIT_API const char *ambit_clause_undecided_error(const ambit_clause *clause);

/* Static text: "granted", "no_grant", ...; "unknown" for a value that is not in the enum. */
AMBIT_API const char *ambit_reason_name(ambit_reason reason);
AMBIT_API const char *ambit_status_name(ambit_status status);

/* The version of the library that is linked, which may be newer than AMBIT_VERSION. */
AMBIT_API const char *ambit_version(void);

/* Releases a message or a JSON text. NULL is harmless. */
AMBIT_API void ambit_free(void *memory);

#ifdef __cplusplus
}
#endif

#endif
