#include "core/graph/change.h"

#include <stdio.h>

#include "core/base/ref.h"
#include "core/base/timestamp.h"
#include "core/graph/tags.h"

#define PROBLEM(change, ...) change_problem(change, (change)->origin, __VA_ARGS__)

enum { MOST_FIELDS = 5 };

/* The fields of an entry, in the order of its list's `fields`; NULL where absent. */
struct entry {
    const struct value *field[MOST_FIELDS];
};

enum { REF, PARENT, TAGS, ENTITY_PROPERTIES };
enum { MEMBER, OF };
enum { TO, ROLE, AT, EXPIRES, GRANT_PROPERTIES };

void change_begin(struct change *change, const struct binding *binding, bool disposable,
                  struct report *report)
{
    *change = (struct change){.binding = binding,
                              .journal = {.graph = binding->graph, .disposable = disposable},
                              .report = report,
                              .prefix = ""};
    if (++binding->graph->stamp == 0)
        binding->graph->stamp++;
}

void change_end(struct change *change, bool keep)
{
    (keep ? journal_commit : journal_undo)(&change->journal);
    buffer_free(&change->mentioned);
    buffer_free(&change->moved);
    buffer_free(&change->joined);
}

bool change_problem(struct change *change, struct origin origin, const char *format, ...)
{
    char label[64];
    va_list arguments;

    if (origin.list)
        snprintf(label, sizeof label, "%s%s[%u]", change->prefix, origin.list, origin.index);
    va_start(arguments, format);
    report_at_list(change->report,
                   (struct place){change->file, change->has_lines ? origin.line : 0},
                   origin.list ? label : NULL, format, arguments);
    va_end(arguments);
    return false;
}

static bool edited(struct change *change, bool done)
{
    return done || report_no_memory(change->report);
}

static bool suspect(struct change *change, struct buffer *suspects, struct entity *entity,
                    struct entity *other)
{
    struct suspect item = {entity, other, change->origin};
    return edited(change, buffer_add(suspects, &item, sizeof item));
}

static bool is_ref(struct change *change, const struct value *ref, struct text *type)
{
    const char *fault = ref_split(value_text(ref), type);
    return !fault || PROBLEM(change, "the ref %s %s", quote(value_text(ref)).text, fault);
}

static struct entity *add_entity(struct change *change, const struct value *ref)
{
    const struct policy *policy = change->binding->policy;
    struct text type;

    if (!is_ref(change, ref, &type))
        return NULL;
    if (!policy_type(policy, type) && change->leniency < KEEP_STALE_TYPES) {
        PROBLEM(change, "%s has the undeclared type %s%s", quote(value_text(ref)).text,
                quote(type).text, policy_hint(policy, NAMES_TYPES, type).text);
        return NULL;
    }
    struct entity *entity = journal_add_entity(&change->journal, value_text(ref), type);
    edited(change, entity != NULL);
    return entity;
}

static struct entity *find(const struct change *change, const struct value *ref)
{
    return graph_entity(change->binding->graph, value_text(ref));
}

/* The entity that a ref names, even if its own entry is yet to come. */
static struct entity *mention(struct change *change, const struct value *ref)
{
    struct entity *entity = find(change, ref);
    if (entity)
        return entity;
    entity = add_entity(change, ref);
    return entity && suspect(change, &change->mentioned, entity, NULL) ? entity : NULL;
}

static bool parent_fits(struct change *change, const struct entity *entity,
                        const struct entity *parent)
{
    const struct entity_type *type = binding_type(change->binding, entity);
    if (type_may_be_under(type, binding_type(change->binding, parent)))
        return true;
    if (change->leniency == KEEP_STALE_TYPES)
        return change->binding->graph->irregular = true;

    const struct value *allowed = type ? value_get(type->is.declaration, "parent") : NULL;
    struct buffer names = {0};
    for (size_t i = 0; i < value_count(allowed); i++)
        buffer_format(&names, "%s%s", i ? " or " : "", value_key(allowed, i).bytes);
    PROBLEM(change, "the parent of %s is %s, of the wrong type; %s%s",
            quote(entity_ref(entity)).text, quote(entity_ref(parent)).text,
            allowed ? "it must be " : "its type takes no parent", buffer_string(&names));
    buffer_free(&names);
    return false;
}

static bool tags_fit(struct change *change, const struct entity *entity, const struct value *tags)
{
    struct buffer fault = {0};
    bool fit = tags_are_valid(tags, &fault) ||
               PROBLEM(change, "%s: %s", quote(entity_ref(entity)).text, buffer_string(&fault));
    buffer_free(&fault);
    return fit;
}

