#include "cli/formats/data_files.h"

#include <strings.h>

#include "cli/formats/csv_file.h"
#include "cli/formats/yaml_file.h"

enum format { FORMAT_JSON, FORMAT_TABLE, FORMAT_YAML };

static enum format format_by_name(const char *path)
{
    static const struct {
        const char *extension;
        enum format format;
    } formats[] = {{".csv", FORMAT_TABLE},
                   {".tsv", FORMAT_TABLE},
                   {".yaml", FORMAT_YAML},
                   {".yml", FORMAT_YAML}};
    const char *extension = strrchr(path, '.');

    for (size_t i = 0; extension && i < COUNT_OF(formats); i++)
        if (strcasecmp(extension, formats[i].extension) == 0)
            return formats[i].format;
    return FORMAT_JSON;
}

/* What to do with a file that failed as JSON, if its name suggests that it is something else. */
static const char *advice_by_name(const char *path)
{
    static const char sheet[] = "save a sheet as CSV, under a name that ends with .csv or .tsv";
    static const char store[] = "give a store with --store";
    static const char *const advice[][2] = {{".xlsx", sheet},   {".xls", sheet}, {".ods", sheet},
                                            {".txt", sheet},    {".db", store},  {".sqlite", store},
                                            {".sqlite3", store}};
    const char *extension = strrchr(path, '.');

    for (size_t i = 0; extension && i < COUNT_OF(advice); i++)
        if (strcasecmp(extension, advice[i][0]) == 0)
            return advice[i][1];
    return NULL;
}

/* JSON is JSON under any name. It starts with {" or {}, and white space may come between. */
static bool choose_format(struct text_file *file, enum format *format, struct report *report)
{
    char start[2] = {0};
    size_t count = 0;

    *format = format_by_name(file->name);
    for (size_t at = 0; *format != FORMAT_JSON && count < sizeof start && at < LIMIT_ENTRY_BYTES;) {
        if (at < file->text.length) {
            char next = file->text.bytes[at++];
            if (!next || !strchr(" \t\r\n", next))
                start[count++] = next;
        } else if (file->ended) {
            break;
        } else if (!text_file_read(file, report)) {
            return false;
        }
    }
    if (start[0] == '{' && (start[1] == '"' || start[1] == '}'))
        *format = FORMAT_JSON;
    return true;
}

static bool read_json(struct text_file *file, struct loader *loader, struct merge *merge)
{
    bool going = true;

    loader_set_handler(loader, merge_put_batch, merge);
    while (going && !file->ended)
        going = text_file_read(file, loader->change.report) && loader_feed(loader, &file->text);
    return going && loader_next_document(loader, &file->text);
}

static bool feed_file(const char *path, struct loader *loader, struct merge *merge,
                      struct report *report)
{
    struct text_file file;
    enum format format;

    if (!text_file_open(&file, path, report))
        return false;
    file.progress = loader->progress;
    loader_begin_file(loader, file.name);
    bool read = choose_format(&file, &format, report) &&
                (format == FORMAT_TABLE  ? csv_file_read(&file, merge)
                 : format == FORMAT_YAML ? yaml_file_read(&file, merge)
                                         : read_json(&file, loader, merge));
    if (!read && format == FORMAT_JSON && advice_by_name(file.name))
        report_add(report, "%s: this was read as JSON; %s", file.name, advice_by_name(file.name));
    text_file_close(&file);
    return read;
}

uint32_t data_files_count_standard_input(const struct list *paths)
{
    uint32_t count = 0;

    for (uint32_t i = 0; i < list_count(paths); i++)
        count += strcmp(paths->items[i], "-") == 0;
    return count;
}

bool data_files_feed(const struct list *paths, struct loader *loader, const struct graph *kept,
                     struct report *report)
{
    struct merge merge = {.change = &loader->change,
                          .stored = kept ? kept : loader->fresh.graph,
                          .first_stamp = loader->fresh.graph->stamp + 1};
    const char *name = loader->change.file;
    bool going = data_files_count_standard_input(paths) < 2 ||
                 report_add(report, "standard input is given twice, and can be read only once");

    for (uint32_t i = 0; going && i < list_count(paths); i++)
        going = feed_file(paths->items[i], loader, &merge, report);
    loader_name_file(loader, list_count(paths) == 1 ? loader->change.file : name);
    merge_free(&merge);
    progress_show(loader->progress, "checking the data", 0, 0);
    return going;
}

bool data_files_have_table(const struct list *paths)
{
    for (uint32_t i = 0; i < list_count(paths); i++)
        if (format_by_name(paths->items[i]) == FORMAT_TABLE)
            return true;
    return false;
}

bool data_files_load(struct ambit_engine *engine, const struct list *paths, enum leniency leniency,
                     struct progress *progress, struct report *report)
{
    struct loader loader;

    if (!loader_begin(&loader, engine->policy, "the data", leniency, report))
        return false;
    loader.progress = progress;
    bool loaded =
        engine_install_fed(engine, &loader, data_files_feed(paths, &loader, NULL, report));
    progress_end(progress);
    return loaded;
}
