#include "core/search.h"

#include "core/candidates.h"

static bool try_result(struct search *search, struct decider *decider,
                       const struct request *request, const void *result, struct report *report)
{
    ambit_reason reason;

    search->checks++;
    return decide(decider, request, &reason, report) &&
           (reason != AMBIT_GRANTED || list_add(&search->results, result) ||
            report_no_memory(report));
}

static bool search_scopes(struct search *search, struct decider *decider, struct report *report)
{
    const struct policy *policy = decider->binding->policy;
    struct request request = search->request;
    bool going = true;

    for (size_t i = 0; going && i < policy->scope_count; i++) {
        request.scope = policy->scopes[i].is.name;
        going = try_result(search, decider, &request, &policy->scopes[i], report);
    }
    return going;
}

static bool try_entities(struct search *search, struct decider *decider,
                         const struct list *entities, struct report *report)
{
    struct request request = search->request;
    struct party *party = search->kind == SEARCH_SUBJECTS ? &request.subject : &request.resource;
    bool going = true;

    for (uint32_t i = 0; going && i < list_count(entities); i++) {
        const struct entity *entity = entities->items[i];
        party->ref = entity_ref(entity);
        party->type = entity_type_name(entity);
        if (search->type.length == 0 || text_equal(party->type, search->type))
            going = try_result(search, decider, &request, entity, report);
    }
    return going;
}

static bool try_all(struct search *search, struct decider *decider, struct report *report)
{
    const struct symbols *types = &decider->binding->graph->types;
    bool going = true;

    for (uint32_t i = 0; going && i < list_count(types->by_index); i++)
        if (search->type.length == 0 || text_equal(symbols_at(types, i)->name, search->type))
            going = try_entities(search, decider, symbols_at(types, i)->entities, report);
    return going;
}

/* Looks up the half of the request that is given, and narrows down the other. */
static bool find_candidates(const struct search *search, struct decider *decider,
                            struct candidates *candidates, struct report *report)
{
    const struct graph *graph = decider->binding->graph;
    const struct entity_type *type = policy_type(decider->binding->policy, search->type);
    struct request given = search->request;
    struct evaluation evaluation;

    *(search->kind == SEARCH_SUBJECTS ? &given.subject : &given.resource) =
        (struct party){.ref = text_of(""), .type = text_of("")};
    if (!evaluation_begin(&evaluation, decider, &given, report))
        return false;
    if (!evaluation.scope)
        return true;
    if (search->kind == SEARCH_SUBJECTS) {
        candidates->most = graph->entities.count;
        candidates_of_subjects(candidates, &evaluation);
    } else if (type && types_admit(evaluation.scope->on, type)) {
        candidates->most = list_count(graph_entities_of(graph, search->type));
        candidates_of_resources(candidates, &evaluation, type);
    }
    return !candidates->no_memory || report_no_memory(report);
}

bool search_run(struct search *search, struct decider *decider, struct report *report)
{
    struct candidates candidates = {0};

    if (search->kind == SEARCH_SCOPES)
        return search_scopes(search, decider, report);
    bool done = find_candidates(search, decider, &candidates, report) &&
                (candidates.all ? try_all(search, decider, report)
                                : try_entities(search, decider, candidates.found.list, report));
    set_free(&candidates.found);
    list_sort(search->results, entity_compare);
    return done;
}

struct text search_result(const struct search *search, uint32_t index)
{
    const void *result = search->results->items[index];
    return search->kind == SEARCH_SCOPES ? ((const struct scope *)result)->is.name
                                         : entity_ref(result);
}
