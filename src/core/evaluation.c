#include <stdlib.h>

#include "core/decide.h"
#include "core/graph/tags.h"

bool collect_holders(struct set *holders, const struct entity *subject)
{
    set_clear(holders);
    if (subject && !set_add(holders, subject))
        return false;
    for (uint32_t next = 0; next < list_count(holders->list); next++) {
        const struct list *groups = ((const struct entity *)holders->list->items[next])->groups;
        for (uint32_t i = 0; i < list_count(groups); i++) {
            __builtin_prefetch(&((const struct entity *)groups->items[i])->groups);
            if (!set_add(holders, groups->items[i]))
                return false;
        }
    }
    return true;
}

/* At most one probe for each holder, however many grants either side has. */
static bool collect_grants_at(const struct decider *decider, const struct entity *at,
                              struct list **grants)
{
    const struct graph *graph = decider->binding->graph;
    const struct list *holders = decider->holders.list;

    if (decider->trial && decider->trial->at == at && !list_add(grants, decider->trial))
        return false;
    if (!at && !graph->grants_everywhere)
        return true;
    uint64_t bits = place_bits(at);
    for (uint32_t i = 0; i < list_count(holders); i++) {
        const struct entity *holder = holders->items[i];
        const struct grant *grant =
            (holder->places & bits) == bits ? graph_grants(graph, holder, at) : NULL;
        for (; grant; grant = grant->next)
            if (!list_add(grants, grant))
                return false;
    }
    return true;
}

static bool collect_grants(struct evaluation *evaluation)
{
    struct list **grants = &evaluation->decider->grants[evaluation->depth];
    const struct entity *at = evaluation->resource ? evaluation->resource : evaluation->parent;
    bool done = true;

    list_clear(*grants);
    for (; done && at; at = at->parent)
        done = collect_grants_at(evaluation->decider, at, grants);
    done = done && collect_grants_at(evaluation->decider, NULL, grants);
    evaluation->grants = *grants;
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

    evaluation->scope = policy_scope(binding->policy, evaluation->request->scope);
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
                      const struct request *request, struct report *report)
{
    struct entity *found[2];

    graph_two_entities(decider->binding->graph,
                       (struct text[]){request->subject.ref, request->resource.ref}, found);
    *evaluation = (struct evaluation){.decider = decider,
                                      .binding = decider->binding,
                                      .request = request,
                                      .subject = found[0],
                                      .resource = found[1]};
    if (found[1] && found[1]->parent) /* it arrives while the groups are gathered */
        __builtin_prefetch(&found[1]->parent->parent);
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
    return group && group != evaluation->subject && set_has(&evaluation->decider->holders, group);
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
