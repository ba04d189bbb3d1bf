/*
 * Resolves the names in a document of declarations. The vocabulary has checked the shapes; what is
 * left is whatever needs the whole policy. It goes on after a problem, to report them all at once.
 */
#include <stdio.h>
#include <stdlib.h>

#include "core/base/ref.h"
#include "core/policy/index.h"
#include "core/policy/wildcard.h"

enum { UNVISITED = 0, VISITING = -1 };

struct compiler {
    struct policy *policy;
    struct report *report;
    int *heights; /* for each role: the longest chain of includes from it, itself counted */
    const struct role *path[LIMIT_INCLUDE_DEPTH];
    size_t depth;
    uint64_t *excepted; /* scratch, a bit a scope */
};

/* What a problem is about: `role "deployer"`, at a line. */
struct topic {
    const char *kind;
    struct text name;
    const struct value *declaration;
};

PRINTF_LIKE(3)
static bool problem(struct compiler *compiler, struct topic topic, const char *format, ...)
{
    char label[sizeof(struct short_text) + sizeof "permission_set "];
    va_list arguments;

    snprintf(label, sizeof label, "%s %s", topic.kind, quote(topic.name).text);
    va_start(arguments, format);
    report_at_list(compiler->report, declaration_location(topic.declaration), label, format,
                   arguments);
    va_end(arguments);
    return false;
}

static bool unknown(struct compiler *compiler, struct topic topic, const char *what, unsigned names,
                    struct text name)
{
    bool shown = compiler->report->count < LIMIT_PROBLEMS; /* hints are slow */
    return problem(compiler, topic, "unknown %s %s%s", what, quote(name).text,
                   shown ? policy_hint(compiler->policy, names, name).text : "");
}

static void *take(struct compiler *compiler, size_t count, size_t size)
{
    void *memory = arena_array(&compiler->policy->arena, count, size);
    if (!memory)
        report_no_memory(compiler->report);
    return memory;
}

/* Makes the array for one section of the document, and enters its names in a table. */
static void *declare(struct compiler *compiler, const char *section, size_t limit, size_t size,
                     size_t *count, struct table *by_name)
{
    const struct value *declarations = value_get(compiler->policy->declarations, section);

    if (value_count(declarations) > limit) {
        report_at(compiler->report, declaration_location(value_at(declarations, limit)),
                  "the policy declares more than the limit of %zu %s", limit, section);
        return NULL;
    }
    char *items = take(compiler, value_count(declarations), size);
    for (; items && *count < value_count(declarations); ++*count) {
        struct declared *item = (struct declared *)(void *)(items + *count * size);
        *item = (struct declared){value_key(declarations, *count), (uint32_t)*count,
                                  value_at(declarations, *count)};
        if (!table_add_named(by_name, item)) {
            report_no_memory(compiler->report);
            return NULL;
        }
    }
    return items;
}

static const uint64_t *resolve_types(struct compiler *compiler, struct topic topic,
                                     const char *field)
{
    const struct value *names = value_get(topic.declaration, field);
    uint64_t *types =
        names ? take(compiler, bits_words(compiler->policy->type_count), sizeof *types) : NULL;

    for (size_t i = 0; types && i < value_count(names); i++) {
        const struct entity_type *type = policy_type(compiler->policy, value_key(names, i));
        if (type)
            bits_add(types, type->is.index);
        else
            unknown(compiler, topic, "entity type", NAMES_TYPES, value_key(names, i));
    }
    return types;
}

static void resolve_catalog(struct compiler *compiler)
{
    struct policy *policy = compiler->policy;

    for (size_t i = 0; i < policy->type_count; i++) {
        struct entity_type *type = &policy->types[i];
        struct topic topic = {"entity_type", type->is.name, type->is.declaration};
        type->parents = resolve_types(compiler, topic, "parent");
    }
    for (size_t i = 0; i < policy->scope_count; i++) {
        struct scope *scope = &policy->scopes[i];
        struct topic topic = {"scope", scope->is.name, scope->is.declaration};
        scope->on = resolve_types(compiler, topic, "on");
        scope->grant_at = resolve_types(compiler, topic, "grant_at");
        resolve_types(compiler, topic, "edits_tags");
        scope->when = (uint32_t)value_integer(value_get(topic.declaration, "when"));
    }
}

