/* The commands for a store as a whole: `export`, `backup`, `restore` and `upgrade`. */
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/commands.h"
#include "cli/inputs.h"
#include "cli/progress.h"
#include "core/graph/export.h"
#include "store/backup.h"
#include "store/schema.h"

/* Both of these begin what a command says of a revision. */

static void write_counts(struct json_writer *writer, int64_t revision, const struct graph *graph)
{
    json_object(writer, NULL);
    json_integer(writer, "revision", revision);
    json_integer(writer, "entities", (int64_t)graph->entities.count);
    json_integer(writer, "memberships", (int64_t)graph->memberships.count);
    json_integer(writer, "grants", (int64_t)graph->grant_count);
    if (graph->stored_role_count > 0)
        json_integer(writer, "roles", (int64_t)graph->stored_role_count);
}

static void add_count(struct buffer *out, const char *before, size_t count, const char *one,
                      const char *many)
{
    buffer_format(out, "%s%zu %s", before, count, count == 1 ? one : many);
}

static void add_counts(struct buffer *out, int64_t revision, const struct graph *graph)
{
    buffer_format(out, "revision %s", store_number(revision).text);
    add_count(out, " has ", graph->entities.count, "entity", "entities");
    add_count(out, ", ", graph->memberships.count, "membership", "memberships");
    add_count(out, " and ", graph->grant_count, "grant", "grants");
    if (graph->stored_role_count > 0)
        add_count(out, ", with ", graph->stored_role_count, "stored role", "stored roles");
}

static void print_and_free(struct buffer *out)
{
    puts(buffer_string(out));
    buffer_free(out);
}

struct printing {
    struct progress *progress;
    uint64_t lines, all_lines;
    struct report *report;
};

static bool print_piece(void *context, struct buffer *text)
{
    struct printing *printing = context;
    bool written = fwrite(text->bytes, 1, text->length, stdout) == text->length ||
                   report_errno(printing->report, "standard output", "write", errno);

    for (size_t i = 0; printing->progress && i < text->length; i++)
        printing->lines += text->bytes[i] == '\n';
    progress_show(printing->progress, "exporting", printing->lines, printing->all_lines);
    buffer_clear(text);
    return written;
}

/* What goes down a pipe may well end up on the same terminal, where progress would get into it. */
static bool output_is_file(void)
{
    struct stat status;
    return fstat(STDOUT_FILENO, &status) == 0 && S_ISREG(status.st_mode);
}

static bool print_graph(const struct graph *graph, struct report *report)
{
    struct printing printing = {output_is_file() ? terminal_progress() : NULL, 0,
                                graph->entities.count + graph->memberships.count +
                                    graph->grant_count + graph->stored_role_count,
                                report};
    struct buffer text = {0};

    progress_show(printing.progress, "sorting", 0, 0);
    bool done = export_graph(graph, &text, print_piece, &printing, report);
    progress_end(printing.progress);
    buffer_free(&text);
    return done;
}

/* A store can be read out under any policy, even one that it no longer fits. */
int export_run(const struct invocation *invocation, struct report *report)
{
    bool is_file = invocation->options[OPTION_DATA];
    struct ambit_engine *engine = is_file ? inputs_engine(invocation, NULL, REFUSE_STALE, report)
                                          : engine_without_policy(report);
    bool done =
        engine &&
        (is_file || inputs_stored(invocation, engine, KEEP_STALE_TYPES, &(int64_t){0}, report)) &&
        print_graph(engine->binding.graph, report);

    ambit_engine_close(engine);
    return done ? EXIT_YES : EXIT_ERROR;
}

static bool names_a_file(const char *path, struct report *report)
{
    return (*path && strcmp(path, "-") != 0 && !strstr(path, "://")) ||
           report_add(report, "a backup is a file; give its name, and the store with --store");
}

static void say_backed_up(const struct invocation *invocation, const struct backup *backup,
                          int64_t revision)
{
    struct buffer out = {0};
    struct json_writer writer = {&out, false};

    if (invocation->options[OPTION_JSON]) {
        write_counts(&writer, revision, backup->binding.graph);
        json_integer(&writer, "tokens", list_count(backup->tokens.all));
        json_object_end(&writer);
    } else {
        buffer_format(&out, "wrote %s; ", quote(text_of(backup->path)).text);
        add_counts(&out, revision, backup->binding.graph);
    }
    print_and_free(&out);
}

int backup_run(const struct invocation *invocation, struct report *report)
{
    const char *path = invocation->arguments[0];
    struct store *store =
        names_a_file(path, report) ? inputs_store(invocation, STORE_READ, report) : NULL;
    struct backup backup = {.progress = terminal_progress()};
    bool done = store && backup_write(&backup, store, path, report);

    if (done)
        say_backed_up(invocation, &backup, store->state.revision);
    backup_close(&backup);
    store_close(store);
    return done ? EXIT_YES : EXIT_ERROR;
}

