/* The tests of a rule that look at tags, and at who the subject is. */
#ifndef AMBIT_CORE_DECIDE_SELECTOR_H
#define AMBIT_CORE_DECIDE_SELECTOR_H

#include "core/decide/evaluation.h"

/* `found` is the tag's value, whose `bytes` is NULL if there is none. */
static inline bool tag_test_holds(const struct evaluation *evaluation, const struct tag_test *test,
                                  struct text found)
{
    struct text subjects;

    switch (test->kind) {
    case TAG_ONE_OF:
        return found.bytes && value_find(test->values, found);
    case TAG_NONE_OF:
        return !found.bytes || !value_find(test->values, found);
    case TAG_PRESENT:
        return found.bytes != NULL;
    case TAG_ABSENT:
        return found.bytes == NULL;
    case TAG_SAME_AS_SUBJECT:
        subjects = evaluation_subject_tag(evaluation, test->subject_key);
        return found.bytes && subjects.bytes && text_equal(found, subjects);
    }
    return false;
}

/* A group that a selector names, in `except` too, and that is not stored; else `bytes` is NULL. */
struct text selector_missing_group(const struct selector *selector, const struct graph *graph);

/* Whether a selector picks the subject. A group that is not stored has no members. */
bool selector_picks(const struct selector *selector, const struct evaluation *evaluation);

#endif