/* Only the link of an entity with children can close a cycle or deepen what is below it. */
static bool needs_depth_check(const struct entity *entity)
{
    size_t depth = 1;
    for (const struct entity *each = entity->parent; each && depth <= LIMIT_PARENT_DEPTH; depth++)
        each = each->parent;
    return list_count(entity_extras(entity)->children) > 0 || depth > LIMIT_PARENT_DEPTH;
}

static bool put_entity(struct change *change, const struct entry *entry)
{
    uint32_t stamp = change->binding->graph->stamp;
    struct entity *found[2];
    struct entity *parent = NULL;

    graph_two_entities(
        change->binding->graph,
        (struct text[]){value_text(entry->field[REF]), value_text(entry->field[PARENT])}, found);
    struct entity *entity = found[0] ? found[0] : add_entity(change, entry->field[REF]);
    if (!entity)
        return false;
    if (entity->stamp == stamp)
        return PROBLEM(change, "%s is declared twice", quote(entity_ref(entity)).text);
    entity->stamp = stamp;
    if (entry->field[PARENT]) {
        parent = found[1] ? found[1] : mention(change, entry->field[PARENT]);
        if (!parent || !parent_fits(change, entity, parent))
            return false;
    }
    bool moves = parent && parent != entity->parent;
    if (!tags_fit(change, entity, entry->field[TAGS]) ||
        !edited(change, journal_fill_entity(&change->journal, entity, parent, entry->field[TAGS],
                                            entry->field[ENTITY_PROPERTIES])))
        return false;
    return !moves || !needs_depth_check(entity) || suspect(change, &change->moved, entity, NULL);
}

static bool put_membership(struct change *change, const struct entry *entry)
{
    struct entity *member = mention(change, entry->field[MEMBER]);
    struct entity *of = mention(change, entry->field[OF]);

    if (!member || !of)
        return false;
    return graph_membership(change->binding->graph, member, of) ||
           (edited(change, journal_add_membership(&change->journal, member, of)) &&
            suspect(change, &change->joined, member, of));
}

static bool read_role(struct change *change, struct text name, uint32_t *number)
{
    const struct policy *policy = change->binding->policy;

    if (change->leniency == REFUSE_STALE && !policy_role(policy, name))
        return PROBLEM(change, "unknown role %s%s", quote(name).text,
                       policy_scope(policy, name)
                           ? "; it is a scope, and a grant names a role or a permission set"
                           : policy_hint(policy, NAMES_ROLES | NAMES_SETS, name).text);
    const struct symbol *symbol = symbols_intern(&change->binding->graph->roles, name);
    *number = symbol ? symbol->index : 0;
    return edited(change, symbol != NULL);
}

static bool read_expiry(struct change *change, const struct value *expires, int64_t *time)
{
    const char *fault = expires ? timestamp_parse(value_text(expires), time) : NULL;
    return !fault || PROBLEM(change, "expires %s %s", quote(value_text(expires)).text, fault);
}

static bool put_grant(struct change *change, const struct entry *entry)
{
    struct graph *graph = change->binding->graph;
    const struct value *properties = entry->field[GRANT_PROPERTIES];
    struct grant grant = {.expires = TIMESTAMP_NEVER, .stamp = graph->stamp};

    grant.to = mention(change, entry->field[TO]);
    grant.at = entry->field[AT] ? mention(change, entry->field[AT]) : NULL;
    bool valid = read_role(change, value_text(entry->field[ROLE]), &grant.role);
    valid &= read_expiry(change, entry->field[EXPIRES], &grant.expires);
    if (!valid || !grant.to || (entry->field[AT] && !grant.at))
        return false;

    struct grant *old = graph_grant(graph, grant.to, grant.role, grant.at);
    if (old && old->stamp == graph->stamp) /* which of the two won would depend on their order */
        return (old->expires == grant.expires && value_equal(old->properties, properties)) ||
               PROBLEM(change,
                       "the grant of %s to %s is given twice at one place, with different expires "
                       "or properties",
                       quote(value_text(entry->field[ROLE])).text,
                       quote(entity_ref(grant.to)).text);
    return edited(change, (!old || journal_remove_grant(&change->journal, old)) &&
                              journal_add_grant(&change->journal, grant, properties));
}

/* Deleting what is not there is no error, so that a change can be repeated. */
static struct entity *find_to_delete(struct change *change, const struct value *ref)
{
    struct text type;
    return is_ref(change, ref, &type) ? find(change, ref) : NULL;
}