static void write_restored(struct json_writer *writer, const struct backup *backup,
                           int64_t revision, const struct list *returned)
{
    write_counts(writer, revision, backup->binding.graph);
    json_integer(writer, "tokens", list_count(backup->tokens.all));
    json_integer(writer, "backup_revision", backup->store->state.revision);
    json_array(writer, "returned_tokens");
    for (uint32_t i = 0; i < list_count(returned); i++)
        json_string(writer, NULL, ((const struct token *)returned->items[i])->id);
    json_array_end(writer);
    json_object_end(writer);
}

static void add_restored(struct buffer *out, const struct backup *backup, int64_t revision,
                         const struct list *returned)
{
    buffer_format(out, "restored revision %s; ", store_number(backup->store->state.revision).text);
    add_counts(out, revision, backup->binding.graph);
    for (uint32_t i = 0; i < list_count(returned); i++) {
        const struct token *token = returned->items[i];
        buffer_format(out, "\nthe %s token ", token_kind_name(token->kind));
        buffer_add_printable(out, text_of(token->id));
        if (*token->name)
            buffer_format(out, " (%s)", quote(text_of(token->name)).text);
        buffer_add_string(out, " is back; if it had been revoked, revoke it again");
    }
}

/* A new store gets the backup's format, so that a backup from before an upgrade is a way back. */
static struct store *open_to_restore(const struct invocation *invocation, int64_t format,
                                     struct report *report)
{
    const char *place = invocation->options[OPTION_STORE];
    struct stat from;
    struct stat to;

    if (place && stat(place, &to) == 0 && stat(invocation->arguments[0], &from) == 0 &&
        from.st_dev == to.st_dev && from.st_ino == to.st_ino) {
        report_add(report, "the backup and the store are the same file");
        return NULL;
    }
    struct store *store =
        inputs_store(invocation, format == 1 ? STORE_CREATE_IN_FORMAT_1 : STORE_CREATE, report);
    inputs_tell_if_created(invocation, store);
    return store;
}

/* SQLite's words for SQLITE_CORRUPT and SQLITE_NOTADB. */
static bool tells_of_damage(struct report *report)
{
    return strstr(report_string(report), "disk image is malformed") ||
           strstr(report_string(report), "file is not a database");
}

/* The backup is read first, so that a bad one touches no store and creates none. */
int restore_run(const struct invocation *invocation, struct report *report)
{
    const char *path = invocation->arguments[0];
    struct ambit_engine *engine =
        invocation->options[OPTION_POLICY] ? inputs_policy(invocation, NULL, report) : NULL;
    struct backup backup = {.progress = terminal_progress()};
    struct list *returned = NULL;
    struct buffer out = {0};
    bool is_whole = !report_failed(report) && names_a_file(path, report) &&
                    backup_open(&backup, path, engine ? engine->policy : NULL, report);
    struct store *store =
        is_whole ? open_to_restore(invocation, backup.store->state.format, report) : NULL;
    bool done = store && backup_restore(&backup, store,
                                        &(struct author){inputs_caller().text, NULL,
                                                         invocation->options[OPTION_REASON]},
                                        &returned, report);

    if (done && invocation->options[OPTION_JSON])
        write_restored(&(struct json_writer){&out, false}, &backup, store->state.revision,
                       returned);
    else if (done)
        add_restored(&out, &backup, store->state.revision, returned);
    else if (is_whole && tells_of_damage(report))
        report_add(report,
                   "the store is damaged; move it and its -wal file away, and restore again");
    store_close(store); /* first: closing is what tells a daemon to look */
    if (done)
        print_and_free(&out);
    free(returned);
    backup_close(&backup);
    ambit_engine_close(engine);
    return done ? EXIT_YES : EXIT_ERROR;
}

static void say_upgraded(const struct invocation *invocation, const struct store *store,
                         int64_t old_format)
{
    struct buffer out = {0};
    struct json_writer writer = {&out, false};

    if (invocation->options[OPTION_JSON]) {
        json_object(&writer, NULL);
        json_integer(&writer, "old_format", old_format);
        json_integer(&writer, "format", store->state.format);
        json_integer(&writer, "revision", store->state.revision);
        json_object_end(&writer);
    } else if (old_format == store->state.format) {
        buffer_format(&out, "the store has format %d already", SQL_FORMAT);
    } else {
        buffer_format(&out,
                      "the store has format %d now, and can be read as of revision %s or later",
                      SQL_FORMAT, store_number(store->state.revision).text);
    }
    print_and_free(&out);
}

int upgrade_run(const struct invocation *invocation, struct report *report)
{
    struct store *store = inputs_store(invocation, STORE_WRITE, report);
    bool done = store && store_begin(store, true, report);
    int64_t old_format = done ? store->state.format : 0;

    done = done && schema_upgrade(store, report) && store_commit_command(store, report);
    if (done)
        say_upgraded(invocation, store, old_format);
    store_close(store);
    return done ? EXIT_YES : EXIT_ERROR;
}
