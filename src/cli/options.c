#include "cli/options.h"

#include <inttypes.h>
#include <stdlib.h>

#include "core/base/nearest.h"
#include "store/history.h"

/* What people guess a command to be called, where that is not near its name. */
static const char *usual_name(const char *guess)
{
    static const char *const guesses[][2] = {
        {"eval", "check"},    {"why", "explain"},     {"validate", "lint"}, {"create", "add"},
        {"delete", "remove"}, {"offboard", "remove"}, {"audit", "report"},  {"review", "report"},
        {"run", "serve"},     {"daemon", "serve"}};

    for (size_t i = 0; i < COUNT_OF(guesses); i++)
        if (strcmp(guesses[i][0], guess) == 0)
            return guesses[i][1];
    return NULL;
}

static const struct command *find_command(const char *name, struct report *report)
{
    struct nearest nearest = nearest_to(text_of(name));

    for (const struct command *command = commands; command->name; command++) {
        if (strcmp(command->name, name) == 0)
            return command;
        nearest_offer(&nearest, text_of(command->name));
    }
    if (usual_name(name))
        nearest.best = text_of(usual_name(name));
    report_add(report, "unknown command %s%s", quote(text_of(name)).text,
               nearest.best.bytes ? nearest_hint(&nearest).text : "; see ambit --help");
    return NULL;
}

/* Options are never abbreviated, so that a new one cannot change what a script means. */
static int find_option(const struct command *command, const char *word, const char **attached,
                       struct report *report)
{
    bool is_long = word[1] == '-';
    struct text name = {word + 2, strcspn(word + 2, "=")};
    struct nearest nearest = nearest_to(name);

    if (is_long)
        *attached = name.bytes[name.length] ? name.bytes + name.length + 1 : NULL;
    else
        *attached = word[2] ? word + 2 : NULL;
    for (int option = 0; option < OPTION_COUNT; option++) {
        if (is_long ? text_is(name, option_rows[option].name)
                    : word[1] == option_rows[option].letter)
            return option;
        nearest_offer(&nearest, text_of(option_rows[option].name));
    }
    struct short_text shown =
        quote((struct text){word, strcspn(word, "=")}); /* a value may be secret */
    if (is_long && nearest.best.bytes)
        report_add(report, "unknown option %s; did you mean --%s?", shown.text, nearest.best.bytes);
    else
        report_add(report, "unknown option %s; see ambit %s --help", shown.text,
                   command ? command->name : "COMMAND");
    return -1;
}

static bool is_among(enum option_id option, const enum option_id *options)
{
    while (*options != option && *options != OPTION_COUNT)
        options++;
    return *options == option;
}

bool option_repeats(enum option_id option)
{
    static const enum option_id repeating[] = {OPTION_DATA,    OPTION_OLD_DATA, OPTION_SCOPE,
                                               OPTION_SUBJECT, OPTION_TAG,      OPTION_REMOVE,
                                               OPTION_COLUMN,  OPTION_COUNT};
    return is_among(option, repeating);
}

bool command_takes(const struct command *command, enum option_id option)
{
    return is_among(option, command->options);
}

/* Returns how many words it took, or zero. */
static int take_option(struct invocation *invocation, char **words, struct report *report)
{
    const char *attached;
    int option = find_option(invocation->command, words[0], &attached, report);

    if (option < 0)
        return 0;
    const struct option_row *row = &option_rows[option];
    if (invocation->options[option] && row->argument && !option_repeats((enum option_id)option))
        return report_add(report, "--%s is given twice%s", row->name,
                          option == OPTION_MASK ? "; put commas between the masks" : "");
    if (attached && !row->argument)
        return report_add(report, "--%s takes no value", row->name);
    const char *value = !row->argument ? "" : attached ? attached : words[1];
    if (!value)
        return report_add(report, "--%s needs a value: --%s %s", row->name, row->name,
                          row->argument);
    if (option_repeats((enum option_id)option) && !list_add(&invocation->values[option], value))
        return report_no_memory(report);
    if (!invocation->options[option])
        invocation->options[option] = value;
    return row->argument && !attached ? 2 : 1;
}

