#include "core/search/candidates.h"

#include "core/graph/tags.h"

struct collector {
    struct candidates *candidates;
    const struct evaluation *evaluation;
    const struct entity_type *type;
    uint64_t above[LIMIT_TYPES / 64]; /* the types that can have the wanted one below them */
    struct set taken;                 /* tags, rules and subtrees whose entities are in already */
};

static bool is_over(const struct candidates *candidates)
{
    return candidates->all || candidates->no_memory;
}

static void add(struct candidates *candidates, const struct entity *entity)
{
    candidates->no_memory |= !set_add(&candidates->found, entity);
    candidates->all |= list_count(candidates->found.list) > candidates->most;
}

static void mark_taken(struct collector *collector, const void *source)
{
    collector->candidates->no_memory |= !set_add(&collector->taken, source);
}

static void mark_types_above(struct collector *collector, const struct entity_type *type)
{
    const struct policy *policy = collector->evaluation->binding->policy;

    for (size_t i = 0; type->parents && i < policy->type_count; i++) {
        if (bits_has(type->parents, i) && !bits_has(collector->above, i)) {
            bits_add(collector->above, i);
            mark_types_above(collector, &policy->types[i]);
        }
    }
}

/* An entity's children, if the wanted type can be among their descendants or themselves. */
static const struct list *children_to_visit(const struct collector *collector,
                                            const struct entity *entity)
{
    const struct binding *binding = collector->evaluation->binding;
    bool may_hold =
        types_admit(collector->above, binding_type(binding, entity)) || binding->graph->irregular;

    return may_hold ? entity_extras(entity)->children : NULL;
}

/* Counts a subtree off `allowance`, and says whether that lasted. */
static bool subtree_fits(const struct collector *collector, const struct entity *entity,
                         size_t *allowance)
{
    if (*allowance == 0)
        return false;
    --*allowance;
    const struct list *children = children_to_visit(collector, entity);
    for (uint32_t i = 0; i < list_count(children); i++)
        if (!subtree_fits(collector, entities_at(children, i), allowance))
            return false;
    return true;
}

static void add_if_wanted(struct collector *collector, const struct entity *entity)
{
    if (binding_type(collector->evaluation->binding, entity) == collector->type)
        add(collector->candidates, entity);
}

static void add_subtree(struct collector *collector, const struct entity *entity)
{
    const struct list *children = children_to_visit(collector, entity);

    add_if_wanted(collector, entity);
    for (uint32_t i = 0; i < list_count(children); i++)
        add_subtree(collector, entities_at(children, i));
}

/* One of a rule's `entities`, or NULL if it is not stored. */
static const struct entity *listed_entity(const struct collector *collector,
                                          const struct rule *rule, size_t index)
{
    return graph_entity(collector->evaluation->binding->graph, value_key(rule->entities, index));
}

static bool listed_subtrees_fit(const struct collector *collector, const struct rule *rule,
                                size_t allowance)
{
    for (size_t i = 0; i < value_count(rule->entities); i++) {
        const struct entity *listed = listed_entity(collector, rule, i);
        if (listed && !subtree_fits(collector, listed, &allowance))
            return false;
    }
    return true;
}

static void add_listed_subtrees(struct collector *collector, const struct rule *rule)
{
    for (size_t i = 0; i < value_count(rule->entities); i++) {
        const struct entity *listed = listed_entity(collector, rule, i);
        if (listed)
            add_subtree(collector, listed);
    }
}

/* How many values a tag test accepts, of those that the index can list. */
static size_t accepted_count(const struct tag_test *test, const struct tag_key *key)
{
    if (!key)
        return 0;
    if (test->kind == TAG_PRESENT)
        return key->tags->count;
    return test->kind == TAG_ONE_OF ? value_count(test->values) : 1;
}

/* One of those, or NULL if no entity has it. */
static const struct tag *accepted_tag(const struct collector *collector,
                                      const struct tag_test *test, const struct tag_key *key,
                                      size_t index)
{
    if (test->kind == TAG_PRESENT)
        return key->tags->items[index];
    struct text value = test->kind == TAG_ONE_OF
                            ? value_key(test->values, index)
                            : evaluation_subject_tag(collector->evaluation, test->subject_key);
    return value.bytes ? graph_tag(collector->evaluation->binding->graph, key, value) : NULL;
}

/* How many entities pass a tag test, or SIZE_MAX if the index cannot tell. */
static size_t count_tagged(const struct collector *collector, const struct tag_test *test)
{
    const struct tag_key *key = graph_tag_key(collector->evaluation->binding->graph, test->key);
    size_t count = 0;

    if (test->kind == TAG_ABSENT || test->kind == TAG_NONE_OF)
        return SIZE_MAX;
    if (key && test->kind == TAG_PRESENT)
        return key->entity_count;
    for (size_t i = 0; i < accepted_count(test, key); i++) {
        const struct tag *tag = accepted_tag(collector, test, key, i);
        count += tag ? tag->entity_count : 0;
    }
    return count;
}

