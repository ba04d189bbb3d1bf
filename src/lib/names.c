/* The functions of ambit.h that need no handle. */
#include <stdlib.h>

#include "ambit.h"
#include "core/decide/decide.h"

const char *ambit_reason_name(ambit_reason reason)
{
    return reason_name(reason);
}

const char *ambit_status_name(ambit_status status)
{
    static const char *const names[] = {
        [AMBIT_OK] = "ok",
        [AMBIT_ERROR_MEMORY] = "out of memory",
        [AMBIT_ERROR_MISUSE] = "misuse",
        [AMBIT_ERROR_POLICY] = "bad policy",
        [AMBIT_ERROR_DATA] = "bad data",
        [AMBIT_ERROR_REQUEST] = "bad request",
    };
    return (size_t)status < COUNT_OF(names) ? names[status] : "unknown";
}

const char *ambit_version(void)
{
    return AMBIT_VERSION;
}

void ambit_free(void *memory)
{
    free(memory);
}
