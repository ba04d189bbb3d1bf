#include "core/base/ref.h"

#include "core/base/limits.h"

_Static_assert(LIMIT_NAME_BYTES == 255 && LIMIT_ID_BYTES == 1024, "the messages name the limits");

const char *ref_split(struct text ref, struct text *type)
{
    const char *colon = memchr(ref.bytes, ':', ref.length);

    *type = text_slice(ref, 0, colon ? (size_t)(colon - ref.bytes) : 0);
    if (!colon)
        return "has no colon; a ref is TYPE:ID";
    if (type->length == 0)
        return "has an empty type; a ref is TYPE:ID";
    if (type->length > LIMIT_NAME_BYTES)
        return "has a type longer than the limit of 255 bytes";
    size_t id_length = ref_id(ref, *type).length;
    if (id_length == 0)
        return "has an empty id; a ref is TYPE:ID";
    if (id_length > LIMIT_ID_BYTES)
        return "has an id longer than the limit of 1024 bytes";
    return text_fault(ref);
}
