#include "store/data_file.h"

#include "store/text_file.h"

bool data_file_load(struct ambit_engine *engine, const char *path, enum stale_roles stale,
                    struct report *report)
{
    struct text_file file;
    struct loader loader;

    if (!text_file_open(&file, path, report))
        return false;
    bool going = loader_begin(&loader, engine, file.name, stale, report);
    if (going) {
        while (going && !file.ended)
            going = text_file_read(&file, report) && loader_feed(&loader, &file.text);
        going = loader_install(&loader, going ? &file.text : NULL, engine);
    }
    text_file_close(&file);
    return going;
}

ambit_status ambit_engine_load_data(ambit_engine *engine, const char *path, char **message)
{
    struct report report = {0};

    if (!engine || !path)
        return report_misuse("ambit_engine_load_data needs an engine and a path", message);
    data_file_load(engine, path, REFUSE_STALE_ROLES, &report);
    return report_finish(&report, AMBIT_ERROR_DATA, message);
}