static void add_entities_with(struct collector *collector, const struct tag *tag)
{
    mark_taken(collector, tag);
    for (uint32_t s = 0; s < tag->sets->count && !is_over(collector->candidates); s++) {
        const struct list *entities = ((const struct tags *)tag->sets->items[s])->entities;
        for (uint32_t i = 0; i < list_count(entities) && !is_over(collector->candidates); i++)
            add_if_wanted(collector, entities_at(entities, i));
    }
}

static void add_tagged(struct collector *collector, const struct tag_test *test)
{
    const struct tag_key *key = graph_tag_key(collector->evaluation->binding->graph, test->key);

    assert(test->kind != TAG_ABSENT && test->kind != TAG_NONE_OF);
    for (size_t i = 0; i < accepted_count(test, key); i++) {
        const struct tag *tag = accepted_tag(collector, test, key, i);
        if (tag && !set_has(&collector->taken, tag))
            add_entities_with(collector, tag);
    }
}

/* Takes the smallest of the sets that hold all that a rule can match through a grant at `at`: that
 * subtree, its `entities`, or the entities that pass one of its tag tests. Subtrees have no stored
 * size, so they are walked with an allowance that doubles. */
static void add_for_rule(struct collector *collector, const struct rule *rule,
                         const struct entity *at)
{
    const struct tag_test *rarest = NULL;
    size_t least = collector->candidates->most + 1;

    if (!types_admit(rule->on, collector->type) || set_has(&collector->taken, rule) ||
        (at && set_has(&collector->taken, at)))
        return;
    for (size_t i = 0; i < rule->tag_count; i++) {
        size_t count = count_tagged(collector, &rule->tags[i]);
        rarest = count < least ? &rule->tags[i] : rarest;
        least = count < least ? count : least;
    }
    for (size_t step = 16, tried = 0; tried < least; step *= 2) {
        tried = step < least ? step : least;
        if (at && subtree_fits(collector, at, &(size_t){tried})) {
            mark_taken(collector, at);
            add_subtree(collector, at);
            return;
        }
        if (rule->entities && listed_subtrees_fit(collector, rule, tried)) {
            mark_taken(collector, rule);
            add_listed_subtrees(collector, rule);
            return;
        }
    }
    mark_taken(collector, rule);
    if (rarest)
        add_tagged(collector, rarest);
    else
        collector->candidates->all = true;
}

/* The rules that a grant could yield the scope by. */
static struct rules rules_of(const struct evaluation *evaluation, const struct grant *grant)
{
    const struct role *role = binding_role(evaluation->binding, grant);
    bool counts = role && grant_is_live(grant, evaluation->request->now) &&
                  grant_counts_for(evaluation->binding, grant, evaluation->scope);
    return counts ? role_rules(role, evaluation->scope) : (struct rules){0};
}

static void add_for_rules(struct collector *collector, struct rules rules, const struct entity *at)
{
    for (size_t i = 0; i < rules.count && !is_over(collector->candidates); i++)
        add_for_rule(collector, rules.items[i], at);
}

void candidates_of_resources(struct candidates *candidates, const struct evaluation *evaluation,
                             const struct entity_type *type)
{
    struct collector collector = {.candidates = candidates, .evaluation = evaluation, .type = type};
    const struct list *holders = evaluation->decider->holders.list;

    mark_types_above(&collector, type);
    add_for_rules(&collector, evaluation->scope->permits, NULL);
    for (uint32_t h = 0; h < list_count(holders); h++) {
        const struct list *grants = ((const struct holder *)holders->items[h])->grants;
        for (uint32_t i = 0; i < list_count(grants) && !is_over(candidates); i++) {
            const struct grant *grant = grants->items[i];
            add_for_rules(&collector, rules_of(evaluation, grant), grant->at);
        }
    }
    set_free(&collector.taken);
}

static void add_holders(struct candidates *candidates, const struct evaluation *evaluation,
                        const struct list *grants)
{
    for (uint32_t i = 0; i < list_count(grants) && !is_over(candidates); i++)
        if (rules_of(evaluation, grants->items[i]).count > 0)
            add(candidates, ((const struct grant *)grants->items[i])->to);
}

void candidates_of_subjects(struct candidates *candidates, const struct evaluation *evaluation)
{
    const struct entity *at = evaluation_nearest_stored(evaluation);

    candidates->all = evaluation->scope->permits.count > 0;
    add_holders(candidates, evaluation, evaluation->binding->graph->grants_everywhere);
    for (; at; at = at->parent)
        add_holders(candidates, evaluation, entity_extras(at)->grants_at);
    for (uint32_t next = 0; next < list_count(candidates->found.list) && !is_over(candidates);
         next++) {
        const struct list *members = entity_extras(candidates->found.list->items[next])->members;
        for (uint32_t i = 0; i < list_count(members) && !is_over(candidates); i++)
            add(candidates, ((const struct membership *)members->items[i])->member);
    }
}
