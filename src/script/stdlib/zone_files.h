/* The system's time zones by name. Each is read when it is first asked for, and then kept. */
#ifndef AMBIT_SCRIPT_STDLIB_ZONE_FILES_H
#define AMBIT_SCRIPT_STDLIB_ZONE_FILES_H

#include "core/base/report.h"
#include "core/base/table.h"
#include "script/stdlib/zone.h"

/* NULL on failure. A zeroed table is an empty cache. */
const struct zone *zone_files_find(struct table *cache, struct text name, struct report *report);

void zone_files_free(struct table *cache);

#endif
