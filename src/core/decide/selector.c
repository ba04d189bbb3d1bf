#include "core/decide/selector.h"

struct text selector_missing_group(const struct selector *selector, const struct graph *graph)
{
    for (; selector; selector = selector->except)
        for (size_t i = 0; i < value_count(selector->groups); i++)
            if (!graph_entity(graph, value_key(selector->groups, i)))
                return value_key(selector->groups, i);
    return (struct text){0};
}

static bool is_in_any(const struct evaluation *evaluation, const struct value *groups)
{
    for (size_t i = 0; i < value_count(groups); i++) {
        const struct entity *group = graph_entity(evaluation->binding->graph, value_key(groups, i));
        if (group && evaluation_is_in_group(evaluation, group))
            return true;
    }
    return false;
}

bool selector_picks(const struct selector *selector, const struct evaluation *evaluation)
{
    const struct party *subject = &evaluation->request->subject;

    if (selector->refs && !value_find(selector->refs, subject->ref))
        return false;
    if (selector->types &&
        !types_admit(selector->types, policy_type(evaluation->binding->policy, subject->type)))
        return false;
    for (size_t i = 0; i < selector->tag_count; i++) {
        const struct tag_test *test = &selector->tags[i];
        if (!tag_test_holds(evaluation, test, evaluation_subject_tag(evaluation, test->key)))
            return false;
    }
    if (selector->groups && !is_in_any(evaluation, selector->groups))
        return false;
    return !selector->except || !selector_picks(selector->except, evaluation);
}
