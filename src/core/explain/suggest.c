#include "core/explain/suggest.h"

#include <stdlib.h>

#include "core/base/timestamp.h"

/* Counts the conditions that the trials run. One that fails may have taken its whole budget. */
struct meter {
    struct condition_runner runner;
    struct condition_runner *real;
    int runs;
};

enum { FAILURE_RUNS = 32 };

static enum outcome run_metered(struct condition_runner *runner, const struct condition *condition)
{
    struct meter *meter = (struct meter *)runner;
    enum outcome outcome = meter->real->run(meter->real, condition);

    meter->runs += outcome == OUTCOME_ERROR ? FAILURE_RUNS : 1;
    return outcome;
}

struct obstacle_observer {
    struct observer observer;
    const struct rule *obstacle;
};

static void note_obstacle(struct observer *observer, const struct evaluation *evaluation,
                          const struct finding *finding)
{
    struct obstacle_observer *watcher = (struct obstacle_observer *)observer;

    if (!watcher->obstacle && evaluation->depth == 0 && finding->rule->kind == RULE_FORBID &&
        finding->kind <= FOUND_ERROR)
        watcher->obstacle = finding->rule;
}

/* Fewer scopes first; then a set before a role, which may hold more tomorrow; then by name. */
static int compare_sizes(const void *first, const void *second)
{
    const struct role *a = *(const struct role *const *)first;
    const struct role *b = *(const struct role *const *)second;

    if (a->scope_count != b->scope_count)
        return a->scope_count < b->scope_count ? -1 : 1;
    return a->is_set != b->is_set ? b->is_set - a->is_set : (a > b) - (a < b);
}

static bool exempts(const struct role *role, const struct scope *scope)
{
    for (size_t f = 0; f < scope->forbids.count; f++)
        for (size_t i = 0; i < scope->forbids.items[f]->exempt_count; i++)
            if (role_confers(role, scope->forbids.items[f]->exempt[i]))
                return true;
    return false;
}

static bool find_candidates(const struct evaluation *evaluation, struct list **candidates)
{
    const struct policy *policy = evaluation->binding->policy;

    for (size_t i = 0; i < policy->role_count; i++) {
        const struct role *role = &policy->roles[i];
        if ((bits_has(role->scopes, evaluation->scope->is.index) ||
             exempts(role, evaluation->scope)) &&
            !list_add(candidates, role))
            return false;
    }
    list_sort(*candidates, compare_sizes);
    return true;
}

static bool try_role(const struct evaluation *evaluation, const struct role *role,
                     struct suggestion *suggestion, struct report *report)
{
    struct decider *decider = evaluation->decider;
    struct grant trial = {.to = (struct entity *)evaluation->subject,
                          .at = (struct entity *)evaluation_nearest_stored(evaluation),
                          .role = binding_role_number(evaluation->binding, role),
                          .expires = role->lasts ? evaluation->request->now + role->lasts
                                                 : TIMESTAMP_NEVER};
    ambit_reason reason;
    bool decided;

    decider->trial = &trial;
    for (;; trial.at = trial.at->parent) {
        uint64_t nested = decider->nested_count;
        decided = decide(decider, evaluation->request, &reason, report);
        /* A higher grant changes what a forbid says only if that asks about another resource. */
        bool stays_forbidden = reason == AMBIT_FORBIDDEN && decider->nested_count == nested;
        if (!decided || reason == AMBIT_GRANTED || stays_forbidden || !trial.at)
            break;
    }
    decider->trial = NULL;
    if (reason == AMBIT_GRANTED)
        *suggestion = (struct suggestion){.role = role, .at = trial.at};
    return decided;
}

bool suggest(const struct evaluation *evaluation, ambit_reason reason,
             struct suggestion *suggestion, struct report *report)
{
    struct decider *decider = evaluation->decider;
    struct meter meter = {{run_metered}, decider->runner, 0};
    struct obstacle_observer watcher = {.observer.found = note_obstacle};
    struct observer *observer = decider->observer;
    struct list *candidates = NULL;

    *suggestion = (struct suggestion){0};
    if (reason == AMBIT_UNKNOWN_SCOPE || reason == AMBIT_WRONG_RESOURCE_TYPE ||
        evaluation->bad_parent || !evaluation->subject)
        return true;
    bool going = find_candidates(evaluation, &candidates) || report_no_memory(report);
    decider->runner = &meter.runner;
    decider->observer = &watcher.observer;
    for (uint32_t i = 0; going && i < list_count(candidates) && !suggestion->role; i++) {
        suggestion->gave_up = meter.runs > LIMIT_SUGGESTION_RUNS;
        if (suggestion->gave_up)
            break;
        going = try_role(evaluation, candidates->items[i], suggestion, report);
    }
    decider->runner = meter.real;
    decider->observer = observer;
    suggestion->obstacle = watcher.obstacle;
    free(candidates);
    return going;
}
