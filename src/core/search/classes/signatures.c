#include "core/search/classes/signatures.h"

#include <stdlib.h>

#include "core/decide/selector.h"

static const struct policy *policy_of(const struct signatures *signatures, int side)
{
    return question_binding(signatures->question, side)->policy;
}

static size_t condition_count(const struct signatures *signatures, int side)
{
    return value_count(signatures->question->sides[side].conditions);
}

static const struct value *names_or_any(const struct value *description, const char *key)
{
    const struct value *names = value_get(description, key);
    return value_kind(names) == VALUE_OBJECT ? names : NULL;
}

static void read_conditions(struct signatures *signatures, int side)
{
    static const char *const inputs[] = {"now",           "action",           "subject",
                                         "resource",      "properties",       "parent",
                                         "lookup",        "member_of",        "grant",
                                         "grant_role",    "grant_to",         "grant_at",
                                         "grant_expires", "grant_properties", "asks_elsewhere"};
    static const struct value no_names = {VALUE_OBJECT, 0};
    size_t count = condition_count(signatures, side);
    struct may_read *all = interner_array(signatures->interner, count + 1, sizeof *all);

    signatures->conditions[side] = all;
    all[0].tags = all[0].roles = all[0].scopes = all[0].groups = &no_names;
    for (size_t number = 1; number <= count; number++) {
        const struct value *given =
            value_at(signatures->question->sides[side].conditions, number - 1);
        all[number] = (struct may_read){.tags = names_or_any(given, "tags"),
                                        .roles = names_or_any(given, "roles"),
                                        .scopes = names_or_any(given, "scopes"),
                                        .groups = names_or_any(given, "groups"),
                                        .fingerprint = value_get(given, "fingerprint")};
        for (size_t i = 0; i < COUNT_OF(inputs); i++)
            all[number].inputs |= value_is_true(value_get(given, inputs[i])) ? 1U << i : 0;
    }
}

/* A flag for each role that some grant confers, by index. It also adds to the key under
 * construction the rules of those that are stored. */
static bool *held_roles(const struct binding *binding, struct interner *memory)
{
    bool *held = interner_array(memory, binding_role_indexes(binding), sizeof *held);

    for (uint32_t number = 0; number < binding->role_count; number++) {
        const struct role *role = binding->roles[number];
        if (!role || symbols_at(&binding->graph->roles, number)->grant_count == 0)
            continue;
        for (size_t i = 0; i < role->conferred_count; i++) {
            const struct role *each = role->conferred[i];
            for (size_t r = 0; each->is_stored && !held[each->is.index] && r < each->rule_count;
                 r++)
                key_add_pointer(memory, &each->rules[r]);
            held[each->is.index] = true;
        }
    }
    return held;
}

static const bool *list_all_rules(struct signatures *signatures, int side)
{
    struct interner *interner = signatures->interner;
    const struct policy *policy = policy_of(signatures, side);
    size_t start = key_begin(interner);
    const bool *held = held_roles(question_binding(signatures->question, side), interner);

    key_make_set(interner, start);
    const struct interned *stored = key_end(interner, start);
    size_t count = policy->rule_count + INTERNED_COUNT(stored, uint64_t);
    const struct rule **all = interner_array(interner, count, sizeof(void *));
    for (size_t i = 0; i < count; i++)
        all[i] = i < policy->rule_count
                     ? &policy->rules[i]
                     : (const struct rule *)(uintptr_t)stored->key[i - policy->rule_count];
    signatures->all_rules[side] = (struct rules){all, count};
    return held;
}

static void list_rules(struct signatures *signatures, int side, struct scope_pair **pairs)
{
    const bool *held = list_all_rules(signatures, side);
    struct rules all = signatures->all_rules[side];

    for (size_t index = 0; index < policy_of(signatures, side)->scope_count; index++) {
        struct scope_side *here = &pairs[index]->sides[side];
        size_t start = key_begin(signatures->interner);
        for (const struct rule *const *rule = all.items; rule < all.items + all.count; rule++)
            if (bits_has((*rule)->scopes, index) &&
                (!(*rule)->role || held[(*rule)->role->is.index]))
                key_add_pointer(signatures->interner, *rule);
        const struct interned *rules = key_end(signatures->interner, start);
        here->rule_count = INTERNED_COUNT(rules, uint64_t);
        here->rules = interner_array(signatures->interner, here->rule_count, sizeof(void *));
        for (size_t i = 0; i < here->rule_count; i++)
            here->rules[i] = (const struct rule *)(uintptr_t)rules->key[i];
    }
}

