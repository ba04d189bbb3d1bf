#include "server/pulumi/roles/holdings.h"

#include "core/decide/selector.h"
#include "server/pulumi/asked_roles.h"
#include "server/pulumi/limits.h"

enum { NOT_HELD = 0 }; /* as the time until which something is held */

/* One comparison. `rule`, `place`, `scope` and `type` say what is being given. */
struct comparison {
    const struct call *call;
    int64_t until;
    uint64_t steps;
    const struct rule *rule;
    const struct entity *place;
    const struct scope *scope;
    const struct entity_type *type;
    struct request request;
    struct evaluation caller; /* their groups, and their grants that reach `place` */
};

static int64_t later(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static size_t count_shared_keys(struct comparison *comparison, const struct value *some,
                                const struct value *others)
{
    size_t count = 0;

    comparison->steps += value_count(some);
    for (size_t i = 0; i < value_count(some); i++)
        count += value_find(others, value_key(some, i)) != NULL;
    return count;
}

/* Whether every tag that passes `test` also passes a test of that kind with those values. */
static bool test_implies(struct comparison *comparison, const struct tag_test *test,
                         enum tag_test_kind kind, const struct value *values)
{
    size_t shared = count_shared_keys(comparison, test->values, values);

    switch (kind) {
    case TAG_ONE_OF:
        return test->kind == TAG_ONE_OF && shared == value_count(test->values);
    case TAG_NONE_OF:
        return test->kind == TAG_ABSENT || (test->kind == TAG_ONE_OF && shared == 0) ||
               (test->kind == TAG_NONE_OF && shared == value_count(values));
    case TAG_PRESENT:
        return test->kind != TAG_ABSENT && test->kind != TAG_NONE_OF;
    case TAG_ABSENT:
        return test->kind == TAG_ABSENT;
    default: /* the caller's tag need not be the receiver's */
        return false;
    }
}

/* The same for the tags of the rule that is being given. */
static bool rule_implies(struct comparison *comparison, struct text key, enum tag_test_kind kind,
                         const struct value *values)
{
    const struct rule *rule = comparison->rule;

    comparison->steps += rule->tag_count;
    for (size_t i = 0; i < rule->tag_count; i++)
        if (text_equal(rule->tags[i].key, key))
            return test_implies(comparison, &rule->tags[i], kind, values);
    return false;
}

/* The nearest at or above an entity that is one of the refs; or NULL. */
static const struct entity *nearest_named(const struct entity *entity, const struct value *refs)
{
    while (entity && !value_find(refs, entity_ref(entity)))
        entity = entity->parent;
    return entity;
}

/* Whether an allow or a permit gives the caller the scope wherever it is being given. `owner`
 * is that of the granted role, below which a stored rule's entities must lie. */
static bool covers(struct comparison *comparison, const struct rule *held, struct text owner)
{
    const struct graph *graph = comparison->call->binding->graph;

    comparison->steps++;
    if (held->when || !types_admit(held->on, comparison->type))
        return false;
    if (held->entities) {
        const struct entity *named = nearest_named(comparison->place, held->entities);
        if (!named || (held->is_stored && !entity_is_within(named, owner)))
            return false;
    }
    for (size_t i = 0; i < held->tag_count; i++)
        if (!rule_implies(comparison, held->tags[i].key, held->tags[i].kind, held->tags[i].values))
            return false;
    return !held->subjects || (!selector_missing_group(held->subjects, graph).bytes &&
                               selector_picks(held->subjects, &comparison->caller));
}

static bool any_covers(struct comparison *comparison, struct rules held, struct text owner)
{
    for (size_t i = 0; i < held.count; i++)
        if (covers(comparison, held.items[i], owner))
            return true;
    return false;
}

/* The only conditions on scopes that are understood are those for maxOpenDuration. */
static bool passes_scope_condition(const struct scope *scope, const struct grant *grant)
{
    return !scope->when || (model_declares(scope->is.declaration) &&
                            !value_get(grant->properties, "maxOpenDuration"));
}

static int64_t yielded_until(struct comparison *comparison)
{
    const struct call *call = comparison->call;
    const struct list *grants = comparison->caller.grants;
    const struct scope *scope = comparison->scope;
    int64_t until =
        any_covers(comparison, scope->permits, text_of("")) ? TIMESTAMP_NEVER : NOT_HELD;

    comparison->steps += list_count(grants);
    for (uint32_t i = 0; grants && i < grants->count; i++) {
        const struct grant *grant = grants->items[i];
        const struct role *role = grant_role_in_force(call->binding, grant, call->now);
        if (role && grant->expires > until && grant_counts_for(call->binding, grant, scope) &&
            passes_scope_condition(scope, grant) &&
            any_covers(comparison, role_rules(role, scope), role->owner))
            until = grant->expires;
    }
    return until;
}

static int64_t has_role_until(struct comparison *comparison, const struct role *role)
{
    const struct list *grants = comparison->caller.grants;
    int64_t until = NOT_HELD;

    comparison->steps += list_count(grants);
    for (uint32_t i = 0; role && i < list_count(grants); i++) {
        const struct grant *grant = grants->items[i];
        if (evaluation_confers(&comparison->caller, grant, role))
            until = later(until, grant->expires);
    }
    return until;
}

/* Until when a forbid passes over the caller, whatever the resource. */
static int64_t spared_until(struct comparison *comparison, const struct rule *forbid)
{
    int64_t until = NOT_HELD;

    if (forbid->subjects &&
        !selector_missing_group(forbid->subjects, comparison->call->binding->graph).bytes &&
        !selector_picks(forbid->subjects, &comparison->caller))
        return TIMESTAMP_NEVER;
    for (size_t i = 0; i < forbid->exempt_count; i++)
        until = later(until, has_role_until(comparison, forbid->exempt[i]));
    return until;
}

static bool may_name_something_below(struct comparison *comparison, const struct value *refs)
{
    comparison->steps += value_count(refs);
    for (size_t i = 0; i < value_count(refs); i++) {
        const struct entity *named =
            graph_entity(comparison->call->binding->graph, value_key(refs, i));
        if (!named || entity_is_under(named, comparison->place))
            return true;
    }
    return false;
}

static bool may_overlap(struct comparison *comparison, const struct rule *forbid)
{
    static const enum tag_test_kind opposites[] = {[TAG_ONE_OF] = TAG_NONE_OF,
                                                   [TAG_NONE_OF] = TAG_ONE_OF,
                                                   [TAG_PRESENT] = TAG_ABSENT,
                                                   [TAG_ABSENT] = TAG_PRESENT,
                                                   [TAG_SAME_AS_SUBJECT] = TAG_ABSENT};

    comparison->steps++;
    for (const struct tag_test *test = forbid->tags;
         test && test < forbid->tags + forbid->tag_count; test++)
        if (rule_implies(comparison, test->key, opposites[test->kind], test->values))
            return false;
    return types_admit(forbid->on, comparison->type) &&
           (!forbid->entities || nearest_named(comparison->place, forbid->entities) ||
            may_name_something_below(comparison, forbid->entities));
}

/* Such a forbid binds whoever gets the role just as it binds the caller. So do the guardrails. */
static bool binds_everybody(const struct rule *forbid)
{
    bool reads_subject = forbid->subjects || forbid->when || forbid->exempt_count > 0;

    for (size_t i = 0; i < forbid->tag_count; i++)
        reads_subject |= forbid->tags[i].kind == TAG_SAME_AS_SUBJECT;
    return !reads_subject || model_declares(forbid->declaration);
}

static int64_t admin_until(struct comparison *comparison)
{
    return has_role_until(comparison,
                          policy_role(comparison->call->binding->policy, text_of(ADMIN)));
}

/* A condition counts as true. If that held for admins too, one rule about office hours would leave
 * nobody who could give a role, so they are held back only by a forbid that picks its subjects. */
static int64_t unforbidden_until(struct comparison *comparison, const struct rule *forbid)
{
    if (binds_everybody(forbid) || !may_overlap(comparison, forbid))
        return TIMESTAMP_NEVER;
    return later(spared_until(comparison, forbid),
                 forbid->subjects ? NOT_HELD : admin_until(comparison));
}

static bool lower_until(struct comparison *comparison, int64_t until)
{
    comparison->until = until < comparison->until ? until : comparison->until;
    return until != NOT_HELD;
}

static bool require_scope(struct comparison *comparison)
{
    const struct call *call = comparison->call;
    const struct scope *scope = comparison->scope;

    if (comparison->steps > LIMIT_HOLDING_STEPS)
        return exchange_fail(call->exchange, 400,
                             "comparing the role with what %s holds takes more than the limit of "
                             "%d steps",
                             call->caller->ref, LIMIT_HOLDING_STEPS);
    if (!lower_until(comparison, yielded_until(comparison)))
        return exchange_fail(call->exchange, 403,
                             "the role gives more than %s holds: %s on every %s that it covers "
                             "in %s",
                             call->caller->ref, scope->is.name.bytes,
                             comparison->type->is.name.bytes, comparison->place->ref);
    for (size_t i = 0; i < scope->forbids.count; i++)
        if (!lower_until(comparison, unforbidden_until(comparison, scope->forbids.items[i])))
            return exchange_fail(call->exchange, 403,
                                 "the role gives more than %s holds: the forbid %s may deny them "
                                 "%s where the role gives it",
                                 call->caller->ref, quote(scope->forbids.items[i]->name).text,
                                 scope->is.name.bytes);
    return true;
}

static bool move_to(struct comparison *comparison, const struct entity *place)
{
    const struct call *call = comparison->call;
    struct report report = {0};

    comparison->place = place;
    comparison->request = call_request(call, "", place, NULL);
    return evaluation_begin(
               &comparison->caller, exchange_decider(call->exchange), &comparison->request,
               &(struct resolved){.subject = call->caller, .resource = place}, &report) ||
           exchange_fail_report(call->exchange, 503, &report);
}

/* Whether an entity of the type could be at the place or below it. An organization is taken to have
 * room for any. */
static bool may_lie_in(const struct comparison *comparison, const struct entity_type *type)
{
    const struct entity *place = comparison->place;
    bool is_leaf = entity_has_type(place, "stack") || entity_has_type(place, "environment") ||
                   entity_has_type(place, "insights_account");

    return !is_leaf || !model_declares(type->is.declaration) ||
           text_equal(type->is.name, entity_type_name(place));
}

static bool require_at(struct comparison *comparison, const struct entity *place)
{
    const struct policy *policy = comparison->call->binding->policy;
    const struct rule *rule = comparison->rule;

    if (!move_to(comparison, place))
        return false;
    for (size_t s = 0; (s = bits_next(rule->scopes, policy->scope_count, s)) < policy->scope_count;
         s++) {
        comparison->scope = &policy->scopes[s];
        comparison->steps += policy->type_count;
        for (size_t t = 0; t < policy->type_count; t++) {
            comparison->type = &policy->types[t];
            if (types_admit(comparison->scope->on, comparison->type) &&
                types_admit(rule->on, comparison->type) &&
                may_lie_in(comparison, comparison->type) && !require_scope(comparison))
                return false;
        }
    }
    return true;
}

/* The rule's own condition and selector are left out, which can only make it reach further. */
static bool require_rule(struct comparison *comparison, const struct rule *rule,
                         const struct entity *at)
{
    comparison->rule = rule;
    if (!rule->entities || nearest_named(at, rule->entities))
        return require_at(comparison, at);
    for (size_t i = 0; i < value_count(rule->entities); i++) {
        const struct entity *named =
            graph_entity(comparison->call->binding->graph, value_key(rule->entities, i));
        if (!named) /* it could come to be anywhere */
            return require_at(comparison, at);
        if (entity_is_under(named, at) && !require_at(comparison, named))
            return false;
    }
    return true;
}

bool holdings_require_rules(const struct call *call, const struct rule *rules, size_t count,
                            int64_t *until)
{
    struct comparison comparison = {.call = call, .until = *until};

    for (size_t i = 0; i < count; i++)
        if (!require_rule(&comparison, &rules[i], call->organization))
            return false;
    *until = comparison.until;
    return true;
}

/* A role that is exempt from a forbid is worth more than its scopes. */
static bool require_exemptions(struct comparison *comparison, const struct role *role)
{
    const struct call *call = comparison->call;
    const struct policy *policy = call->binding->policy;

    for (const struct rule *rule = policy->rules; rule < policy->rules + policy->rule_count; rule++)
        for (size_t i = 0; i < rule->exempt_count; i++)
            if (role_confers(role, rule->exempt[i]) &&
                !lower_until(comparison, spared_until(comparison, rule)))
                return exchange_fail(
                    call->exchange, 403,
                    "the role gives more than %s holds: an exemption from the forbid %s",
                    call->caller->ref, quote(rule->name).text);
    return true;
}

/* So is one that a condition asks about. */
static bool require_asked_roles(struct comparison *comparison, const struct role *role)
{
    const struct call *call = comparison->call;

    for (size_t i = 0; i < role->conferred_count; i++) {
        const struct role *each = role->conferred[i];
        int64_t until = later(has_role_until(comparison, each), admin_until(comparison));
        bool is_asked = false;
        if (until < comparison->until && !asked_roles_include(call, each, &is_asked))
            return false;
        if (is_asked && !lower_until(comparison, until))
            return exchange_fail(call->exchange, 403,
                                 "the role gives more than %s holds: a condition may ask who has "
                                 "%s, so only those who have it and admins can give it",
                                 call->caller->ref, quote(each->is.name).text);
    }
    return true;
}

bool holdings_may_give_name(const struct call *call, const char *name, const struct entity *at,
                            int64_t *until)
{
    const struct role *role = policy_role(call->binding->policy, text_of(name));
    struct comparison comparison = {.call = call, .until = *until};

    if (role && model_is_strict(call->binding->policy) &&
        (!move_to(&comparison, at) || !require_asked_roles(&comparison, role)))
        return false;
    *until = comparison.until;
    return true;
}

/* Having the role is not enough here: it may be what holds the caller back. */
bool holdings_may_take(const struct call *call, const struct role *role, const struct entity *at)
{
    struct comparison comparison = {.call = call};

    if (!model_is_strict(call->binding->policy))
        return true;
    if (!move_to(&comparison, at))
        return false;
    if (admin_until(&comparison) != NOT_HELD)
        return true;
    for (size_t i = 0; i < role->conferred_count; i++) {
        bool is_asked;
        if (!asked_roles_include(call, role->conferred[i], &is_asked))
            return false;
        if (is_asked)
            return exchange_fail(
                call->exchange, 403,
                "a condition may ask who has %s, so only an admin can take it away",
                quote(role->conferred[i]->is.name).text);
    }
    return true;
}

/* Whether being in one of the groups can make a selector pick somebody. An exception to an
 * exception picks too. */
static bool picks_by_group(const struct selector *selector, const struct list *groups)
{
    for (; selector; selector = selector->except ? selector->except->except : NULL)
        for (uint32_t i = 0; i < list_count(groups); i++)
            if (value_find(selector->groups, entity_ref(groups->items[i])))
                return true;
    return false;
}

bool holdings_may_give_permits(const struct call *call, const struct list *groups, int64_t *until)
{
    const struct policy *policy = call->binding->policy;
    struct comparison comparison = {.call = call, .until = *until};

    for (size_t i = 0; model_is_strict(policy) && i < policy->rule_count; i++) {
        const struct rule *rule = &policy->rules[i];
        if (rule->kind != RULE_PERMIT || !picks_by_group(rule->subjects, groups))
            continue;
        if (!move_to(&comparison, call->organization) ||
            (!selector_picks(rule->subjects, &comparison.caller) &&
             !require_rule(&comparison, rule, call->organization)))
            return false;
    }
    *until = comparison.until;
    return true;
}

bool holdings_may_give(const struct call *call, const struct role *role, const struct entity *at,
                       int64_t *until)
{
    struct comparison comparison = {.call = call, .until = *until};

    if (!model_is_strict(call->binding->policy))
        return true;
    for (size_t i = 0; i < role->conferred_count; i++)
        for (size_t r = 0; r < role->conferred[i]->rule_count; r++)
            if (!require_rule(&comparison, &role->conferred[i]->rules[r], at))
                return false;
    if (!move_to(&comparison, at) || !require_exemptions(&comparison, role) ||
        !require_asked_roles(&comparison, role))
        return false;
    *until = comparison.until;
    return true;
}
