/*
 * The form of a stored role in the data, which docs/data.md describes. Nothing here depends on a
 * policy, so data that was once accepted always has this form.
 */
#ifndef AMBIT_CORE_POLICY_STORED_FORM_H
#define AMBIT_CORE_POLICY_STORED_FORM_H

#include "core/base/report.h"
#include "core/json/writer.h"

/* Wherever a list of names goes, one name may stand alone. NULL is the empty list. */
static inline size_t names_count(const struct value *names)
{
    return !names ? 0 : value_kind(names) < VALUE_ARRAY ? 1 : value_count(names);
}

static inline const struct value *names_at(const struct value *names, size_t index)
{
    return value_kind(names) < VALUE_ARRAY ? names : value_at(names, index);
}

/* NULL for a name that a role may have, else what is wrong with it. */
const char *stored_form_name_fault(struct text name);

/* Reports what is wrong with an entry's name, includes and rules, each with its place in it. */
bool stored_form_check(const struct value *entry, struct report *report);

/* Writes checked rules as declarations, in the shape of those that a policy is compiled from. */
void stored_form_declare(struct json_writer *writer, const struct value *allow);

#endif
