/* The functions of ambit.h that need no handle. */
#include <stdlib.h>

#include "ambit.h"
#include "core/base/text.h"

const char *ambit_reason_name(ambit_reason reason)
{
    static const char *const names[] = {
        [AMBIT_NO_GRANT] = "no_grant",
        [AMBIT_GRANTED] = "granted",
        [AMBIT_FORBIDDEN] = "forbidden",
        [AMBIT_CONDITION_FAILED] = "condition_failed",
        [AMBIT_CONDITION_ERROR] = "condition_error",
        [AMBIT_UNKNOWN_SCOPE] = "unknown_scope",
        [AMBIT_WRONG_RESOURCE_TYPE] = "wrong_resource_type",
        [AMBIT_UNKNOWN_SUBJECT] = "unknown_subject",
        [AMBIT_UNKNOWN_RESOURCE] = "unknown_resource",
    };
    return (size_t)reason < COUNT_OF(names) ? names[reason] : "unknown";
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