static int compare_names(const void *a, const void *b)
{
    return text_compare(*(const struct text *)a, *(const struct text *)b);
}

const struct scope_pair *signatures_scope(const struct signatures *signatures, struct text name)
{
    return bsearch(&name, signatures->scopes, signatures->scope_count, sizeof *signatures->scopes,
                   compare_names);
}

static void pair_scopes(struct signatures *signatures)
{
    const struct policy *before = policy_of(signatures, BEFORE);
    const struct policy *after = policy_of(signatures, AFTER);
    struct scope_pair *pairs = interner_array(
        signatures->interner, before->scope_count + after->scope_count, sizeof *pairs);
    size_t count = 0;

    for (size_t i = 0; i < before->scope_count; i++)
        pairs[count++].name = before->scopes[i].is.name;
    for (size_t i = 0; i < after->scope_count; i++)
        if (!policy_scope(before, after->scopes[i].is.name))
            pairs[count++].name = after->scopes[i].is.name;
    qsort(pairs, count, sizeof *pairs, compare_names);
    signatures->scopes = pairs;
    signatures->scope_count = count;
    for (int side = 0; side < question_sides(signatures->question); side++) {
        struct scope_pair **by_index = interner_array(signatures->interner, count, sizeof(void *));
        for (size_t i = 0; i < count; i++) {
            pairs[i].sides[side].scope = policy_scope(policy_of(signatures, side), pairs[i].name);
            if (pairs[i].sides[side].scope)
                by_index[pairs[i].sides[side].scope->is.index] = &pairs[i];
        }
        list_rules(signatures, side, by_index);
    }
}

static bool comes_or_goes(const struct node *node)
{
    return !node->entities[BEFORE] || !node->entities[AFTER];
}

bool may_read_change(const struct may_read *reads, const struct node *node)
{
    return comes_or_goes(node) || node_tags_differ(node, reads->tags) ||
           (reads->inputs & READS_PROPERTIES && node_properties_differ(node)) ||
           (reads->inputs & READS_PARENT && node_parents_differ(node));
}

/* Whether a condition can get at an entity that is neither its subject nor its resource. */
static bool may_reach(const struct may_read *reads, const struct entity *entity)
{
    return entity &&
           (reads->inputs & READS_LOOKUP ||
            (reads->inputs & READS_PARENT && list_count(entity_extras(entity)->children)) ||
            (reads->inputs & READS_GRANT_TO && list_count(entity_grants(entity))) ||
            (reads->inputs & READS_GRANT_AT && list_count(entity_extras(entity)->grants_at)));
}

static bool may_name_group(const struct may_read *reads, const struct entity *entity)
{
    return entity && (!reads->groups || value_find(reads->groups, entity_ref(entity)));
}

static bool reads_other_change(const struct may_read *reads, const struct node *node)
{
    if (comes_or_goes(node)) /* only a ref leads to it on both sides */
        return reads->inputs & READS_LOOKUP || may_name_group(reads, node->entities[BEFORE]) ||
               may_name_group(reads, node->entities[AFTER]);
    return (may_reach(reads, node->entities[BEFORE]) || may_reach(reads, node->entities[AFTER])) &&
           may_read_change(reads, node);
}

/* Whether any decision about a changed entity may differ by that. */
static bool may_change_a_decision(const struct signatures *signatures, const struct node *node)
{
    if (comes_or_goes(node) || node_parents_differ(node))
        return true;
    for (int side = 0; side < SIDES; side++) {
        struct rules rules = signatures->all_rules[side];
        for (size_t i = 0; i < rules.count; i++)
            if (rules.items[i]->tag_count > 0 &&
                node_tags_differ(node, value_get(rules.items[i]->declaration, "tags")))
                return true;
        for (size_t number = 1; number <= condition_count(signatures, side); number++)
            if (may_read_change(&signatures->conditions[side][number], node))
                return true;
    }
    return false;
}

