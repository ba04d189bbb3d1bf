/* The stored entities, or the scopes, for which single checks would allow: sorted, and each once.
 */
#ifndef AMBIT_CORE_SEARCH_H
#define AMBIT_CORE_SEARCH_H

#include "core/decide.h"

enum search_kind { SEARCH_RESOURCES, SEARCH_SUBJECTS, SEARCH_SCOPES };

struct search {
    enum search_kind kind;
    struct request request; /* the part that is searched for is ignored, but for its properties */
    struct text type;       /* of the entities; for subjects, empty is any */
    struct list *results;   /* of entities or of scopes; the caller frees the list */
    size_t checks;          /* that it took */
};

bool search_run(struct search *search, struct decider *decider, struct report *report);

/* A result's ref or name. */
struct text search_result(const struct search *search, uint32_t index);

#endif
