/* Wildcards. A scope splits at its last colon, and `*` stands for one whole half. */
#ifndef AMBIT_CORE_POLICY_WILDCARD_H
#define AMBIT_CORE_POLICY_WILDCARD_H

#include "core/policy/policy.h"

static inline bool is_wildcard(struct text text)
{
    return memchr(text.bytes, '*', text.length) != NULL;
}

bool wildcard_matches(struct text wildcard, struct text scope);

/* Adds the scopes that it matches. If it is partial or matches none, says so in `fault`. */
bool wildcard_expand(const struct policy *policy, struct text wildcard, uint64_t *scopes,
                     struct buffer *fault);

#endif
