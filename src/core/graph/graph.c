#include "core/graph/graph.h"

#include <stdlib.h>

#include "core/graph/order.h"
#include "core/graph/tags.h"

struct graph *graph_new(void)
{
    return calloc(1, sizeof(struct graph));
}

static void symbols_free(struct symbols *symbols)
{
    for (uint32_t i = 0; i < list_count(symbols->by_index); i++) {
        free(symbols_at(symbols, i)->entities);
        free(symbols_at(symbols, i));
    }
    free(symbols->by_index);
    table_free(&symbols->by_name);
}

static void free_with_edges(struct graph *graph, struct entity *entity)
{
    for (uint32_t i = 0; i < list_count(entity->groups); i++)
        free(entity->groups->items[i]);
    for (uint32_t i = 0; i < list_count(entity->grants_to); i++)
        grant_free(entity->grants_to->items[i]);
    entity_free(graph, entity);
}

void graph_free(struct graph *graph)
{
    if (!graph)
        return;
    for (uint32_t type = 0; type < list_count(graph->types.by_index); type++) {
        const struct list *entities = symbols_at(&graph->types, type)->entities;
        for (uint32_t i = 0; i < list_count(entities); i++)
            free_with_edges(graph, entities->items[i]);
    }
    symbols_free(&graph->types);
    symbols_free(&graph->roles);
    table_free(&graph->entities);
    table_free(&graph->memberships);
    table_free(&graph->grants);
    table_free(&graph->tag_keys);
    table_free(&graph->tags);
    free(graph->grants_everywhere);
    free(graph);
}

struct symbol *symbols_intern(struct symbols *symbols, struct text name)
{
    struct symbol *symbol = table_find_named(&symbols->by_name, name);

    if (symbol || !list_reserve(&symbols->by_index) || !table_reserve(&symbols->by_name))
        return symbol;
    symbol = calloc(1, sizeof *symbol + name.length + 1);
    if (symbol) {
        symbol->name = (struct text){memcpy(symbol + 1, name.bytes, name.length), name.length};
        symbol->index = list_push(symbols->by_index, symbol);
        table_insert(&symbols->by_name, hash_text(name), symbol);
    }
    return symbol;
}

int entity_compare(const void *a, const void *b)
{
    return strcmp((*(const struct entity *const *)a)->ref, (*(const struct entity *const *)b)->ref);
}

struct entity *graph_entity(const struct graph *graph, struct text ref)
{
    uint64_t hash = hash_text(ref);
    struct entity *entity;
    for (size_t probe = 0; (entity = table_next(&graph->entities, hash, &probe));)
        if (text_equal(entity_ref(entity), ref))
            break;
    return entity;
}

struct membership *graph_membership(const struct graph *graph, const struct entity *member,
                                    const struct entity *of)
{
    uint64_t hash = hash_pair(member, of);
    struct membership *membership;
    for (size_t probe = 0; (membership = table_next(&graph->memberships, hash, &probe));)
        if (membership->member == member && membership->of == of)
            break;
    return membership;
}

struct grant *graph_grant(const struct graph *graph, const struct entity *to, uint32_t role,
                          const struct entity *at)
{
    struct grant *grant = graph_grants(graph, to, at);
    while (grant && grant->role != role)
        grant = grant->next;
    return grant;
}

bool graph_sorted_entities(const struct graph *graph, struct list **sorted)
{
    *sorted = malloc(sizeof **sorted + graph->entities.count * sizeof(void *));
    if (!*sorted)
        return false;
    **sorted = (struct list){.capacity = (uint32_t)graph->entities.count};
    for (uint32_t type = 0; type < list_count(graph->types.by_index); type++) {
        const struct list *entities = symbols_at(&graph->types, type)->entities;
        for (uint32_t i = 0; i < list_count(entities); i++)
            list_push(*sorted, entities->items[i]);
    }
    list_sort(*sorted, entity_compare);
    return true;
}

const struct list *graph_entities_of(const struct graph *graph, struct text type)
{
    const struct symbol *symbol = table_find_named(&graph->types.by_name, type);
    return symbol ? symbol->entities : NULL;
}

struct entity *entity_new(struct graph *graph, struct text ref, struct text type)
{
    struct symbol *symbol = symbols_intern(&graph->types, type);

    if (!symbol || !list_reserve(&symbol->entities) || !table_reserve(&graph->entities))
        return NULL;
    struct entity *entity = malloc(sizeof *entity + ref.length);
    if (entity) {
        *entity = (struct entity){.type = symbol->index,
                                  .ref_length = (uint16_t)ref.length,
                                  .type_length = (uint8_t)type.length};
        memcpy(entity->ref, ref.bytes, ref.length);
        entity->ref[ref.length] = '\0'; /* the struct's padding has room for it */
    }
    return entity;
}
_Static_assert(offsetof(struct entity, ref) < sizeof(struct entity), "padding for the NUL");