static bool delete_membership(struct change *change, const struct entry *entry)
{
    struct entity *member = find_to_delete(change, entry->field[MEMBER]);
    struct entity *of = find_to_delete(change, entry->field[OF]);
    struct membership *membership = graph_membership(change->binding->graph, member, of);

    return !membership || edited(change, journal_remove_membership(&change->journal, membership));
}

static bool delete_grant(struct change *change, const struct entry *entry)
{
    const struct graph *graph = change->binding->graph;
    struct text name = value_text(entry->field[ROLE]);
    const struct symbol *role = table_find_named(&graph->roles.by_name, name);
    struct entity *to = find_to_delete(change, entry->field[TO]);
    struct entity *at = entry->field[AT] ? find_to_delete(change, entry->field[AT]) : NULL;
    uint32_t unused;

    if (!role) /* a misspelt revocation must not look like one that worked */
        return read_role(change, name, &unused);
    struct grant *grant = entry->field[AT] && !at ? NULL : graph_grant(graph, to, role->index, at);
    return !grant || edited(change, journal_remove_grant(&change->journal, grant));
}

static void *last_of(const struct list *list)
{
    return list_count(list) > 0 ? list->items[list->count - 1] : NULL;
}

/* Takes away all that an entity has. It goes itself once its children have had their turn. */
static bool strip_entity(struct change *change, const struct entry *entry)
{
    struct journal *journal = &change->journal;
    struct entity *entity = find_to_delete(change, entry->field[REF]);
    bool done = true;

    if (!entity)
        return true;
    while (done && last_of(entity->groups))
        done = journal_remove_membership(
            journal, graph_membership(journal->graph, entity, last_of(entity->groups)));
    while (done && last_of(entity_extras(entity)->members))
        done = journal_remove_membership(journal, last_of(entity_extras(entity)->members));
    while (done && last_of(entity_extras(entity)->grants_to))
        done = journal_remove_grant(journal, last_of(entity_extras(entity)->grants_to));
    while (done && last_of(entity_extras(entity)->grants_at))
        done = journal_remove_grant(journal, last_of(entity_extras(entity)->grants_at));
    return edited(change, done && journal_fill_entity(journal, entity, NULL, NULL, NULL));
}

static bool delete_entity(struct change *change, const struct entry *entry)
{
    struct entity *entity = find(change, entry->field[REF]);

    if (entity && last_of(entity_extras(entity)->children))
        return PROBLEM(change, "%s cannot be deleted while it has children, such as %s",
                       quote(entity_ref(entity)).text,
                       quote(entity_ref(last_of(entity_extras(entity)->children))).text);
    return !entity || edited(change, journal_remove_entity(&change->journal, entity));
}

enum step { PUT, DELETE, FINISH_DELETING };

static const struct data_list {
    const char *name;
    struct field {
        const char *key;
        enum value_kind kind;
        enum { OPTIONAL, REQUIRED, NEVER_NULL } need;
    } fields[MOST_FIELDS];
    bool (*steps[3])(struct change *change, const struct entry *entry);
} lists[] = {
    {"entities",
     {{"ref", VALUE_STRING, REQUIRED},
      {"parent", VALUE_STRING, OPTIONAL},
      {"tags", VALUE_OBJECT, OPTIONAL},
      {"properties", VALUE_OBJECT, OPTIONAL}},
     {put_entity, strip_entity, delete_entity}},
    {"memberships",
     {{"member", VALUE_STRING, REQUIRED}, {"of", VALUE_STRING, REQUIRED}},
     {put_membership, delete_membership}},
    {"grants",
     {{"to", VALUE_STRING, REQUIRED},
      {"role", VALUE_STRING, REQUIRED},
      {"at", VALUE_STRING, NEVER_NULL}, /* a lookup that failed must not grant everywhere */
      {"expires", VALUE_STRING, OPTIONAL},
      {"properties", VALUE_OBJECT, OPTIONAL}},
     {put_grant, delete_grant}},
};

static bool read_field(struct change *change, const struct data_list *list, struct text key,
                       const struct value *value, struct entry *entry)
{
    struct nearest nearest = nearest_to(key);

    for (size_t i = 0; i < MOST_FIELDS && list->fields[i].key; i++) {
        const struct field *field = &list->fields[i];
        if (!text_is(key, field->key))
            continue;
        if (value_kind(value) == VALUE_NULL && field->need == OPTIONAL)
            return true;
        entry->field[i] = value;
        return value_kind(value) == field->kind ||
               PROBLEM(change, "\"%s\" must be %s, not %s%s", field->key,
                       value_kind_name(field->kind), value_kind_name(value_kind(value)),
                       field->need == NEVER_NULL ? "; leave it out to reach everything" : "");
    }
    for (size_t i = 0; i < MOST_FIELDS && list->fields[i].key; i++)
        nearest_offer(&nearest, text_of(list->fields[i].key));
    return PROBLEM(change, "unknown key %s%s", quote(key).text, nearest_hint(&nearest).text);
}

