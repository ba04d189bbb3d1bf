#include "core/graph/change/entry.h"

#define PROBLEM(change, ...) ((change) && change_problem(change, (change)->origin, __VA_ARGS__))

#define ANY_KIND VALUE_NULL

static const struct list_form {
    const char *name;
    struct field {
        struct text key;
        enum value_kind kind;
        enum { OPTIONAL, REQUIRED, NEVER_NULL } need;
    } fields[ENTRY_FIELDS];
} forms[] = {
    [LIST_ENTITIES] = {"entities",
                       {{TEXT("ref"), VALUE_STRING, REQUIRED},
                        {TEXT("parent"), VALUE_STRING, OPTIONAL},
                        {TEXT("tags"), VALUE_OBJECT, OPTIONAL},
                        {TEXT("properties"), VALUE_OBJECT, OPTIONAL}}},
    [LIST_MEMBERSHIPS] = {"memberships",
                          {{TEXT("member"), VALUE_STRING, REQUIRED},
                           {TEXT("of"), VALUE_STRING, REQUIRED}}},
    [LIST_GRANTS] = {"grants",
                     {{TEXT("to"), VALUE_STRING, REQUIRED},
                      /* a lookup that failed must not grant everywhere */
                      {TEXT("at"), VALUE_STRING, NEVER_NULL},
                      {TEXT("role"), VALUE_STRING, REQUIRED},
                      {TEXT("expires"), VALUE_STRING, OPTIONAL},
                      {TEXT("properties"), VALUE_OBJECT, OPTIONAL}}},
    [LIST_ROLES] = {"roles",
                    {{TEXT("name"), VALUE_STRING, REQUIRED},
                     {TEXT("owner"), VALUE_STRING, NEVER_NULL},
                     {TEXT("doc"), VALUE_STRING, OPTIONAL},
                     {TEXT("properties"), VALUE_OBJECT, OPTIONAL},
                     {TEXT("includes"), ANY_KIND, OPTIONAL},
                     {TEXT("allow"), VALUE_ARRAY, OPTIONAL}}},
};

enum data_list data_list_named(struct text name)
{
    enum data_list list = LIST_ENTITIES;

    while (list < NO_LIST && !text_is(name, forms[list].name))
        list++;
    return list;
}

const char *data_list_name(enum data_list list)
{
    return forms[list].name;
}

bool data_list_check(struct change *change, struct text name, const struct value *value)
{
    struct origin top = {0};

    if (data_list_named(name) != NO_LIST)
        return value_kind(value) == VALUE_ARRAY || value_kind(value) == VALUE_NULL ||
               change_problem(change, top, "%s%s must be an array, not %s", change->prefix,
                              name.bytes, value_kind_name(value_kind(value)));
    if (!*change->prefix && (text_is(name, "put") || text_is(name, "delete")))
        return change_problem(change, top,
                              "unknown key %s; this is a change for /v1/changes, and not data",
                              quote(name).text);
    struct nearest nearest = nearest_to(name);
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        nearest_offer(&nearest, text_of(forms[i].name));
    return change_problem(change, top, "unknown key %s%s", quote(name).text,
                          nearest.best.bytes
                              ? nearest_hint(&nearest).text
                              : "; data has entities, memberships, grants and roles");
}

NOINLINE static bool refuse_key(struct change *change, const struct field *fields, struct text key)
{
    struct nearest nearest = nearest_to(key);

    for (size_t i = 0; change && i < ENTRY_FIELDS && fields[i].key.bytes; i++)
        nearest_offer(&nearest, fields[i].key);
    return PROBLEM(change, "unknown key %s%s", quote(key).text, nearest_hint(&nearest).text);
}

static bool read_field(struct entry *entry, const struct field *fields, struct text key,
                       const struct value *value, struct change *change)
{
    for (size_t i = 0; i < ENTRY_FIELDS && fields[i].key.bytes; i++) {
        const struct field *field = &fields[i];
        if (!text_equal(key, field->key))
            continue;
        if (value_kind(value) == VALUE_NULL && field->need == OPTIONAL)
            return true;
        entry->field[i] = value;
        return value_kind(value) == field->kind || field->kind == ANY_KIND ||
               PROBLEM(change, "\"%s\" must be %s, not %s%s", field->key.bytes,
                       value_kind_name(field->kind), value_kind_name(value_kind(value)),
                       text_is(key, "at") ? "; leave it out to cover everything" : "");
    }
    return refuse_key(change, fields, key);
}

void entry_read(struct entry *entry, enum data_list list, const struct value *value,
                struct change *change)
{
    const struct field *fields = forms[list].fields;
    bool valid = true;

    entry->whole = value;
    memset(entry->field, 0, sizeof entry->field);
    if (value_kind(value) != VALUE_OBJECT) {
        entry->valid = PROBLEM(change, "an entry must be an object, not %s",
                               value_kind_name(value_kind(value)));
        return;
    }
    for (size_t i = 0; i < value->count; i++)
        valid &= read_field(entry, fields, value_key(value, i), value_at(value, i), change);
    for (size_t i = 0; valid && i < ENTRY_FIELDS; i++)
        if (fields[i].need == REQUIRED && !entry->field[i])
            valid = PROBLEM(change, "\"%s\" is missing", fields[i].key.bytes);
    entry->valid = valid;
}

const struct grant *entry_find_grant(const struct graph *graph, const struct value *entry)
{
    const struct entity *to = graph_entity(graph, value_text(value_get(entry, "to")));
    const struct entity *at = graph_entity(graph, value_text(value_get(entry, "at")));
    const struct symbol *role =
        table_find_named(&graph->roles.by_name, value_text(value_get(entry, "role")));

    return role && (at || !value_get(entry, "at")) ? graph_grant(graph, to, role->index, at) : NULL;
}