void entity_link(struct graph *graph, struct entity *entity)
{
    entity->type_position = list_push(symbols_at(&graph->types, entity->type)->entities, entity);
    table_insert(&graph->entities, hash_text(entity_ref(entity)), entity);
    if (graph->ordered)
        order_insert(graph, entity);
}

void entity_unlink(struct graph *graph, struct entity *entity)
{
    struct list *of_type = symbols_at(&graph->types, entity->type)->entities;
    struct entity *moved = list_remove(of_type, entity->type_position);
    moved->type_position = entity->type_position;
    table_remove(&graph->entities, hash_text(entity_ref(entity)), entity);
    if (graph->ordered)
        order_remove(graph, entity);
}

void entity_free(struct graph *graph, struct entity *entity)
{
    tags_free(graph, entity->tags);
    value_free(entity->properties);
    free(entity->children);
    free(entity->members);
    free(entity->groups);
    free(entity->grants_to);
    free(entity->grants_at);
    free(entity);
}

void entity_set_parent(struct entity *entity, struct entity *parent)
{
    if (entity->parent) {
        struct entity *moved = list_remove(entity->parent->children, entity->child_position);
        moved->child_position = entity->child_position;
    }
    entity->parent = parent;
    if (parent)
        entity->child_position = list_push(parent->children, entity);
}

struct membership *membership_new(struct graph *graph, struct entity *member, struct entity *of)
{
    if (!list_reserve(&member->groups) || !list_reserve(&of->members) ||
        !table_reserve(&graph->memberships))
        return NULL;
    struct membership *membership = malloc(sizeof *membership);
    if (membership)
        *membership = (struct membership){.member = member, .of = of};
    return membership;
}

void membership_link(struct graph *graph, struct membership *membership)
{
    membership->member_position = list_push(membership->member->groups, membership);
    membership->of_position = list_push(membership->of->members, membership);
    table_insert(&graph->memberships, hash_pair(membership->member, membership->of), membership);
}

void membership_unlink(struct graph *graph, struct membership *membership)
{
    struct membership *moved = list_remove(membership->member->groups, membership->member_position);
    moved->member_position = membership->member_position;
    moved = list_remove(membership->of->members, membership->of_position);
    moved->of_position = membership->of_position;
    table_remove(&graph->memberships, hash_pair(membership->member, membership->of), membership);
}

static struct list **grants_at(struct graph *graph, struct entity *at)
{
    return at ? &at->grants_at : &graph->grants_everywhere;
}

struct grant *grant_new(struct graph *graph, struct grant model, const struct value *properties)
{
    if (!list_reserve(&model.to->grants_to) || !list_reserve(grants_at(graph, model.at)) ||
        !table_reserve(&graph->grants))
        return NULL;
    struct grant *grant = malloc(sizeof *grant);
    if (!grant)
        return NULL;
    *grant = model;
    grant->properties = properties ? value_clone(properties) : NULL;
    if (properties && !grant->properties) {
        free(grant);
        return NULL;
    }
    return grant;
}

void grant_link(struct graph *graph, struct grant *grant)
{
    struct grant *first = graph_grants(graph, grant->to, grant->at);

    grant->next = first ? first->next : NULL;
    if (first)
        first->next = grant;
    else
        table_insert(&graph->grants, hash_pair(grant->to, grant->at), grant);
    grant->to_position = list_push(grant->to->grants_to, grant);
    grant->at_position = list_push(*grants_at(graph, grant->at), grant);
    symbols_at(&graph->roles, grant->role)->grant_count++;
    graph->grant_count++;
}

void grant_unlink(struct graph *graph, struct grant *grant)
{
    struct grant *before = graph_grants(graph, grant->to, grant->at);

    if (before == grant) {
        table_remove(&graph->grants, hash_pair(grant->to, grant->at), grant);
        if (grant->next)
            table_insert(&graph->grants, hash_pair(grant->to, grant->at), grant->next);
    } else {
        while (before->next != grant)
            before = before->next;
        before->next = grant->next;
    }
    struct grant *moved = list_remove(grant->to->grants_to, grant->to_position);
    moved->to_position = grant->to_position;
    moved = list_remove(*grants_at(graph, grant->at), grant->at_position);
    moved->at_position = grant->at_position;
    symbols_at(&graph->roles, grant->role)->grant_count--;
    graph->grant_count--;
}

void grant_free(struct grant *grant)
{
    value_free(grant->properties);
    free(grant);
}
