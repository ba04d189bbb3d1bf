/* "Did you mean": the candidate with the fewest edits from a wrong name, if it is close enough. */
#ifndef AMBIT_CORE_BASE_NEAREST_H
#define AMBIT_CORE_BASE_NEAREST_H

#include "core/base/text.h"

struct nearest {
    struct text wrong;
    struct text best; /* bytes is NULL until a candidate is close enough */
    size_t distance;
};

struct nearest nearest_to(struct text wrong);

/* Ties go to the first in byte order, so the order of offers does not matter. */
void nearest_offer(struct nearest *nearest, struct text candidate);

/* `; did you mean "x"?`, or nothing. */
struct short_text nearest_hint(const struct nearest *nearest);

#endif
