#include "store/data_file.h"

#include "core/graph/change.h"
#include "store/text_file.h"

static bool put_file(struct change *change, struct text_file *file)
{
    struct json_reader reader = {0};
    struct place start = {file->name, 1};
    bool going = json_begin(&reader, start, change_put_item, change, change->report);

    while (going && !file->ended)
        going = text_file_read(file, change->report) && json_feed(&reader, &file->text);
    const struct value *rest = going ? json_end(&reader, buffer_text(&file->text)) : NULL;
    if (rest)
        change_put(change, rest); /* its lists are empty by now; this checks its keys */
    json_reader_free(&reader);
    return rest != NULL;
}

bool data_file_load(struct ambit_engine *engine, const char *path, struct report *report)
{
    struct text_file file;
    struct binding fresh;
    struct change change;
    bool loaded = false;

    if (!text_file_open(&file, path, report))
        return false;
    if (engine_begin_graph(engine, &fresh, report)) {
        change_begin(&change, &fresh, true, report);
        change.file = file.name;
        loaded = put_file(&change, &file) && change_verify(&change);
        change_end(&change, loaded);
        engine_end_graph(engine, &fresh, loaded);
    }
    text_file_close(&file);
    report_sort(report);
    return loaded;
}

ambit_status ambit_engine_load_data(ambit_engine *engine, const char *path, char **message)
{
    struct report report = {0};

    if (!engine || !path)
        return report_misuse("ambit_engine_load_data needs an engine and a path", message);
    data_file_load(engine, path, &report);
    return report_finish(&report, AMBIT_ERROR_DATA, message);
}
