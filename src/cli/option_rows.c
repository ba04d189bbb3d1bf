/* The name and the help of each option. */
#include "cli/options.h"

const struct option_row option_rows[OPTION_COUNT] = {
    [OPTION_POLICY] = {"policy", 'p', "PATH",
                       "a Lua file, or a folder of them; or set AMBIT_POLICY"},
    [OPTION_DATA] = {"data", 'd', "FILE", "the data, as JSON, YAML or CSV; may be repeated"},
    [OPTION_OLD_DATA] = {"old-data", 0, "FILE", "the data to compare it with; may be repeated"},
    [OPTION_REVISION] = {"revision", 0, "N", "read the store as it was at this revision"},
    [OPTION_AS_OF] = {"as-of", 0, "TIME", "read the store as it was then, and set the clock to it"},
    [OPTION_SINCE] = {"since", 0, "TIME", "go back to this time, or by a duration such as 7d"},
    [OPTION_LOGGED_REVISIONS] = {"logged-revisions", 0, NULL,
                                 "decide each line on the data of its own revision"},
    [OPTION_SCOPE] = {"scope", 0, "NAME", "a scope, set or wildcard; may be repeated"},
    [OPTION_SUBJECT] = {"subject", 0, "REF|TYPE", "only these subjects; may be repeated"},
    [OPTION_UNDER] = {"under", 0, "REF", "only this resource and those below it"},
    [OPTION_TAG] = {"tag", 0, "KEY=VALUE", "only resources with this tag; may be repeated"},
    [OPTION_UNUSED] = {"unused", 0, "LOG", "list the grants that this decision log did not need"},
    [OPTION_SQL] = {"sql", 0, "DIALECT", "write the filter as SQL, for sqlite or postgresql"},
    [OPTION_COLUMN] = {"column", 0, "PART=NAME",
                       "the column for id, parent, tags or tag:KEY; may be repeated"},
    [OPTION_SUPERSET] = {"superset", 0, NULL, "accept a filter whose rows must still be checked"},
    [OPTION_TRUST_PARENTS] = {"trust-parents", 0, NULL, "every row's parent is stored, or is NULL"},
    [OPTION_EVERYWHERE] = {"everywhere", 0, NULL, "the grant has no place, and covers everything"},
    [OPTION_FOR] = {"for", 0, "DURATION", "expire after so long, as in 90m, 8h or 7d"},
    [OPTION_UNTIL] = {"until", 0, "TIME", "expire at this time, as in 2030-01-31T17:00Z"},
    [OPTION_EXPIRED] = {"expired", 0, NULL, "clear all of the grants that have expired"},
    [OPTION_PARENT] = {"parent", 0, "REF", "the entity that the new one goes under"},
    [OPTION_REMOVE] = {"remove", 0, "KEY", "take this tag off; may be repeated"},
    [OPTION_REASON] = {"reason", 0, "TEXT", "why you make the change, which the history keeps"},
    [OPTION_READ] = {"read", 0, NULL,
                     "a token that reads all that an admin can, and writes nothing"},
    [OPTION_JSON] = {"json", 0, NULL, "write JSON, for programs"},
    [OPTION_CONTEXT] = {"context", 0, "JSON", "the object that conditions see as req.context"},
    [OPTION_SUBJECT_PROPERTIES] = {"subject-properties", 0, "JSON",
                                   "the subject's properties, which win over stored ones"},
    [OPTION_RESOURCE_PROPERTIES] =
        {"resource-properties", 0, "JSON",
         "the resource's properties; if it is not stored, its tags and parent too"},
    [OPTION_ACTION_PROPERTIES] = {"action-properties", 0, "JSON",
                                  "the object that conditions see as req.action.properties"},
    [OPTION_FILTER] = {"filter", 0, "TEXT", "run only the tests whose names hold this text"},
    [OPTION_NOW] = {"now", 0, "TIME",
                    "decide at this time, as in 2030-01-31T17:00Z, or Unix seconds"},
    [OPTION_BATCH] = {"batch", 0, "FILE", "read AuthZEN requests, one a line; - is standard input"},
    [OPTION_FORMAT] = {"format", 0, "FORMAT", "the format of the output"},
    [OPTION_COVERAGE] = {"coverage", 0, NULL,
                         "list the rules and condition lines that no test used"},
    [OPTION_JUNIT] = {"junit", 0, "FILE", "write a JUnit report; - is standard output"},
    [OPTION_LISTEN] = {"listen", 0, "ADDRESS", "HOST:PORT or unix:PATH (127.0.0.1:8181)"},
    [OPTION_SOCKET_MODE] = {"socket-mode", 0, "MODE",
                            "who may open that Unix socket, in octal: 660, or 666 for all"},
    [OPTION_CONTROL_SOCKET] = {"control-socket", 0, "PATH",
                               "the Unix socket on which ambit reload talks to the daemon"},
    [OPTION_STORE] = {"store", 0, "PLACE",
                      "a SQLite file or a postgresql:// URL; or set AMBIT_STORE"},
    [OPTION_CONNECT] = {"connect", 0, "URL",
                        "a running daemon: http://HOST:PORT, https://... or unix:PATH"},
    [OPTION_REPLACE] = {"replace", 0, NULL, "replace what is there"},
    [OPTION_WITH_GRANTS] = {"with-grants", 0, NULL, "revoke all grants of the role too"},
    [OPTION_KEEP_UNKNOWN_ROLES] = {"keep-unknown-roles", 0, NULL,
                                   "keep grants and stored roles that have come to give nothing"},
    [OPTION_DECIDE] = {"decide", 0, NULL, "a token for decisions and searches (the default)"},
    [OPTION_ADMIN] = {"admin", 0, NULL, "a token for everything but Pulumi's API"},
    [OPTION_AS] = {"as", 0, "REF", "a token that acts as this entity, for Pulumi's API"},
    [OPTION_NAME] = {"name", 0, "TEXT", "what the token is for"},
    [OPTION_EXPIRES] = {"expires", 0, "TIME", "expire at this time, as in 2030-01-31T17:00Z"},
    [OPTION_DRY_RUN] = {"dry-run", 0, NULL, "say what would change, and change nothing"},
    [OPTION_ADD_MEMBERS] = {"add-members", 0, NULL,
                            "add to the organization those who are not in it"},
    [OPTION_GITHUB_URL] = {"github-url", 0, "URL", "the API's base, for GitHub Enterprise"},
    [OPTION_WORKERS] = {"workers", 0, "N", "how many threads answer requests (1)"},
    [OPTION_WATCH] = {"watch", 0, NULL, "reload when the files change"},
    [OPTION_REQUIRE_TOKEN] = {"require-token", 0, NULL, "need a token on loopback too"},
    [OPTION_NO_CONSOLE] = {"no-console", 0, NULL, "do not serve the web console at /console/"},
    [OPTION_TLS_CERT] = {"tls-cert", 0, "FILE", "speak HTTPS, with this PEM certificate chain"},
    [OPTION_TLS_KEY] = {"tls-key", 0, "FILE",
                        "the certificate's key, unless it is in the same file"},
    [OPTION_PUBLIC_URL] = {"public-url", 0, "URL", "the base URL that discovery gives"},
    [OPTION_DECISION_LOG] = {"decision-log", 0, "FILE", "log each decision; - is standard output"},
    [OPTION_MASK] = {"mask", 0, "PATHS",
                     "hide these fields in the log, as in context.ip,subject.id"},
    [OPTION_MAX_STALENESS] = {"max-staleness", 0, "SECONDS",
                              "refuse checks after so long without the store (30), or off"},
    [OPTION_KEEP_CHANGES] = {"keep-changes", 0, "N", "prune the history to so many changes"},
    [OPTION_CONDITION_STEPS] = {"condition-steps", 0, "N",
                                "the Lua steps that a condition may spend"},
    [OPTION_CONDITION_MEMORY] = {"condition-memory", 0, "BYTES",
                                 "the memory that a condition may allocate"},
    [OPTION_HELP] = {"help", 'h', NULL, "show this help"},
};

/* Where an option means something more particular for one command. */
static const struct {
    const char *command;
    enum option_id option;
    const char *help;
} particular_help[] = {
    {"explain", OPTION_FORMAT, "text, json, or a graph as dot or mermaid"},
    {"diff", OPTION_FORMAT, "text, json, or markdown for a pull request"},
    {"report", OPTION_FORMAT, "text, json, or csv for a spreadsheet"},
    {"role", OPTION_FORMAT, "for show: text, json, or lua for a policy"},
    {"grant", OPTION_REPLACE, "let a grant that expires replace a permanent one"},
    {"import", OPTION_REPLACE, "also delete the entries that are not in the files"},
    {"diff", OPTION_SINCE, "compare with the store as it was then: a time, or as in 7d"},
    {"console", OPTION_LISTEN, "HOST:PORT on loopback (a free port of 127.0.0.1)"},
    {"health", OPTION_TLS_CERT, "the daemon's own certificate, to be trusted under any name"},
};

const char *option_help(const struct command *command, enum option_id option)
{
    for (size_t i = 0; i < COUNT_OF(particular_help); i++)
        if (particular_help[i].option == option &&
            strcmp(particular_help[i].command, command->name) == 0)
            return particular_help[i].help;
    return option_rows[option].help;
}