static struct topic topic_of_role(const struct role *role)
{
    return (struct topic){role_kind_name(role), role->is.name, role->is.declaration};
}

static struct topic topic_of_rule(const struct rule *rule)
{
    return (struct topic){rule->role ? role_kind_name(rule->role) : rule_kind_name(rule),
                          rule->name, rule->declaration};
}

static const struct role *find_role(struct compiler *compiler, struct topic topic, struct text name)
{
    const struct role *role = policy_role(compiler->policy, name);

    if (!role && policy_scope(compiler->policy, name))
        problem(compiler, topic, "%s is a scope, and a role is needed here", quote(name).text);
    else if (!role)
        unknown(compiler, topic, "role", NAMES_ROLES | NAMES_SETS, name);
    return role;
}

static bool select_item(struct compiler *compiler, struct topic topic, struct text item,
                        uint64_t *scopes)
{
    const struct policy *policy = compiler->policy;
    const struct scope *scope = policy_scope(policy, item);
    const struct role *set = policy_role(policy, item);

    if (is_wildcard(item)) {
        struct buffer fault = {0};
        bool matched = wildcard_expand(policy, item, scopes, &fault) ||
                       problem(compiler, topic, "%s", buffer_string(&fault));
        compiler->report->no_memory |= fault.failed;
        buffer_free(&fault);
        return matched;
    }
    if (scope) {
        bits_add(scopes, scope->is.index);
        return true;
    }
    if (!set)
        return unknown(compiler, topic, "scope or permission set", NAMES_SCOPES | NAMES_SETS, item);
    if (!set->is_set)
        return problem(compiler, topic,
                       "%s is a role, and a rule lists scopes, wildcards and permission sets; a "
                       "role takes in another with includes = { ... }",
                       quote(item).text);
    const uint64_t *held = set->rules[0].scopes; /* NULL if the set has a problem of its own */
    for (size_t w = 0; held && w < bits_words(policy->scope_count); w++)
        scopes[w] |= held[w];
    return held != NULL;
}

static bool select_items(struct compiler *compiler, struct topic topic, const char *field,
                         uint64_t *scopes)
{
    const struct value *items = value_get(topic.declaration, field);
    bool all_known = true;

    for (size_t i = 0; i < value_count(items); i++)
        all_known &= select_item(compiler, topic, value_text(value_at(items, i)), scopes);
    return all_known;
}

static uint64_t *resolve_scopes(struct compiler *compiler, struct topic topic)
{
    size_t words = bits_words(compiler->policy->scope_count);
    uint64_t *scopes = take(compiler, words, sizeof *scopes);
    uint64_t any = 0;

    if (!scopes || value_count(value_get(topic.declaration, "items")) == 0)
        return NULL; /* the vocabulary has said why there are none */
    memset(compiler->excepted, 0, words * sizeof *scopes);
    bool all_known = select_items(compiler, topic, "items", scopes);
    all_known &= select_items(compiler, topic, "except", compiler->excepted);
    for (size_t w = 0; w < words; w++)
        any |= scopes[w] &= ~compiler->excepted[w];
    if (all_known && !any)
        problem(compiler, topic, "except takes away every scope of the rule");
    return all_known && any ? scopes : NULL;
}

static const struct tag_test *resolve_tags(struct compiler *compiler,
                                           const struct value *declaration, size_t *count)
{
    const struct value *tags = value_get(declaration, "tags");
    struct tag_test *tests = take(compiler, value_count(tags), sizeof *tests);

    for (*count = 0; tests && *count < value_count(tags); ++*count) {
        struct tag_test *test = &tests[*count];
        const struct value *declared = value_at(tags, *count);
        test->key = value_key(tags, *count);
        test->values = value_get(declared, "values");
        test->subject_key = value_text(value_get(declared, "key"));
        for (enum tag_test_kind kind = TAG_ONE_OF; kind <= TAG_SAME_AS_SUBJECT; kind++)
            if (text_is(value_text(value_get(declared, "test")), tag_test_kind_name(kind)))
                test->kind = kind;
    }
    return tests;
}

