#include "store/data_file.h"

#include <sys/stat.h>

#include "store/text_file.h"

static bool read_file(struct ambit_engine *engine, const char *path, enum leniency leniency,
                      bool adding, struct report *report)
{
    struct text_file file;
    struct loader loader;

    if (!text_file_open(&file, path, report))
        return false;
    bool going = loader_begin(&loader, engine, file.name, leniency, report);
    if (going) {
        if (adding)
            loader_take_over(&loader, engine);
        while (going && !file.ended)
            going = text_file_read(&file, report) && loader_feed(&loader, &file.text);
        going = loader_install(&loader, going ? &file.text : NULL, engine);
    }
    text_file_close(&file);
    return going;
}

bool data_file_load(struct ambit_engine *engine, const char *path, enum leniency leniency,
                    struct report *report)
{
    return read_file(engine, path, leniency, false, report);
}

bool data_file_add(struct ambit_engine *engine, const char *path, enum leniency leniency,
                   struct report *report)
{
    return read_file(engine, path, leniency, true, report);
}

bool data_file_is_regular(const char *path)
{
    struct stat status;
    return strcmp(path, "-") != 0 && stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

ambit_status ambit_engine_load_data(ambit_engine *engine, const char *path, char **message)
{
    struct report report = {0};

    if (!engine || !path)
        return report_misuse("ambit_engine_load_data needs an engine and a path", message);
    pthread_mutex_lock(&engine->turn);
    data_file_load(engine, path, REFUSE_STALE, &report);
    pthread_mutex_unlock(&engine->turn);
    return report_finish(&report, AMBIT_ERROR_DATA, message);
}
