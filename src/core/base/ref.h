/* A ref is TYPE:ID, split at the first colon. The id is plain text: never a pattern or a path. */
#ifndef AMBIT_CORE_BASE_REF_H
#define AMBIT_CORE_BASE_REF_H

#include "core/base/text.h"

/* Returns NULL and the type, or what is wrong: "has no colon; ...". */
const char *ref_split(struct text ref, struct text *type);

static inline struct text ref_id(struct text ref, struct text type)
{
    return text_slice(ref, type.length + 1, ref.length);
}

#endif