static const struct value *resolve_refs(struct compiler *compiler, struct topic topic,
                                        const char *field)
{
    const struct value *refs = value_get(topic.declaration, field);

    for (size_t i = 0; i < value_count(refs); i++) {
        struct text type;
        const char *fault = ref_split(value_key(refs, i), &type);
        if (fault)
            problem(compiler, topic, "%s %s", quote(value_key(refs, i)).text, fault);
        else if (!policy_type(compiler->policy, type))
            unknown(compiler, topic, "entity type", NAMES_TYPES, type);
    }
    return refs;
}

static const struct selector *resolve_selector(struct compiler *compiler, struct topic topic,
                                               const char *field)
{
    topic.declaration = value_get(topic.declaration, field);
    struct selector *selector = topic.declaration ? take(compiler, 1, sizeof *selector) : NULL;

    if (selector) {
        selector->refs = resolve_refs(compiler, topic, "refs");
        selector->groups = resolve_refs(compiler, topic, "member_of");
        selector->types = resolve_types(compiler, topic, "type");
        selector->tags = resolve_tags(compiler, topic.declaration, &selector->tag_count);
        selector->except = resolve_selector(compiler, topic, "except");
    }
    return selector;
}

static void resolve_rule(struct compiler *compiler, struct rule *rule)
{
    struct topic topic = topic_of_rule(rule);
    const struct value *exempt = value_get(rule->declaration, "exempt");

    rule->scopes = resolve_scopes(compiler, topic);
    rule->on = resolve_types(compiler, topic, "on");
    rule->when = (uint32_t)value_integer(value_get(rule->declaration, "when"));
    rule->tags = resolve_tags(compiler, rule->declaration, &rule->tag_count);
    rule->entities = resolve_refs(compiler, topic, "entities");
    rule->subjects = resolve_selector(compiler, topic, "subjects");
    rule->exempt = take(compiler, value_count(exempt), sizeof(void *));
    for (; rule->exempt && rule->exempt_count < value_count(exempt); rule->exempt_count++)
        rule->exempt[rule->exempt_count] =
            find_role(compiler, topic, value_key(exempt, rule->exempt_count));
}

static void report_cycle(struct compiler *compiler, const struct role *role)
{
    struct buffer path = {0};
    size_t first = 0;

    while (compiler->path[first] != role)
        first++;
    for (size_t i = first; i < compiler->depth; i++)
        buffer_format(&path, "%s -> ", compiler->path[i]->is.name.bytes);
    problem(compiler, topic_of_role(role), "a cycle of includes: %s%s", buffer_string(&path),
            role->is.name.bytes);
    compiler->report->no_memory |= path.failed;
    buffer_free(&path);
}

static int visit(struct compiler *compiler, const struct role *role);

static int higher(int a, int b)
{
    return a > b ? a : b;
}

static int visit_listed_sets(struct compiler *compiler, const struct role *set, const char *field)
{
    const struct value *items = value_get(set->rules[0].declaration, field);
    int height = 0;

    for (size_t i = 0; i < value_count(items); i++) {
        const struct role *listed = policy_role(compiler->policy, value_text(value_at(items, i)));
        if (listed && listed->is_set)
            height = higher(height, visit(compiler, listed));
    }
    return height;
}

/* Walks what a role includes or a set lists, and resolves each set after those that it lists. */
static int visit(struct compiler *compiler, const struct role *role)
{
    int *known = &compiler->heights[role->is.index];
    const struct value *includes = value_get(role->is.declaration, "includes");
    int height = 0;

    if (*known == VISITING)
        report_cycle(compiler, role);
    if (*known != UNVISITED)
        return *known;
    if (compiler->depth == LIMIT_INCLUDE_DEPTH)
        return 1; /* the path so far is reported as too long */
    *known = VISITING;
    compiler->path[compiler->depth++] = role;
    for (size_t i = 0; i < value_count(includes); i++) {
        const struct role *other = find_role(compiler, topic_of_role(role), value_key(includes, i));
        if (other)
            height = higher(height, visit(compiler, other));
    }
    if (role->is_set) {
        height = higher(visit_listed_sets(compiler, role, "items"),
                        visit_listed_sets(compiler, role, "except"));
        resolve_rule(compiler, &role->rules[0]);
    }
    compiler->depth--;
    if (height == LIMIT_INCLUDE_DEPTH)
        problem(compiler, topic_of_role(role), "includes are nested deeper than the limit of %d",
                LIMIT_INCLUDE_DEPTH);
    return *known = height + 1;
}

