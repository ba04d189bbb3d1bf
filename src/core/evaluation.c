#include <stdlib.h>

#include "core/decide.h"
#include "core/graph/tags.h"

bool collect_holders(struct set *holders, const struct entity *subject)
{
    set_clear(holders);
    if (subject && subject->holder && !set_add(holders, subject->holder))
        return false;
    for (uint32_t next = 0; next < list_count(holders->list); next++) {
        const struct list *groups = ((const struct holder *)holders->list->items[next])->groups;
        for (uint32_t i = 0; i < groups->count; i++) {
            holder_prefetch(groups->items[i]);
            if (!set_add(holders, groups->items[i]))
                return false;
        }
    }
    return true;
}

/* Pairs of a holder and a place that may have grants. They are gathered first and then looked up a
 * step at a time, so that they wait for memory together. */
struct probes {
    const struct graph *graph;
    struct list **found;
    size_t count;
    struct probe {
        const struct holder *holder;
        const struct entity *at;
    } items[16];
};

/* The holder's only grant, which it reaches sooner than the graph's table does; or NULL. */
static const struct grant *only_grant(const struct holder *holder)
{
    return holder->grants->count == 1 ? holder->grants->items[0] : NULL;
}

static bool run_probes(struct probes *probes)
{
    const struct table *table = &probes->graph->grants;
    const struct probe *end = probes->items + probes->count;

    probes->count = 0;
    for (const struct probe *probe = probes->items; probe < end; probe++)
        if (!only_grant(probe->holder))
            table_prefetch(table, grants_hash(probe->holder, probe->at));
    for (const struct probe *probe = probes->items; probe < end; probe++) {
        const struct grant *only = only_grant(probe->holder);
        prefetch(only ? only : table_guess(table, grants_hash(probe->holder, probe->at)),
                 sizeof *only);
    }
    for (const struct probe *probe = probes->items; probe < end; probe++) {
        const struct grant *grant = only_grant(probe->holder);
        if (!grant)
            grant = holder_grants(probes->graph, probe->holder, probe->at);
        for (; grant && grant->at == probe->at; grant = grant->next)
            if (!list_add(probes->found, grant))
                return false;
    }
    return true;
}

/* At most one probe for each holder, however many grants either side has. */
static bool probe_place(struct probes *probes, const struct decider *decider,
                        const struct entity *at)
{
    const struct list *holders = decider->holders.list;

    if (decider->trial && decider->trial->at == at && !list_add(probes->found, decider->trial))
        return false;
    if (!at && !probes->graph->grants_everywhere)
        return true;
    struct places place = places_of(at);
    for (uint32_t i = 0; i < list_count(holders); i++) {
        probes->items[probes->count] = (struct probe){holders->items[i], at};
        probes->count += holder_may_hold(holders->items[i], place);
        if (probes->count == COUNT_OF(probes->items) && !run_probes(probes))
            return false;
    }
    return true;
}

static bool collect_grants(struct evaluation *evaluation)
{
    struct decider *decider = evaluation->decider;
    const struct entity *at = evaluation->resource ? evaluation->resource : evaluation->parent;
    struct probes probes;
    bool done = true;

    probes.graph = evaluation->binding->graph;
    probes.found = &decider->grants[evaluation->depth];
    probes.count = 0;
    list_clear(*probes.found);
    for (; done && at; at = at->parent)
        done = probe_place(&probes, decider, at);
    done = done && probe_place(&probes, decider, NULL) && run_probes(&probes);
    evaluation->grants = *probes.found;
    return done;
}

static void look_up_unstored(struct evaluation *evaluation)
{
    const struct binding *binding = evaluation->binding;
    const struct party *resource = &evaluation->request->resource;
    const struct value *parent = value_get(resource->properties, "parent");

    evaluation->type = policy_type(binding->policy, resource->type);
    evaluation->given_tags = value_get(resource->properties, "tags");
    if (!parent)
        return;
    const struct entity *found = graph_entity(binding->graph, value_text(parent));
    if (found && type_may_be_under(evaluation->type, binding_type(binding, found)))
        evaluation->parent = found;
    else
        evaluation->bad_parent = true;
}

bool evaluation_look_up(struct evaluation *evaluation)
{
    const struct binding *binding = evaluation->binding;

    if (evaluation->resource) {
        evaluation->type = binding_type(binding, evaluation->resource);
        evaluation->parent = evaluation->resource->parent;
    } else {
        look_up_unstored(evaluation);
    }
    evaluation->decider->no_memory |= !collect_grants(evaluation);
    return !evaluation->decider->no_memory;
}

static bool given_facts_are_valid(const struct evaluation *evaluation, struct report *report)
{
    const struct value *parent = value_get(evaluation->request->resource.properties, "parent");
    struct buffer fault = {0};

    if (parent && value_kind(parent) != VALUE_STRING)
        return report_add(report, "resource.properties.parent must be a ref, not %s",
                          value_kind_name(value_kind(parent)));
    bool valid = tags_are_valid(evaluation->given_tags, &fault) ||
                 report_add(report, "resource.properties: %s", buffer_string(&fault));
    buffer_free(&fault);
    return valid;
}

bool evaluation_begin(struct evaluation *evaluation, struct decider *decider,
                      const struct request *request, const struct named *named,
                      struct report *report)
{
    *evaluation = (struct evaluation){.decider = decider,
                                      .binding = decider->binding,
                                      .request = request,
                                      .scope = named->scope,
                                      .subject = named->subject,
                                      .resource = named->resource};
    decider->no_memory = false;
    if (!collect_holders(&decider->holders, evaluation->subject) || !evaluation_look_up(evaluation))
        return report_no_memory(report);
    return evaluation->resource || given_facts_are_valid(evaluation, report);
}

static struct text stored_tag(const struct entity *entity, struct text name)
{
    const struct tag *tag = entity ? tags_find(entity->tags, name) : NULL;
    return tag ? tag->value : (struct text){0};
}

struct text evaluation_tag(const struct evaluation *evaluation, struct text name)
{
    const struct value *given = value_find(evaluation->given_tags, name);
    return given ? value_text(given) : stored_tag(evaluation->resource, name);
}

struct text evaluation_subject_tag(const struct evaluation *evaluation, struct text name)
{
    return stored_tag(evaluation->subject, name);
}

bool evaluation_member_of(const struct evaluation *evaluation, struct text ref)
{
    const struct entity *group = graph_entity(evaluation->binding->graph, ref);
    return group && group != evaluation->subject &&
           set_has(&evaluation->decider->holders, group->holder);
}

bool evaluation_confers(const struct evaluation *evaluation, const struct grant *grant,
                        const struct role *role)
{
    const struct role *granted = binding_role(evaluation->binding, grant);
    return granted && grant_is_live(grant, evaluation->request->now) && role_confers(granted, role);
}

bool evaluation_has_role(const struct evaluation *evaluation, const struct role *role)
{
    for (uint32_t i = 0; i < list_count(evaluation->grants); i++)
        if (evaluation_confers(evaluation, evaluation->grants->items[i], role))
            return true;
    return false;
}

void decider_free(struct decider *decider)
{
    buffer_free(&decider->error.message);
    set_free(&decider->holders);
    for (size_t i = 0; i < COUNT_OF(decider->grants); i++)
        free(decider->grants[i]);
}
