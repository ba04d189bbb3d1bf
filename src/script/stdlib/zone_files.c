#include "script/stdlib/zone_files.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/limits.h"
#include "script/limits.h"

struct cached_zone {
    struct text name;
    struct zone zone;
    char bytes[]; /* the name, and then the file */
};

/* A name may come from a request. Each part of an IANA name starts with a capital, which keeps out
 * "..", "/etc" and this machine's own "localtime", and leaves each file one name. */
static bool is_zone_name(struct text name)
{
    for (size_t i = 0; i < name.length; i++) {
        char letter = name.bytes[i];
        bool starts_part = i == 0 || name.bytes[i - 1] == '/';
        bool is_other = (letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9') ||
                        (letter && strchr("/_+-", letter));
        if (!(letter >= 'A' && letter <= 'Z') && (starts_part || !is_other))
            return false;
    }
    return name.length > 0 && name.length <= LIMIT_NAME_BYTES;
}

static const char *zone_folder(void)
{
    const char *folder = secure_getenv("TZDIR");
    return folder && *folder ? folder : "/usr/share/zoneinfo";
}

static void report_unknown(struct text name, struct report *report)
{
    char path[PATH_MAX];

    snprintf(path, sizeof path, "%s/Europe", zone_folder());
    report_add(report,
               "%s is not a time zone such as \"Europe/Berlin\", or an offset from UTC such as "
               "\"+02:00\"%s",
               quote(name).text,
               access(path, F_OK) == 0 ? "" : "; this system seems to lack tzdata");
}

static struct cached_zone *read_zone(int file, size_t size, struct text name, struct report *report)
{
    struct cached_zone *cached = malloc(sizeof *cached + name.length + size);

    if (!cached) {
        report_no_memory(report);
        return NULL;
    }
    char *contents = cached->bytes + name.length;
    cached->name = (struct text){memcpy(cached->bytes, name.bytes, name.length), name.length};
    if (read(file, contents, size) == (ssize_t)size &&
        zone_parse(&cached->zone, (struct text){contents, size}))
        return cached;
    report_add(report, "the file of the time zone %s, in %s, is not one that can be used",
               quote(name).text, zone_folder());
    free(cached);
    return NULL;
}

static struct cached_zone *load_zone(struct text name, struct report *report)
{
    struct cached_zone *cached = NULL;
    struct stat status;
    char path[PATH_MAX];

    snprintf(path, sizeof path, "%s/%.*s", zone_folder(), (int)name.length, name.bytes);
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0 && errno != ENOENT && errno != ENOTDIR)
        report_errno(report, path, "open", errno);
    else if (file < 0 || fstat(file, &status) != 0 || !S_ISREG(status.st_mode))
        report_unknown(name, report);
    else
        cached = read_zone(file, status.st_size > LIMIT_ZONE_BYTES ? 0 : (size_t)status.st_size,
                           name, report);
    if (file >= 0)
        close(file);
    return cached;
}

const struct zone *zone_files_find(struct table *cache, struct text name, struct report *report)
{
    struct cached_zone *cached = table_find_named(cache, name);

    if (cached)
        return &cached->zone;
    if (!is_zone_name(name)) {
        report_unknown(name, report);
        return NULL;
    }
    cached = load_zone(name, report);
    if (!cached)
        return NULL;
    if (table_add_named(cache, cached))
        return &cached->zone;
    free(cached);
    report_no_memory(report);
    return NULL;
}

void zone_files_free(struct table *cache)
{
    for (size_t i = 0; i < cache->capacity; i++)
        free(cache->slots[i].item);
    table_free(cache);
}
