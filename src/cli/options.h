/* The command line. Commands and options are rows in two tables, from which help is written too. */
#ifndef AMBIT_CLI_OPTIONS_H
#define AMBIT_CLI_OPTIONS_H

#include <stdio.h>

#include "core/base/list.h"
#include "core/base/report.h"

enum { EXIT_YES = 0, EXIT_NO = 1, EXIT_ERROR = 2 };

enum option_id {
    OPTION_POLICY,
    OPTION_DATA,
    OPTION_OLD_DATA,
    OPTION_STORE,
    OPTION_REVISION,
    OPTION_AS_OF,
    OPTION_SINCE,
    OPTION_LOGGED_REVISIONS,
    OPTION_JSON,
    OPTION_CONTEXT,
    OPTION_SUBJECT_PROPERTIES,
    OPTION_RESOURCE_PROPERTIES,
    OPTION_ACTION_PROPERTIES,
    OPTION_NOW,
    OPTION_BATCH,
    OPTION_FORMAT,
    OPTION_FILTER,
    OPTION_COVERAGE,
    OPTION_JUNIT,
    OPTION_SCOPE,
    OPTION_SUBJECT,
    OPTION_UNDER,
    OPTION_TAG,
    OPTION_UNUSED,
    OPTION_SQL,
    OPTION_COLUMN,
    OPTION_SUPERSET,
    OPTION_TRUST_PARENTS,
    OPTION_CONNECT,
    OPTION_EVERYWHERE,
    OPTION_FOR,
    OPTION_UNTIL,
    OPTION_EXPIRED,
    OPTION_PARENT,
    OPTION_REMOVE,
    OPTION_REASON,
    OPTION_REPLACE,
    OPTION_WITH_GRANTS,
    OPTION_KEEP_UNKNOWN_ROLES,
    OPTION_DECIDE,
    OPTION_READ,
    OPTION_ADMIN,
    OPTION_AS,
    OPTION_NAME,
    OPTION_EXPIRES,
    OPTION_DRY_RUN,
    OPTION_ADD_MEMBERS,
    OPTION_GITHUB_URL,
    OPTION_LISTEN,
    OPTION_SOCKET_MODE,
    OPTION_CONTROL_SOCKET,
    OPTION_WORKERS,
    OPTION_WATCH,
    OPTION_REQUIRE_TOKEN,
    OPTION_NO_CONSOLE,
    OPTION_TLS_CERT,
    OPTION_TLS_KEY,
    OPTION_PUBLIC_URL,
    OPTION_DECISION_LOG,
    OPTION_MASK,
    OPTION_MAX_STALENESS,
    OPTION_KEEP_CHANGES,
    OPTION_CONDITION_STEPS,
    OPTION_CONDITION_MEMORY,
    OPTION_HELP,
    OPTION_COUNT,
};

struct option_row {
    const char *name;
    char letter;          /* or zero */
    const char *argument; /* its name in help, or NULL for a flag */
    const char *help;
};

extern const struct option_row option_rows[OPTION_COUNT];

bool option_repeats(enum option_id option);

struct invocation {
    const struct command *command;
    const char *options[OPTION_COUNT]; /* NULL if not given; "" for a flag; else the first */
    struct list *values[OPTION_COUNT]; /* all the strings, of an option that may be repeated */
    char **arguments;
    int argument_count;
};

/* Help lists the commands in groups, by the job that they are for. */
enum command_group {
    GROUP_WRITE,
    GROUP_ASK,
    GROUP_CHANGE,
    GROUP_REVIEW,
    GROUP_SERVE,
    GROUP_STORE,
    GROUP_SET_UP,
    GROUP_COUNT,
};

extern const char *const command_group_titles[GROUP_COUNT];

struct command {
    const char *name;
    /* Returns the exit status. Whatever it reports is printed, and makes that EXIT_ERROR. */
    int (*run)(const struct invocation *invocation, struct report *report);
    const enum option_id *options; /* up to OPTION_COUNT */
    int least_arguments, most_arguments;
    enum command_group group;
    const char *summary;
    const char *usage; /* lines, each to follow "ambit " */
    const char *details;
    const char *examples;
};

extern const struct command commands[]; /* in order of group; ends with a NULL name */

bool command_takes(const struct command *command, enum option_id option);

const char *option_help(const struct command *command, enum option_id option);

/* Reads the words after the program's name, and reorders them. With --help there may be no command.
 */
bool options_parse(struct invocation *invocation, int count, char **words, struct report *report);

/* Also after a failure. */
void options_free(struct invocation *invocation);

/* Reads an option as a whole number from 1 to `most`. Leaves *number if it was not given. */
bool options_number(const struct invocation *invocation, enum option_id option, uint64_t most,
                    uint64_t *number, struct report *report);

/* Writes lines to standard error, each after "ambit: ". */
void print_messages(const char *lines);

/* For one command, or with NULL for all. */
void help_print(FILE *out, const struct command *command);

#endif