/* Marks a node and all below it, unless those are too many to ask about one by one. */
static bool mark_range(struct tree *tree, uint32_t top)
{
    enum { MOST_MARKED = 1024 };

    if (tree->nodes[top].end - top > MOST_MARKED)
        return false;
    for (uint32_t i = top; i < tree->nodes[top].end; i++) {
        if (!tree_entity(tree, i))
            continue;
        if (!tree->nodes[i].changed)
            tree->changed[tree->changed_count++] = i;
        tree->nodes[i].changed = tree->nodes[i].decisions_differ = true;
    }
    return true;
}

static bool any_condition_asks(const struct signatures *signatures)
{
    for (int side = 0; side < SIDES; side++)
        for (size_t number = 1; number <= condition_count(signatures, side); number++)
            if (may_name_any(signatures->conditions[side][number].scopes))
                return true;
    return false;
}

static void find_changed_inputs(struct signatures *signatures, struct tree *tree)
{
    const struct side *sides = signatures->question->sides;
    bool times_differ = sides[BEFORE].now != sides[AFTER].now;
    uint32_t changed_count = tree->changed_count;
    bool asks = any_condition_asks(signatures);
    bool decisions_differ = false;
    bool all_marked = true;

    for (uint32_t i = 0; asks && i < changed_count && all_marked; i++) {
        const struct node *node = &tree->nodes[tree->changed[i]];
        if (node->decisions_differ || !may_change_a_decision(signatures, node))
            continue;
        decisions_differ = true;
        all_marked = mark_range(tree, tree->changed[i]);
    }
    for (int side = 0; side < SIDES; side++) {
        for (size_t number = 1; number <= condition_count(signatures, side); number++) {
            struct may_read *reads = &signatures->conditions[side][number];
            reads->differs = (times_differ && reads->inputs & READS_NOW) ||
                             (decisions_differ && may_name_any(reads->scopes) &&
                              (!all_marked || reads->inputs & READS_ELSEWHERE));
            for (uint32_t i = 0; i < changed_count && !reads->differs; i++)
                reads->differs = reads_other_change(reads, &tree->nodes[tree->changed[i]]);
        }
    }
}

/* A role that the policy lacks makes has_role raise. */
static void add_roles_that_exist(struct interner *interner, const struct policy *policy,
                                 const struct value *names)
{
    for (size_t i = 0; i < value_count(names); i++)
        key_add_number(interner, policy_role(policy, value_key(names, i)) != NULL);
    for (size_t i = 0; !names && i < policy->role_count; i++)
        key_add_text(interner, policy->roles[i].is.name);
}

static void sign_condition(const struct signatures *signatures, int side, struct may_read *reads)
{
    struct interner *interner = signatures->interner;
    size_t start = key_begin(interner);

    key_add_value(interner, reads->fingerprint);
    key_add_number(interner, reads->differs ? (uint64_t)side : SIDES);
    add_roles_that_exist(interner, policy_of(signatures, side), reads->roles);
    reads->signature = key_end(interner, start);
}

static void add_fields(struct interner *interner, const struct value *declaration,
                       const char *const *fields)
{
    for (; *fields; fields++)
        key_add_value(interner, value_get(declaration, *fields));
}

static const struct interned *sign_rule(const struct signatures *signatures, int side,
                                        const struct rule *rule)
{
    struct interner *interner = signatures->interner;
    size_t start = key_begin(interner);

    key_add_number(interner, rule->kind);
    key_add_pointer(interner, signatures->conditions[side][rule->when].signature);
    add_fields(interner, rule->declaration,
               (const char *const[]){"on", "entities", "tags", "exempt", NULL});
    for (const struct value *selector = value_get(rule->declaration, "subjects"); selector;
         selector = value_get(selector, "except"))
        add_fields(interner, selector,
                   (const char *const[]){"refs", "type", "member_of", "tags", NULL});
    key_add_number(interner,
                   !selector_missing_group(rule->subjects, signatures->tree->graphs[side]).bytes);
    return key_end(interner, start);
}

/* That of a stored rule hangs on its address. */
const struct interned *signatures_rule(const struct signatures *signatures, int side,
                                       const struct rule *rule)
{
    if (!rule->is_stored)
        return signatures->rules[side][rule->index];
    struct interned *known =
        intern(signatures->interner, (const void *[]){signatures, rule}, 2 * sizeof(void *));
    if (!known->data)
        known->data = (void *)sign_rule(signatures, side, rule);
    return known->data;
}

