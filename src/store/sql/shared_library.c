#include "store/sql/shared_library.h"

#include <dlfcn.h>

bool shared_library_load(const char *file, const char *const *names, void *functions,
                         struct report *report)
{
    void *library = dlopen(file, RTLD_NOW);
    void *function = library;

    for (size_t i = 0; function && names[i]; i++) {
        function = dlsym(library, names[i]);
        memcpy((char *)functions + i * sizeof function, &function, sizeof function);
    }
    return function || report_add(report, "this needs the library %s: %s", file, dlerror());
}
