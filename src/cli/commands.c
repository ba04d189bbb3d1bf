#include "cli/commands.h"

#include <limits.h>

#define TAKES(...) ((const enum option_id[]){__VA_ARGS__, OPTION_COUNT})
#define ON_A_STORE                                                                             \
    OPTION_POLICY, OPTION_STORE, OPTION_JSON, OPTION_CONDITION_STEPS, OPTION_CONDITION_MEMORY, \
        OPTION_HELP
#define COMMON ON_A_STORE, OPTION_DATA
#define PROPERTIES OPTION_SUBJECT_PROPERTIES, OPTION_RESOURCE_PROPERTIES, OPTION_ACTION_PROPERTIES
#define READING COMMON, OPTION_REVISION, OPTION_AS_OF
#define ASKING READING, OPTION_CONTEXT, OPTION_NOW
#define WRITING ON_A_STORE, OPTION_CONNECT, OPTION_REASON, OPTION_DRY_RUN

const char *const command_group_titles[GROUP_COUNT] = {
    [GROUP_WRITE] = "Write and test a policy",
    [GROUP_ASK] = "Ask for decisions, and debug them",
    [GROUP_CHANGE] = "Change the data in a store",
    [GROUP_REVIEW] = "Review access",
    [GROUP_SERVE] = "Run the daemon",
    [GROUP_STORE] = "Look after a store",
    [GROUP_SET_UP] = "Set up your shell and editor",
};

