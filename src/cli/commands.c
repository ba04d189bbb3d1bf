#include "cli/commands.h"

const struct option_row option_rows[OPTION_COUNT] = {
    [OPTION_POLICY] = {"policy", 'p', "PATH", "the policy: a Lua file, or a folder of them"},
    [OPTION_DATA] = {"data", 'd', "FILE", "entities, memberships and grants, as JSON"},
    [OPTION_JSON] = {"json", 0, NULL, "write JSON, for programs"},
    [OPTION_CONTEXT] = {"context", 0, "JSON", "the object that conditions see as req.context"},
    [OPTION_NOW] = {"now", 0, "TIME", "decide at this time: RFC 3339, or Unix seconds"},
    [OPTION_BATCH] = {"batch", 0, "FILE", "read AuthZEN requests, one a line; - is standard input"},
    [OPTION_LISTEN] = {"listen", 0, "ADDRESS", "HOST:PORT or unix:PATH (127.0.0.1:8181)"},
    [OPTION_CONDITION_STEPS] = {"condition-steps", 0, "N",
                                "the Lua steps that a condition may spend"},
    [OPTION_CONDITION_MEMORY] = {"condition-memory", 0, "BYTES", "the memory that it may allocate"},
    [OPTION_HELP] = {"help", 'h', NULL, "show this help"},
};

#define COMMON                                                            \
    (TAKES(POLICY) | TAKES(DATA) | TAKES(JSON) | TAKES(CONDITION_STEPS) | \
     TAKES(CONDITION_MEMORY) | TAKES(HELP))
#define ASKING (COMMON | TAKES(CONTEXT) | TAKES(NOW))

/* clang-format off */
const struct command commands[] = {
    {"check", check_run, ASKING | TAKES(BATCH), 0, 3,
     "Decide one request, or a stream of them",
     "check SUBJECT SCOPE RESOURCE\n"
     "check --batch FILE",
     "One request exits with 0 for allow and 1 for deny. A batch answers each line as it arrives, and\n"
     "exits with 2 if any line could not be read.",
     "ambit check -p policy -d data.json user:ana stack:write stack:acme/web/dev\n"
     "ambit check -p policy -d data.json user:ana stack:write stack:acme/web/prod --context '{\"mfa\":true}'\n"
     "ambit check -p policy -d data.json --batch requests.jsonl"},

    {"catalog", tool_run, COMMON, 0, 1,
     "Browse types, scopes, sets and roles, or expand a wildcard",
     "catalog [types | scopes | sets | roles | rules | NAME | WILDCARD]",
     "Without an argument it lists everything. A name shows that scope, set, role, rule or type.",
     "ambit catalog -p policy '*:read'\n"
     "ambit catalog -p policy roles\n"
     "ambit catalog -p policy stack-write"},

    {"serve", serve_run, COMMON | TAKES(LISTEN), 0, 0,
     "Answer AuthZEN requests over HTTP",
     "serve",
     "Port 0 picks a free port. The address is printed once the daemon is ready.",
     "ambit serve -p policy -d data.json --listen 127.0.0.1:8181"},

    {0},
};
/* clang-format on */
