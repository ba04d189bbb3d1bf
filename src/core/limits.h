/*
 * Every size, depth and time limit, named once. Reaching one is an error, never a shorter answer.
 * docs/security.md lists them all, and a test holds that list against this file.
 */
#ifndef AMBIT_CORE_LIMITS_H
#define AMBIT_CORE_LIMITS_H

enum {
    /* Names and data */
    LIMIT_ID_BYTES = 1024,
    LIMIT_NAME_BYTES = 255,
    LIMIT_TAGS = 1024,
    LIMIT_TAG_BYTES = 4096,
    LIMIT_PARENT_DEPTH = 256,
    LIMIT_GROUP_DEPTH = 256,

    /* JSON */
    LIMIT_JSON_DEPTH = 64,
    LIMIT_NUMBER_BYTES = 128,
    LIMIT_ENTRY_BYTES = 1048576,
    LIMIT_REQUEST_BYTES = 1048576,

    /* Policies */
    LIMIT_POLICY_FILE_BYTES = 16777216,
    LIMIT_TYPES = 4096,
    LIMIT_SCOPES = 16384,
    LIMIT_ROLES = 65536,
    LIMIT_INCLUDE_DEPTH = 256,
    LIMIT_INDEX_ENTRIES = 33554432,
    LIMIT_LOAD_STEPS = 100000000,
    LIMIT_LOAD_MEMORY = 536870912,

    /* Conditions */
    LIMIT_CONDITION_STEPS = 500000,
    LIMIT_CONDITION_MEMORY = 8388608,
    LIMIT_STEP_NANOSECONDS = 50,
    LIMIT_CALL_DEPTH = 1000,
    LIMIT_PATTERN_DEPTH = 200,
    LIMIT_PATTERN_CAPTURES = 32,
    LIMIT_NESTED_DECISIONS = 8,
    LIMIT_NESTED_BUDGETS = 4,

    /* HTTP */
    LIMIT_HEADER_BYTES = 16384,
    LIMIT_UNSENT_BYTES = 262144,
    LIMIT_BUFFERED_BYTES = 67108864,
    LIMIT_CONNECTIONS = 4096,
    LIMIT_REQUEST_SECONDS = 10,
    LIMIT_IDLE_SECONDS = 120,

    /* Messages and explanations, which say so when they leave something out */
    LIMIT_PROBLEMS = 100,
    LIMIT_EXPLAINED_RULES = 20,
    LIMIT_EXPLAINED_READS = 100,
    LIMIT_EXPLAINED_BYTES = 256,
    LIMIT_SUGGESTION_RUNS = 4096,
};

#endif
