#include "core/search/candidates.h"

#include "core/graph/tags.h"

struct narrower {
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

static bool is_new(struct narrower *narrower, const void *source)
{
    if (set_has(&narrower->taken, source))
        return false;
    narrower->candidates->no_memory |= !set_add(&narrower->taken, source);
    return true;
}

static void mark_types_above(struct narrower *narrower, const struct entity_type *type)
{
    const struct policy *policy = narrower->evaluation->binding->policy;

    for (size_t i = 0; type->parents && i < policy->type_count; i++) {
        if (bits_has(type->parents, i) && !bits_has(narrower->above, i)) {
            bits_add(narrower->above, i);
            mark_types_above(narrower, &policy->types[i]);
        }
    }
}

/* Visits an entity and those below it, while `allowance` lasts; adds them only if `adding`. */
static bool walk(struct narrower *narrower, const struct entity *entity, size_t *allowance,
                 bool adding)
{
    const struct entity_type *type = binding_type(narrower->evaluation->binding, entity);

    if (*allowance == 0)
        return false;
    --*allowance;
    if (adding && type == narrower->type)
        add(narrower->candidates, entity);
    if (!types_admit(narrower->above, type) && !narrower->evaluation->binding->graph->irregular)
        return true;
    for (uint32_t i = 0; i < list_count(entity_extras(entity)->children); i++)
        if (!walk(narrower, entities_at(entity->extras->children, i), allowance, adding))
            return false;
    return true;
}

static void take_bearers(struct narrower *narrower, const struct list *entities)
{
    for (uint32_t i = 0; i < list_count(entities) && !is_over(narrower->candidates); i++)
        if (binding_type(narrower->evaluation->binding, entities_at(entities, i)) == narrower->type)
            add(narrower->candidates, entities->items[i]);
}

static size_t take_tag(struct narrower *narrower, const struct tag *tag, bool adding)
{
    if (adding && tag && is_new(narrower, tag))
        for (uint32_t i = 0; i < tag->sets->count && !is_over(narrower->candidates); i++)
            take_bearers(narrower, ((const struct tags *)tag->sets->items[i])->entities);
    return tag ? tag->entity_count : 0;
}

/* How many entities pass a tag test, or SIZE_MAX if the index cannot tell; it may add them too. */
static size_t take_tagged(struct narrower *narrower, const struct tag_test *test, bool adding)
{
    const struct graph *graph = narrower->evaluation->binding->graph;
    const struct tag_key *key = graph_tag_key(graph, test->key);
    struct text subjects = evaluation_subject_tag(narrower->evaluation, test->subject_key);
    size_t count = 0;

    if (test->kind == TAG_ABSENT || test->kind == TAG_NONE_OF)
        return SIZE_MAX;
    if (key && test->kind == TAG_SAME_AS_SUBJECT && subjects.bytes)
        count = take_tag(narrower, graph_tag(graph, key, subjects), adding);
    for (size_t i = 0; key && test->kind == TAG_ONE_OF && i < value_count(test->values); i++)
        count += take_tag(narrower, graph_tag(graph, key, value_key(test->values, i)), adding);
    if (key && test->kind == TAG_PRESENT && !adding)
        return key->entity_count;
    for (uint32_t i = 0; key && test->kind == TAG_PRESENT && i < key->tags->count; i++)
        count += take_tag(narrower, key->tags->items[i], adding);
    return count;
}

/* Walks the subtrees of a rule's `entities`, and says whether `allowance` lasted. */
static bool walk_listed(struct narrower *narrower, const struct rule *rule, size_t *allowance,
                        bool adding)
{
    const struct graph *graph = narrower->evaluation->binding->graph;

    for (size_t i = 0; i < value_count(rule->entities); i++) {
        const struct entity *listed = graph_entity(graph, value_key(rule->entities, i));
        if (listed && !walk(narrower, listed, allowance, adding))
            return false;
    }
    return true;
}

/* Takes the smallest of the sets that hold all that a rule can match through a grant at `at`: that
 * subtree, its `entities`, or the bearers of one of its tags. Subtrees have no stored size, so they
 * are walked with an allowance that doubles. */
static void take_rule(struct narrower *narrower, const struct rule *rule, const struct entity *at)
{
    const struct tag_test *rarest = NULL;
    size_t least = narrower->candidates->most + 1;

    if (!types_admit(rule->on, narrower->type) || set_has(&narrower->taken, rule) ||
        (at && set_has(&narrower->taken, at)))
        return;
    for (size_t i = 0; i < rule->tag_count; i++) {
        size_t count = take_tagged(narrower, &rule->tags[i], false);
        rarest = count < least ? &rule->tags[i] : rarest;
        least = count < least ? count : least;
    }
    for (size_t step = 16, tried = 0; tried < least; step *= 2) {
        tried = step < least ? step : least;
        if (at && walk(narrower, at, &(size_t){tried}, false)) {
            is_new(narrower, at);
            walk(narrower, at, &tried, true);
            return;
        }
        if (rule->entities && walk_listed(narrower, rule, &(size_t){tried}, false)) {
            is_new(narrower, rule);
            walk_listed(narrower, rule, &tried, true);
            return;
        }
    }
    is_new(narrower, rule);
    if (rarest)
        take_tagged(narrower, rarest, true);
    else
        narrower->candidates->all = true;
}

/* The rules that a grant could yield the scope by. */
static struct rules rules_of(const struct evaluation *evaluation, const struct grant *grant)
{
    const struct role *role = binding_role(evaluation->binding, grant);
    bool counts = role && grant_is_live(grant, evaluation->request->now) &&
                  grant_counts_for(evaluation->binding, grant, evaluation->scope);
    return counts ? role_rules(role, evaluation->scope) : (struct rules){0};
}

static void take_rules(struct narrower *narrower, struct rules rules, const struct entity *at)
{
    for (size_t i = 0; i < rules.count && !is_over(narrower->candidates); i++)
        take_rule(narrower, rules.items[i], at);
}

void candidates_of_resources(struct candidates *candidates, const struct evaluation *evaluation,
                             const struct entity_type *type)
{
    struct narrower narrower = {.candidates = candidates, .evaluation = evaluation, .type = type};
    const struct list *holders = evaluation->decider->holders.list;

    mark_types_above(&narrower, type);
    take_rules(&narrower, evaluation->scope->permits, NULL);
    for (uint32_t h = 0; h < list_count(holders); h++) {
        const struct list *grants = ((const struct holder *)holders->items[h])->grants;
        for (uint32_t i = 0; i < list_count(grants) && !is_over(candidates); i++) {
            const struct grant *grant = grants->items[i];
            take_rules(&narrower, rules_of(evaluation, grant), grant->at);
        }
    }
    set_free(&narrower.taken);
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