static bool takes_so_many_arguments(const struct invocation *invocation, struct report *report)
{
    const struct command *command = invocation->command;
    bool too_many = invocation->argument_count > command->most_arguments;

    if (!too_many && invocation->argument_count >= command->least_arguments)
        return true;
    report_add(report, "too %s arguments; the usage is: ambit %.*s", too_many ? "many" : "few",
               (int)strcspn(command->usage, "\n"), command->usage);
    if (too_many && invocation->options[OPTION_DATA])
        report_add(report, "if there are several data files, write -d before each");
    return false;
}

static bool fits_command(const struct invocation *invocation, struct report *report)
{
    const struct command *command = invocation->command;
    bool serves =
        command_takes(command, OPTION_LISTEN); /* its own policy, over the daemon's data */

    for (int option = 0; option < OPTION_COUNT; option++)
        if (invocation->options[option] && !command_takes(command, (enum option_id)option))
            return report_add(report, "%s does not take --%s; see ambit %s --help", command->name,
                              option_rows[option].name, command->name);
    if (invocation->options[OPTION_DATA] && invocation->options[OPTION_STORE])
        return report_add(report, "the data comes from --data or from --store, not from both");
    if (invocation->options[OPTION_CONNECT] && command_takes(command, OPTION_STORE) &&
        ((invocation->options[OPTION_POLICY] && !serves) || invocation->options[OPTION_DATA] ||
         invocation->options[OPTION_STORE]))
        return report_add(report, "--connect takes the %s from the daemon",
                          serves ? "data" : "policy and the data");
    if (invocation->options[OPTION_REVISION] && invocation->options[OPTION_AS_OF])
        return report_add(report, "give --revision or --as-of, not both");
    if (invocation->options[OPTION_REASON] &&
        !history_check_reason(text_of(invocation->options[OPTION_REASON]), report))
        return false;
    return takes_so_many_arguments(invocation, report);
}

static void take_variable(struct invocation *invocation, enum option_id option, const char *name)
{
    const char *value = getenv(name);

    if (!invocation->options[option] && command_takes(invocation->command, option) && value &&
        *value)
        invocation->options[option] = value;
}

/* Fills in the options that something else stands for. */
static bool complete_options(struct invocation *invocation, struct report *report)
{
    const char **options = invocation->options;

    if (!options[OPTION_CONNECT])
        take_variable(invocation, OPTION_POLICY, "AMBIT_POLICY");
    if (!options[OPTION_CONNECT] && !options[OPTION_DATA])
        take_variable(invocation, OPTION_STORE, "AMBIT_STORE");
    if (!options[OPTION_NOW])
        options[OPTION_NOW] = options[OPTION_AS_OF];
    return !(options[OPTION_REVISION] || options[OPTION_AS_OF]) || options[OPTION_STORE] ||
           options[OPTION_CONNECT] ||
           report_add(report, "--%s needs --store, since only a store has a history",
                      options[OPTION_AS_OF] ? "as-of" : "revision");
}

bool options_parse(struct invocation *invocation, int count, char **words, struct report *report)
{
    bool options_ended = false;

    *invocation = (struct invocation){.arguments = words};
    for (int at = 0, taken = 1; at < count; at += taken, taken = 1) {
        if (!options_ended && strcmp(words[at], "--") == 0)
            options_ended = true;
        else if (!options_ended && words[at][0] == '-' && words[at][1] != '\0')
            taken = take_option(invocation, words + at, report);
        else if (invocation->command)
            words[invocation->argument_count++] = words[at];
        else if (strcmp(words[at], "help") == 0)
            invocation->options[OPTION_HELP] = "";
        else
            invocation->command = find_command(words[at], report);
        if (report_failed(report))
            return false;
    }
    if (invocation->options[OPTION_HELP])
        return true;
    return invocation->command
               ? fits_command(invocation, report) && complete_options(invocation, report)
               : report_add(report, "a command is needed; see ambit --help");
}

void options_free(struct invocation *invocation)
{
    for (int option = 0; option < OPTION_COUNT; option++)
        free(invocation->values[option]);
}

bool options_number(const struct invocation *invocation, enum option_id option, uint64_t most,
                    uint64_t *number, struct report *report)
{
    const char *given = invocation->options[option];

    if (!given)
        return true;
    *number = given[strspn(given, "0123456789")] ? 0 : strtoull(given, NULL, 10);
    return (*number >= 1 && *number <= most) ||
           report_add(report, "--%s needs a whole number from 1 to %" PRIu64 ", not %s",
                      option_rows[option].name, most, quote(text_of(given)).text);
}
