#include "core/search.h"

#include <stdio.h>

#include "core/base/timestamp.h"
#include "core/candidates.h"
#include "core/graph/order.h"

/* False if the search is over, whether it has failed or its page is full. */
static bool try_result(struct search *search, struct decider *decider,
                       const struct request *request, const void *result, struct report *report)
{
    ambit_reason reason;

    if (++search->checks % 64 == 0 && search->deadline && timestamp_now() > search->deadline)
        return report_add(report, "the search took longer than the limit of %d seconds",
                          LIMIT_BULK_SECONDS);
    if (!decide(decider, request, &reason, report))
        return false;
    if (reason != AMBIT_GRANTED)
        return true;
    search->more = search->limit > 0 && list_count(search->results) == search->limit;
    return !search->more && (list_add(&search->results, result) || report_no_memory(report));
}

static void search_scopes(struct search *search, struct decider *decider, struct report *report)
{
    const struct policy *policy = decider->binding->policy;
    struct request request = search->request;
    bool going = true;

    for (size_t i = 0; going && i < policy->scope_count; i++) {
        request.scope = policy->scopes[i].is.name;
        if (text_compare(request.scope, search->after) > 0)
            going = try_result(search, decider, &request, &policy->scopes[i], report);
    }
}

static bool is_of_type(const struct search *search, const struct entity *entity)
{
    return search->type.length == 0 || text_equal(entity_type_name(entity), search->type);
}

static bool try_entity(struct search *search, struct decider *decider, const struct entity *entity,
                       struct report *report)
{
    struct request request = search->request;
    struct party *party = search->kind == SEARCH_SUBJECTS ? &request.subject : &request.resource;

    party->ref = entity_ref(entity);
    party->type = entity_type_name(entity);
    return try_result(search, decider, &request, entity, report);
}

static bool try_entities(struct search *search, struct decider *decider,
                         const struct list *entities, struct text after, struct report *report)
{
    bool going = true;

    for (uint32_t i = 0; going && i < list_count(entities); i++)
        if (is_of_type(search, entities->items[i]) &&
            text_compare(entity_ref(entities->items[i]), after) > 0)
            going = try_entity(search, decider, entities->items[i], report);
    return going;
}

static void try_all(struct search *search, struct decider *decider, struct report *report)
{
    const struct symbols *types = &decider->binding->graph->types;
    bool going = true;

    for (uint32_t i = 0; going && i < list_count(types->by_index); i++)
        if (search->type.length == 0 || text_equal(symbols_at(types, i)->name, search->type))
            going = try_entities(search, decider, symbols_at(types, i)->entities, search->after,
                                 report);
}

/* Looks up the half of the request that is given, and narrows down the other. */
static bool find_candidates(const struct search *search, struct decider *decider,
                            struct candidates *candidates, struct report *report)
{
    const struct entity_type *type = policy_type(decider->binding->policy, search->type);
    struct request given = search->request;
    struct evaluation evaluation;

    *(search->kind == SEARCH_SUBJECTS ? &given.subject : &given.resource) =
        (struct party){.ref = text_of(""), .type = text_of("")};
    struct named named = named_by(decider->binding, &given);
    if (!evaluation_begin(&evaluation, decider, &given, &named, report))
        return false;
    if (!evaluation.scope)
        return true;
    if (search->kind == SEARCH_SUBJECTS)
        candidates_of_subjects(candidates, &evaluation);
    else if (type && types_admit(evaluation.scope->on, type))
        candidates_of_resources(candidates, &evaluation, type);
    return !candidates->no_memory || report_no_memory(report);
}

static void search_whole(struct search *search, struct decider *decider, struct report *report)
{
    const struct graph *graph = decider->binding->graph;
    struct candidates candidates = {.most =
                                        search->kind == SEARCH_SUBJECTS
                                            ? graph->entities.count
                                            : list_count(graph_entities_of(graph, search->type))};

    if (find_candidates(search, decider, &candidates, report)) {
        if (candidates.all)
            try_all(search, decider, report);
        else
            try_entities(search, decider, candidates.found.list, search->after, report);
    }
    set_free(&candidates.found);
    list_sort(search->results, entity_compare);
}

struct scan {
    struct search *search;
    struct decider *decider;
    struct report *report;
    struct text after;
    size_t allowance;
};

static bool scan_one(void *context, const struct entity *entity)
{
    struct scan *scan = context;

    scan->after = entity_ref(entity);
    return is_of_type(scan->search, entity) &&
           try_entity(scan->search, scan->decider, entity, scan->report) && --scan->allowance > 0;
}

/* Few candidates are best sorted, and many are best met by walking all entities in order. Which it
 * is is not known, so the two take turns with a growing allowance, and the cheaper one finishes. */
static void search_page(struct search *search, struct decider *decider, struct report *report)
{
    char first[LIMIT_NAME_BYTES + sizeof ":"];
    struct scan scan = {search, decider, report, search->after, 0};

    if (scan.after.length == 0) {
        snprintf(first, sizeof first, "%.*s:", (int)search->type.length, search->type.bytes);
        scan.after = text_of(first);
    }
    for (size_t most = 2 * (size_t)search->limit + 64; scan.allowance == 0; most *= 4) {
        struct candidates candidates = {.most = most};
        bool found = find_candidates(search, decider, &candidates, report);
        scan.allowance = most;
        if (found && candidates.all) {
            order_each(decider->binding->graph, scan.after, scan_one, &scan);
        } else if (found) {
            list_sort(candidates.found.list, entity_compare);
            try_entities(search, decider, candidates.found.list, scan.after, report);
        }
        set_free(&candidates.found);
    }
}

bool search_run(struct search *search, struct decider *decider, struct report *report)
{
    if (search->kind == SEARCH_SCOPES)
        search_scopes(search, decider, report);
    else if (search->limit > 0)
        search_page(search, decider, report);
    else
        search_whole(search, decider, report);
    return !report_failed(report);
}

struct text search_result(const struct search *search, uint32_t index)
{
    const void *result = search->results->items[index];
    return search->kind == SEARCH_SCOPES ? ((const struct scope *)result)->is.name
                                         : entity_ref(result);
}
