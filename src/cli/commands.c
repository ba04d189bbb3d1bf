#include "cli/commands.h"

#include <limits.h>

const struct option_row option_rows[OPTION_COUNT] = {
    [OPTION_POLICY] = {"policy", 'p', "PATH", "the policy: a Lua file, or a folder of them"},
    [OPTION_DATA] = {"data", 'd', "FILE", "entities, memberships and grants, as JSON"},
    [OPTION_JSON] = {"json", 0, NULL, "write JSON, for programs"},
    [OPTION_CONTEXT] = {"context", 0, "JSON", "the object that conditions see as req.context"},
    [OPTION_NOW] = {"now", 0, "TIME", "decide at this time: RFC 3339, or Unix seconds"},
    [OPTION_BATCH] = {"batch", 0, "FILE", "read AuthZEN requests, one a line; - is standard input"},
    [OPTION_FORMAT] = {"format", 0, "FORMAT", "text, json, dot or mermaid"},
    [OPTION_COVERAGE] = {"coverage", 0, NULL,
                         "list the rules and condition lines that no test used"},
    [OPTION_JUNIT] = {"junit", 0, "FILE", "write a JUnit report; - is standard output"},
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

    {"explain", tool_run, ASKING | TAKES(FORMAT), 3, 3,
     "Say why a request is allowed or denied",
     "explain SUBJECT SCOPE RESOURCE",
     "An allow shows its path. A denial shows what nearly allowed it, and the smallest set or role\n"
     "that would. The exit status is that of check.",
     "ambit explain -p policy -d data.json user:ana stack:write stack:acme/web/prod\n"
     "ambit explain -p policy -d data.json user:ana stack:read stack:acme/web/prod --format dot | dot -Tsvg"},

    {"list", tool_run, ASKING, 3, 4,
     "List the resources, subjects or scopes that check would allow",
     "list resources SUBJECT SCOPE TYPE\n"
     "list subjects SCOPE RESOURCE [TYPE]\n"
     "list scopes SUBJECT RESOURCE",
     "It prints one ref or scope a line, sorted, and ranges over stored entities.",
     "ambit list -p policy -d data.json resources user:ana stack:write stack\n"
     "ambit list -p policy -d data.json subjects stack:delete stack:acme/web/prod user"},

    {"repl", tool_run, ASKING, 0, 0,
     "Ask, try changes and debug conditions at a Lua prompt",
     "repl",
     "Type help at the prompt. Nothing that is done there changes a file. Piped input is run line by\n"
     "line, and the exit status is then 2 if any line failed.",
     "ambit repl -p policy -d data.json"},

    {"test", tool_run, COMMON | TAKES(NOW) | TAKES(COVERAGE) | TAKES(JUNIT), 0, INT_MAX,
     "Run the policy's tests",
     "test [FILE...]",
     "Without a file it runs each *_test.lua beside the policy. Finding no test is a failure.",
     "ambit test -p policy -d data.json --coverage\n"
     "ambit test -p policy --junit report.xml"},

    {"lint", tool_run, COMMON | TAKES(NOW), 0, 0,
     "Look for mistakes that are not errors",
     "lint",
     "With data it also looks at the grants. A comment \"-- lint: ignore CODE\" on a line, or on the\n"
     "one before, accepts a finding there.",
     "ambit lint -p policy -d data.json"},

    {"diff", tool_run, ASKING & ~TAKES(POLICY), 2, 2,
     "Show who gains and who loses what between two policies",
     "diff OLD NEW",
     "It compares them over the same stored entities, and exits with 1 if any access changes. Without\n"
     "--context and --now, it says which results depend on those.",
     "ambit diff main/policy branch/policy -d data.json"},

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

    {"editor-annotations", tool_run, TAKES(HELP), 0, 0,
     "Print the vocabulary for lua-language-server",
     "editor-annotations",
     "Save it anywhere in the workspace but the top of the policy's folder.",
     "ambit editor-annotations > types/ambit.lua"},

    {"completion", tool_run, TAKES(HELP), 1, 1,
     "Print a completion script for bash, zsh or fish",
     "completion SHELL",
     "It completes commands, options and files, and scopes once -p is on the line.",
     "source <(ambit completion bash)"},

    {0},
};
/* clang-format on */