static const struct interned *sign_scope(const struct signatures *signatures, int side,
                                         const struct scope *scope)
{
    struct interner *interner = signatures->interner;
    size_t start = key_begin(interner);

    for (size_t i = 0; i < scope->permits.count; i++)
        key_add_pointer(interner, signatures->rules[side][scope->permits.items[i]->index]);
    for (size_t i = 0; i < scope->forbids.count; i++)
        key_add_pointer(interner, signatures->rules[side][scope->forbids.items[i]->index]);
    key_make_set(interner, start);
    key_add_pointer(interner, signatures->conditions[side][scope->when].signature);
    add_fields(interner, scope->is.declaration, (const char *const[]){"on", "grant_at", NULL});
    return key_end(interner, start);
}

static void sign_side(struct signatures *signatures, int side)
{
    const struct policy *policy = policy_of(signatures, side);

    for (size_t number = 1; number <= condition_count(signatures, side); number++)
        sign_condition(signatures, side, &signatures->conditions[side][number]);
    for (size_t i = 0; i < policy->rule_count; i++)
        signatures->rules[side][i] = sign_rule(signatures, side, &policy->rules[i]);
    for (size_t i = 0; i < signatures->scope_count; i++) {
        struct scope_side *here = &signatures->scopes[i].sides[side];
        here->signature = here->scope ? sign_scope(signatures, side, here->scope) : NULL;
    }
}

static bool scope_differs(const struct scope_pair *pair)
{
    return pair && pair->sides[BEFORE].signature != pair->sides[AFTER].signature;
}

static bool asks_about_a_difference(const struct signatures *signatures,
                                    const struct may_read *reads)
{
    for (size_t i = 0; i < value_count(reads->scopes); i++)
        if (scope_differs(signatures_scope(signatures, value_key(reads->scopes, i))))
            return true;
    for (size_t i = 0; !reads->scopes && i < signatures->scope_count; i++)
        if (scope_differs(&signatures->scopes[i]))
            return true;
    return false;
}

/* A condition differs if a scope that it asks about does, which may make its own scope differ. */
static bool spread_differences(struct signatures *signatures)
{
    bool spread = false;

    for (int side = 0; side < SIDES; side++) {
        for (size_t number = 1; number <= condition_count(signatures, side); number++) {
            struct may_read *reads = &signatures->conditions[side][number];
            if (!reads->differs && asks_about_a_difference(signatures, reads))
                spread = reads->differs = true;
        }
    }
    return spread;
}

void signatures_build(struct signatures *signatures, const struct question *question,
                      struct tree *tree, struct interner *interner)
{
    bool compares = question->goal == FIND_DIFFERENCES;

    *signatures = (struct signatures){.question = question, .tree = tree, .interner = interner};
    for (int side = 0; side < question_sides(question); side++) {
        read_conditions(signatures, side);
        signatures->rules[side] =
            interner_array(interner, policy_of(signatures, side)->rule_count, sizeof(void *));
    }
    pair_scopes(signatures);
    if (compares)
        find_changed_inputs(signatures, tree);
    do {
        for (int side = 0; side < question_sides(question); side++)
            sign_side(signatures, side);
    } while (compares && spread_differences(signatures));
}

void key_add_grant(struct interner *interner, const struct signatures *signatures, int side,
                   const struct grant *grant, unsigned inputs)
{
    const struct tree *tree = signatures->tree;

    if (inputs & READS_GRANT_ROLE)
        key_add_text(interner, symbols_at(&tree->graphs[side]->roles, grant->role)->name);
    if (inputs & READS_GRANT_TO)
        key_add_number(interner, tree_number(tree, side, grant->to));
    if (inputs & READS_GRANT_AT)
        key_add_number(interner, tree_number(tree, side, grant->at));
    if (inputs & READS_GRANT_AT_TYPE)
        key_add_text(interner, grant->at ? entity_type_name(grant->at) : text_of(""));
    if (inputs & READS_GRANT_EXPIRES)
        key_add_number(interner, (uint64_t)grant->expires);
    if (inputs & READS_GRANT_PROPERTIES)
        key_add_value(interner, value_count(grant->properties) > 0 ? grant->properties : NULL);
}