static bool read_entry(struct change *change, const struct data_list *list,
                       const struct value *value, struct entry *entry)
{
    bool valid = true;

    if (value_kind(value) != VALUE_OBJECT)
        return PROBLEM(change, "an entry must be an object, not %s",
                       value_kind_name(value_kind(value)));
    for (size_t i = 0; i < value_count(value); i++)
        valid &= read_field(change, list, value_key(value, i), value_at(value, i), entry);
    for (size_t i = 0; valid && i < MOST_FIELDS; i++)
        if (list->fields[i].need == REQUIRED && !entry->field[i])
            valid = PROBLEM(change, "\"%s\" is missing", list->fields[i].key);
    return valid;
}

static const struct data_list *find_list(struct text name)
{
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        if (text_is(name, lists[i].name))
            return &lists[i];
    return NULL;
}

static bool take_item(struct change *change, const struct json_item *item, enum step step)
{
    const struct data_list *list = find_list(item->list);
    struct entry entry = {0};

    if (list && list->steps[step]) {
        change->origin = (struct origin){list->name, (uint32_t)item->line, (uint32_t)item->index};
        if (read_entry(change, list, item->value, &entry))
            list->steps[step](change, &entry);
        else if (step == PUT && value_kind(entry.field[REF]) == VALUE_STRING && list == lists)
            put_entity(change, &(struct entry){{entry.field[REF]}}); /* spares follow-on errors */
    }
    return !change->report->no_memory && change->report->count <= LIMIT_PROBLEMS;
}

static bool is_list(struct change *change, struct text name, const struct value *value)
{
    struct nearest nearest = nearest_to(name);
    struct origin top = {0};

    if (find_list(name))
        return value_kind(value) == VALUE_ARRAY || value_kind(value) == VALUE_NULL ||
               change_problem(change, top, "%s%s must be an array, not %s", change->prefix,
                              name.bytes, value_kind_name(value_kind(value)));
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        nearest_offer(&nearest, text_of(lists[i].name));
    return change_problem(change, top, "unknown key %s%s", quote(name).text,
                          nearest.best.bytes ? nearest_hint(&nearest).text
                                             : "; data has entities, memberships and grants");
}

static void take_document(struct change *change, const struct value *data, enum step step)
{
    if (value_kind(data) != VALUE_OBJECT) {
        change_problem(change, (struct origin){0},
                       "data must be an object with entities, memberships and grants, not %s",
                       value_kind_name(value_kind(data)));
        return;
    }
    for (size_t i = 0; i < value_count(data); i++) {
        struct json_item item = {.list = value_key(data, i)};
        const struct value *items = value_at(data, i);
        if (!is_list(change, item.list, items))
            continue;
        for (; item.index < value_count(items); item.index++) {
            item.value = value_at(items, item.index);
            if (!take_item(change, &item, step))
                return;
        }
    }
}

bool change_put_item(void *change, const struct json_item *item)
{
    return take_item(change, item, PUT);
}

void change_put(struct change *change, const struct value *data)
{
    take_document(change, data, PUT);
}

void change_delete(struct change *change, const struct value *data)
{
    take_document(change, data, DELETE);
    if (!report_failed(change->report))
        take_document(change, data, FINISH_DELETING);
}

static bool is_change_key(struct text key, const char *const *others)
{
    while (*others && !text_is(key, *others))
        others++;
    return *others || text_is(key, "delete") || text_is(key, "put");
}

void change_apply(struct change *change, const struct value *document, const char *const *others)
{
    if (value_kind(document) != VALUE_OBJECT) {
        report_add(change->report, "a change must be an object with put and delete, not %s",
                   value_kind_name(value_kind(document)));
        return;
    }
    for (size_t i = 0; i < value_count(document); i++)
        if (!is_change_key(value_key(document, i), others))
            report_add(change->report, "unknown key %s; data goes inside put or delete",
                       quote(value_key(document, i)).text);
    change->prefix = "delete.";
    if (value_get(document, "delete"))
        change_delete(change, value_get(document, "delete"));
    change->prefix = "put.";
    if (value_get(document, "put"))
        change_put(change, value_get(document, "put"));
}
