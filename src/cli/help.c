#include "cli/options.h"

static void print_lines(FILE *out, const char *prefix, const char *lines)
{
    while (*lines) {
        int length = (int)strcspn(lines, "\n");
        fprintf(out, "%s%.*s\n", prefix, length, lines);
        lines += length + (lines[length] == '\n');
    }
}

void print_messages(const char *lines)
{
    print_lines(stderr, "ambit: ", lines);
}

static void print_option(FILE *out, const struct command *command, enum option_id option)
{
    enum { COLUMN = 34 };
    const struct option_row *row = &option_rows[option];
    int width = row->letter ? fprintf(out, "  -%c, ", row->letter) : fprintf(out, "      ");

    width += fprintf(out, "--%s %s", row->name, row->argument ? row->argument : "");
    fprintf(out, "%*s%s\n", COLUMN - width, "", option_help(command, option));
}

static void print_overview(FILE *out)
{
    fputs("Ambit decides whether a subject (user:ana) may use a scope, which is an action\n"
          "(stack:write), on a resource (stack:acme/web/prod), and says why. The policy says what\n"
          "each role allows, and the data says who holds which role where.\n\n"
          "Usage:\n"
          "  ambit COMMAND -p POLICY [-d DATA | --store STORE] ...\n"
          "  ambit COMMAND --help\n"
          "  ambit --version\n",
          out);
    for (const struct command *command = commands; command->name; command++) {
        if (command == commands || command->group != command[-1].group)
            fprintf(out, "\n%s:\n", command_group_titles[command->group]);
        fprintf(out, "  %-20s%s\n", command->name, command->summary);
    }
    fputs("\nExamples:\n"
          "  ambit init policy\n"
          "  ambit test -p policy\n"
          "  ambit check -p policy -d policy/data.json user:ana stack:write stack:acme/web/dev\n"
          "  ambit explain -p policy -d policy/data.json user:ana stack:write stack:acme/web/prod\n"
          "\nThe exit status is 0 for an allow or a success; 1 for a denial, a failed test or a\n"
          "finding; and 2 for an error.\n",
          out);
}

void help_print(FILE *out, const struct command *command)
{
    if (!command) {
        print_overview(out);
        return;
    }
    fprintf(out, "%s.\n\nUsage:\n", command->summary);
    print_lines(out, "  ambit ", command->usage);
    fprintf(out, "\n%s\n\nOptions:\n", command->details);
    for (int option = 0; option < OPTION_COUNT; option++)
        if (command_takes(command, (enum option_id)option))
            print_option(out, command, (enum option_id)option);
    fputs("\nExamples:\n", out);
    print_lines(out, "  ", command->examples);
}