/* clang-format off */
const struct command commands[] = {
    {"init", lua_command_run, TAKES(OPTION_HELP), 1, 2,
     GROUP_WRITE, "Write a starter policy, with data and a test",
     "init [pulumi | pulumi-strict | pulumi-2026 | scalr] FOLDER",
     "The model is pulumi unless you name another. It never writes over a file.",
     "ambit init policy\n"
     "ambit init scalr policy"},

    {"catalog", lua_command_run, TAKES(READING), 0, 1,
     GROUP_WRITE, "Browse types, scopes, sets and roles, or expand a wildcard",
     "catalog [types | scopes | sets | roles | rules | groups | NAME | WILDCARD]",
     "Without an argument it lists everything. A name shows that scope, set, role, rule or type,\n"
     "or else the scopes in that group.",
     "ambit catalog -p policy '*:read'\n"
     "ambit catalog -p policy roles\n"
     "ambit catalog -p policy stack-write"},

    {"test", lua_command_run, TAKES(READING, OPTION_NOW, OPTION_FILTER, OPTION_COVERAGE, OPTION_JUNIT), 0, INT_MAX,
     GROUP_WRITE, "Run the policy's tests",
     "test [FILE...]",
     "Without a file it runs each *_test.lua beside the policy. Finding no test is a failure.",
     "ambit test -p policy -d data.json --coverage\n"
     "ambit test -p policy --junit report.xml"},

    {"lint", lua_command_run, TAKES(READING, OPTION_NOW), 0, INT_MAX,
     GROUP_WRITE, "Look for likely mistakes in a policy that loads",
     "lint\n"
     "lint filters [SCOPE...]",
     "With data it also looks at the grants. A comment \"-- lint: ignore CODE\" on a line, or on the\n"
     "one before, accepts a finding there. lint filters lists the conditions that can keep a filter from\n"
     "being exact.",
     "ambit lint -p policy -d data.json\n"
     "ambit lint -p policy filters stack:read"},

    {"diff", lua_command_run, TAKES(ASKING, PROPERTIES, OPTION_FORMAT, OPTION_OLD_DATA, OPTION_SINCE), 0, 2,
     GROUP_WRITE, "Show who gains and who loses by a change to the policy or the data",
     "diff OLD-POLICY NEW-POLICY\n"
     "diff [OLD-POLICY NEW-POLICY] --old-data FILE\n"
     "diff [OLD-POLICY NEW-POLICY] --since TIME",
     "It compares access to stored entities, and exits with 1 if any can change. The context, the time\n"
     "and the properties that a caller sends may be anything, unless you give them.",
     "ambit diff main/policy branch/policy -d data.json\n"
     "ambit diff main/policy branch/policy -d data.json --format markdown\n"
     "ambit diff -p policy --old-data main/data.json -d branch/data.json\n"
     "ambit diff -p policy --store ambit.db --since 7d"},

    {"replay", replay_run, TAKES(READING, OPTION_LOGGED_REVISIONS), 1, 1,
     GROUP_WRITE, "List the logged answers that a policy would change",
     "replay LOG",
     "Each request runs at its logged time, over the data given here. It exits with 1 if any changes.",
     "ambit replay -p branch/policy --store ambit.db decisions.jsonl\n"
     "ambit replay -p branch/policy --store ambit.db --logged-revisions decisions.jsonl"},

    {"check", check_run, TAKES(ASKING, PROPERTIES, OPTION_BATCH), 0, 3,
     GROUP_ASK, "Decide one request, or a stream of them",
     "check SUBJECT SCOPE RESOURCE\n"
     "check --batch FILE",
     "One request exits with 0 for allow and 1 for deny. A batch answers each line as it arrives, and\n"
     "exits with 2 if any line could not be read.",
     "ambit check -p policy -d data.json user:ana stack:write stack:acme/web/dev\n"
     "ambit check -p policy -d data.json user:ana stack:write stack:acme/web/prod --context '{\"mfa\":true}'\n"
     "ambit check -p policy -d data.json --batch requests.jsonl"},

    {"explain", lua_command_run, TAKES(ASKING, PROPERTIES, OPTION_FORMAT), 3, 3,
     GROUP_ASK, "Say why a request is allowed or denied",
     "explain SUBJECT SCOPE RESOURCE",
     "For an allow it shows the grant and the rule. For a denial it shows what nearly allowed it, and the\n"
     "smallest grant that would. It exits with 0 for allow and 1 for deny.",
     "ambit explain -p policy -d data.json user:ana stack:write stack:acme/web/prod\n"
     "ambit explain -p policy -d data.json user:ana stack:read stack:acme/web/prod --format dot | dot -Tsvg"},

    {"list", lua_command_run, TAKES(ASKING), 3, 4,
     GROUP_ASK, "List the resources, subjects or scopes that check would allow",
     "list resources SUBJECT SCOPE TYPE\n"
     "list subjects SCOPE RESOURCE [TYPE]\n"
     "list scopes SUBJECT RESOURCE",
     "It prints one ref or scope on each line, in sorted order. Only stored entities are listed.",
     "ambit list -p policy -d data.json resources user:ana stack:write stack\n"
     "ambit list -p policy -d data.json subjects stack:delete stack:acme/web/prod user"},

    {"filter", lua_command_run, TAKES(ASKING, OPTION_SUBJECT_PROPERTIES, OPTION_ACTION_PROPERTIES,
                                      OPTION_SQL, OPTION_COLUMN, OPTION_SUPERSET, OPTION_TRUST_PARENTS), 3, 3,
     GROUP_ASK, "Turn the policy into a WHERE clause over your own rows",
     "filter SUBJECT SCOPE TYPE",
     "A row has an id, a parent and tags, and need not be stored. A condition that reads the resource is\n"
     "an error, unless you accept a superset.",
     "ambit filter -p policy -d data.json user:ana stack:write stack\n"
     "ambit filter -p policy -d data.json user:ana stack:write stack --sql sqlite --column parent=project --json"},

    {"repl", lua_command_run, TAKES(ASKING, OPTION_CONNECT), 0, 0,
     GROUP_ASK, "Ask, try changes and debug conditions at a Lua prompt",
     "repl",
     "Type help at the prompt. Nothing that is done there changes a file. Piped input is run line by\n"
     "line, and the exit status is then 2 if any line failed. With --connect it works on a copy of a\n"
     "daemon's policy and data.",
     "ambit repl -p policy -d data.json\n"
     "AMBIT_TOKEN=... ambit repl --connect http://127.0.0.1:8181"},

    {"console", console_run, TAKES(COMMON, OPTION_CONNECT, OPTION_LISTEN, OPTION_REQUIRE_TOKEN), 0, 0,
     GROUP_ASK, "Open the web console, with a playground for the policy",
     "console",
     "It listens on a free port of 127.0.0.1, always needs a token, and prints a link that signs you in\n"
     "once. With --store it can make changes. With --connect it shows a read-only copy of a daemon's data,\n"
     "under that daemon's policy unless you give -p.",
     "ambit console -p policy -d data.json\n"
     "ambit console -p policy --store ambit.db\n"
     "AMBIT_TOKEN=... ambit console -p branch/policy --connect https://ambit.example:8181"},

    {"import", lua_command_run, TAKES(WRITING, OPTION_REPLACE, OPTION_KEEP_UNKNOWN_ROLES), 1, INT_MAX,
     GROUP_CHANGE, "Put JSON, YAML or CSV files into a store",
     "import FILE...",
     "It adds to what is there, as one change, or after any error changes nothing. An entry in JSON or\n"
     "YAML replaces the stored one whole, and a table sets only its own columns. - is standard input.",
     "ambit import -p policy --store ambit.db data.json\n"
     "ambit import -p policy --store ambit.db --replace --dry-run entities.csv members.csv grants.csv"},

    {"grant", lua_command_run, TAKES(WRITING, OPTION_EVERYWHERE, OPTION_FOR, OPTION_UNTIL, OPTION_REPLACE), 2, 3,
     GROUP_CHANGE, "Give a subject a role at a place",
     "grant SUBJECT ROLE AT\n"
     "grant SUBJECT ROLE --everywhere",
     "The grant covers AT and everything below it. The command says who gains what. A grant that expires\n"
     "replaces a permanent one only with --replace.",
     "ambit grant -p policy --store ambit.db team:acme/web deployer project:acme/web\n"
     "ambit grant --connect http://127.0.0.1:8181 user:ana break-glass stack:acme/web/prod --for 1h --reason INC-7"},

    {"revoke", lua_command_run, TAKES(WRITING, OPTION_EVERYWHERE, OPTION_EXPIRED), 0, 3,
     GROUP_CHANGE, "Take a grant away, or clear those that have expired",
     "revoke SUBJECT ROLE AT\n"
     "revoke SUBJECT ROLE --everywhere\n"
     "revoke --expired",
     "If there is no such grant, it shows the grants that you may have meant, and exits with 1.",
     "ambit revoke -p policy --store ambit.db team:acme/web deployer project:acme/web\n"
     "ambit revoke -p policy --store ambit.db --expired"},

    {"join", lua_command_run, TAKES(WRITING), 2, 2,
     GROUP_CHANGE, "Make an entity a member of a group",
     "join MEMBER GROUP",
     "A member holds whatever its group holds.",
     "ambit join -p policy --store ambit.db user:ana team:acme/web"},

    {"leave", lua_command_run, TAKES(WRITING), 2, 2,
     GROUP_CHANGE, "Take a member out of a group",
     "leave MEMBER GROUP",
     "If the member is not in the group, the command exits with 1. Under a Pulumi model, whoever leaves an\n"
     "organization leaves its teams too.",
     "ambit leave -p policy --store ambit.db user:ana team:acme/web"},

    {"add", lua_command_run, TAKES(WRITING, OPTION_PARENT), 1, INT_MAX,
     GROUP_CHANGE, "Store a new entity, with its parent and tags",
     "add REF [KEY=VALUE...]",
     "It never alters an entity that is stored already.",
     "ambit add -p policy --store ambit.db stack:acme/web/qa --parent project:acme/web env=qa"},

    {"tag", lua_command_run, TAKES(WRITING, OPTION_REMOVE), 1, INT_MAX,
     GROUP_CHANGE, "Set or remove tags of an entity",
     "tag REF KEY=VALUE...\n"
     "tag REF --remove KEY",
     "Its other tags, its parent and its properties stay.",
     "ambit tag -p policy --store ambit.db stack:acme/web/qa env=production --dry-run"},

    {"remove", lua_command_run, TAKES(WRITING), 1, 1,
     GROUP_CHANGE, "Delete an entity, with its memberships, grants and tokens",
     "remove REF",
     "An entity that has children is refused. If the entity is not stored, the command exits with 1.",
     "ambit remove -p policy --store ambit.db user:ana --reason 'left the company'"},

    {"rename", lua_command_run, TAKES(WRITING), 2, 2,
     GROUP_CHANGE, "Rename an entity",
     "rename OLD NEW",
     "It keeps its memberships, grants, children and tokens. Tags and properties that hold the old ref\n"
     "are listed, and not rewritten. A ref that the policy names is refused.",
     "ambit rename -p policy --store ambit.db team:acme/web team:acme/frontend"},

    {"role", lua_command_run, TAKES(WRITING, READING, OPTION_FORMAT, OPTION_WITH_GRANTS), 1, 2,
     GROUP_CHANGE, "Put, show or remove a role that is kept with the data",
     "role put FILE\n"
     "role show [NAME] [--format text|json|lua]\n"
     "role remove NAME [--with-grants]",
     "A stored role is data, so it changes without a reload. FILE is JSON, and holds one role\n"
     "or a list of them; - is standard input. A role that is there is replaced whole. Without a NAME,\n"
     "show lists the stored roles.",
     "ambit role -p policy --store ambit.db put releaser.json\n"
     "ambit role -p policy --store ambit.db show acme/releaser --format lua"},

    {"github-sync", lua_command_run, TAKES(ON_A_STORE, OPTION_DRY_RUN, OPTION_REASON, OPTION_ADD_MEMBERS,
                                           OPTION_GITHUB_URL), 1, 2,
     GROUP_CHANGE, "Import a GitHub organization's teams and their people",
     "github-sync GITHUB-ORGANIZATION [ORGANIZATION]",
     "The token comes from GITHUB_TOKEN. It makes one change, or none, and touches no role or grant.",
     "ambit github-sync -p policy --store ambit.db acme --dry-run"},

    {"show", lua_command_run, TAKES(READING, OPTION_NOW, OPTION_CONNECT), 1, 1,
     GROUP_REVIEW, "Show an entity, with what it holds and who holds something on it",
     "show REF",
     "That includes what it holds through its groups, and the grants above it that cover it.",
     "ambit show -p policy --store ambit.db user:ana"},

    {"report", lua_command_run, TAKES(READING, OPTION_NOW, OPTION_SCOPE, OPTION_SUBJECT, OPTION_UNDER,
                                      OPTION_TAG, OPTION_FORMAT, OPTION_UNUSED, OPTION_CONNECT), 0, 0,
     GROUP_REVIEW, "List who can do what, through which grant, and until when",
     "report\n"
     "report --unused LOG",
     "It has a row for each subject and each grant or permit that gives it a selected scope on a selected\n"
     "resource. Access that depends on the context or the time is included, and marked.",
     "ambit report -p policy -d data.json --subject user --scope stack:write --tag env=production\n"
     "ambit report -p policy --store ambit.db --format csv > review.csv\n"
     "ambit report -p policy --store ambit.db --unused decisions.jsonl"},

    {"history", lua_command_run, TAKES(OPTION_POLICY, OPTION_STORE, OPTION_CONNECT, OPTION_SINCE,
                                       OPTION_JSON, OPTION_HELP), 0, 1,
     GROUP_REVIEW, "List who changed what, when and why",
     "history [REF]",
     "With a ref it lists only the entries that name it, and exits with 1 if there are none.",
     "ambit history --store ambit.db user:ana\n"
     "ambit history --store ambit.db --since 7d"},

    {"serve", serve_run, TAKES(COMMON, OPTION_LISTEN, OPTION_WORKERS, OPTION_WATCH, OPTION_REQUIRE_TOKEN,
                               OPTION_TLS_CERT, OPTION_TLS_KEY, OPTION_PUBLIC_URL, OPTION_DECISION_LOG,
                               OPTION_MASK, OPTION_MAX_STALENESS, OPTION_KEEP_CHANGES, OPTION_SOCKET_MODE,
                               OPTION_CONTROL_SOCKET, OPTION_NO_CONSOLE), 0, 0,
     GROUP_SERVE, "Start the daemon, which answers AuthZEN requests over HTTP",
     "serve",
     "With --store it takes changes, and with --data it is read-only. AMBIT_ADMIN_TOKEN sets a first\n"
     "admin token, and SIGHUP reloads the policy. It prints its address once it answers. Port 0 picks a\n"
     "free port.",
     "ambit serve -p policy --store ambit.db --watch\n"
     "ambit serve -p policy -d data.json --listen unix:ambit.sock"},

    {"token", token_run, TAKES(ON_A_STORE, OPTION_DECIDE, OPTION_ADMIN, OPTION_AS, OPTION_NAME,
                               OPTION_EXPIRES, OPTION_FOR, OPTION_READ), 1, 2,
     GROUP_SERVE, "Create, list and revoke the daemon's tokens",
     "token create\n"
     "token list\n"
     "token revoke ID",
     "A new token is printed once, and only its hash is stored. Running daemons take the change at once.",
     "ambit token create --store ambit.db --admin --name deploy\n"
     "ambit token create --store ambit.db --read --name auditor --for 30d\n"
     "ambit token create --store ambit.db --as user:ana --expires 2030-01-01T00:00Z"},

    {"reload", reload_run, TAKES(OPTION_CONTROL_SOCKET, OPTION_JSON, OPTION_HELP), 0, 0,
     GROUP_SERVE, "Make a running daemon reload, and say whether it could",
     "reload --control-socket PATH",
     "It does what SIGHUP does, and waits. If the new policy is broken, it prints the errors and exits\n"
     "with 2, and the daemon goes on with the old one. Run it as the daemon's user, or as root.",
     "ambit reload --control-socket /run/ambit/control"},

    {"health", health_run, TAKES(OPTION_CONNECT, OPTION_TLS_CERT, OPTION_JSON, OPTION_HELP), 0, 0,
     GROUP_SERVE, "Ask a running daemon whether it is ready",
     "health [--connect URL]",
     "It exits with 0 if /readyz says so, and with 1 if not, or if no answer comes. Without --connect it\n"
     "asks 127.0.0.1:8181. With the daemon's own --tls-cert, it trusts that certificate under any name.",
     "ambit health\n"
     "ambit health --connect unix:/run/ambit/ambit.sock\n"
     "ambit health --connect 127.0.0.1:8443 --tls-cert /etc/ambit/tls.crt"},

    {"export", export_run, TAKES(READING), 0, 0,
     GROUP_STORE, "Print a store as a data file",
     "export",
     "It prints JSON, with one entry on each line, in sorted order. A store needs no policy for this.",
     "ambit export --store ambit.db > data.json"},

    {"backup", backup_run, TAKES(OPTION_STORE, OPTION_JSON, OPTION_HELP), 1, 1,
     GROUP_STORE, "Copy a store, with its tokens and history, to a new file",
     "backup FILE",
     "It copies one revision of a SQLite or PostgreSQL store while daemons go on writing, and reads the\n"
     "copy back. It never writes over a file.",
     "ambit backup --store ambit.db monday.db"},

    {"restore", restore_run, TAKES(OPTION_REASON, OPTION_POLICY, OPTION_STORE, OPTION_JSON, OPTION_HELP), 1, 1,
     GROUP_STORE, "Give a store the data and tokens of a backup",
     "restore FILE",
     "It is one change with a new revision, which running daemons follow. It undoes revocations too.\n"
     "With -p, a backup that does not fit the policy is refused.",
     "ambit restore -p policy --store ambit.db monday.db"},

    {"upgrade", upgrade_run, TAKES(OPTION_STORE, OPTION_JSON, OPTION_HELP), 0, 0,
     GROUP_STORE, "Move a store to the newest format",
     "upgrade",
     "It is one transaction, and running daemons go on. An older Ambit can no longer use the store, so\n"
     "replace all of those first.",
     "ambit upgrade --store ambit.db"},

    {"completion", lua_command_run, TAKES(OPTION_HELP), 1, 1,
     GROUP_SET_UP, "Print a completion script for bash, zsh or fish",
     "completion SHELL",
     "It completes commands, options and files, and scopes once -p is on the line.",
     "source <(ambit completion bash)"},

    {"editor-annotations", lua_command_run, TAKES(OPTION_POLICY, OPTION_HELP), 0, 0,
     GROUP_SET_UP, "Print the vocabulary for lua-language-server",
     "editor-annotations",
     "Save it anywhere in the workspace but the top of the policy's folder. With -p it also has the\n"
     "context that the policy declares.",
     "ambit editor-annotations -p policy > types/ambit.lua"},

    {"manual", lua_command_run, TAKES(OPTION_HELP), 0, 0,
     GROUP_SET_UP, "Print the man page",
     "manual",
     "An installed Ambit has it as man ambit.",
     "ambit manual | man -l -"},

    {0},
};
/* clang-format on */