static void add_rule(struct policy *policy, struct rule rule)
{
    rule.index = (uint32_t)policy->rule_count;
    policy->rules[policy->rule_count++] = rule;
}

static bool declare_rules(struct compiler *compiler)
{
    struct policy *policy = compiler->policy;
    const struct value *named = value_get(policy->declarations, "rules");
    size_t count = value_count(named);

    for (size_t i = 0; i < policy->role_count; i++)
        count += value_count(value_get(policy->roles[i].is.declaration, "rules"));
    policy->rules = take(compiler, count, sizeof *policy->rules);
    if (!policy->rules)
        return false;
    for (size_t i = 0; i < policy->role_count; i++) {
        struct role *role = &policy->roles[i];
        const struct value *rules = value_get(role->is.declaration, "rules");
        role->is_set = !text_is(value_text(value_get(role->is.declaration, "kind")), "role");
        role->rules = policy->rules + policy->rule_count;
        role->rule_count = value_count(rules);
        for (size_t r = 0; r < role->rule_count; r++)
            add_rule(policy, (struct rule){.kind = RULE_ALLOW,
                                           .name = role->is.name,
                                           .role = role,
                                           .declaration = value_at(rules, r)});
    }
    for (size_t i = 0; i < value_count(named); i++) {
        bool permits = text_is(value_text(value_get(value_at(named, i), "kind")), "permit");
        add_rule(policy, (struct rule){.kind = permits ? RULE_PERMIT : RULE_FORBID,
                                       .name = value_key(named, i),
                                       .declaration = value_at(named, i)});
    }
    return true;
}

static bool compile(struct compiler *compiler)
{
    struct policy *policy = compiler->policy;

    policy->edition = (int)value_integer(value_get(policy->declarations, "edition"));
    policy->context = value_get(policy->declarations, "context");
    policy->named = value_get(policy->declarations, "named");
    policy->types = declare(compiler, "types", LIMIT_TYPES, sizeof *policy->types,
                            &policy->type_count, &policy->types_by_name);
    policy->scopes = declare(compiler, "scopes", LIMIT_SCOPES, sizeof *policy->scopes,
                             &policy->scope_count, &policy->scopes_by_name);
    policy->roles = declare(compiler, "roles", LIMIT_ROLES, sizeof *policy->roles,
                            &policy->role_count, &policy->roles_by_name);
    compiler->heights = take(compiler, policy->role_count, sizeof *compiler->heights);
    compiler->excepted = take(compiler, bits_words(policy->scope_count), sizeof(uint64_t));
    if (!policy->types || !policy->scopes || !policy->roles || !compiler->heights ||
        !compiler->excepted || !declare_rules(compiler))
        return false;

    resolve_catalog(compiler);
    for (size_t i = 0; i < policy->role_count; i++)
        visit(compiler, &policy->roles[i]);
    for (size_t i = 0; i < policy->rule_count; i++)
        if (!policy->rules[i].role || !policy->rules[i].role->is_set)
            resolve_rule(compiler, &policy->rules[i]);
    return !report_failed(compiler->report) && policy_index(policy, compiler->report);
}

struct policy *policy_compile(const struct value *declarations, struct report *report)
{
    struct compiler compiler = {.policy = calloc(1, sizeof(struct policy)), .report = report};

    if (compiler.policy)
        compiler.policy->declarations = value_clone(declarations);
    if (!compiler.policy || !compiler.policy->declarations)
        report_no_memory(report);
    else if (compile(&compiler))
        return compiler.policy;
    policy_free(compiler.policy);
    return NULL;
}
