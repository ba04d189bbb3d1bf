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

/* Frees what an entity has outside the pool. */
static void free_lists(struct entity *entity)
{
    free(entity->groups);
    if (!entity->extras)
        return;
    value_free(entity->extras->properties);
    free(entity->extras->children);
    free(entity->extras->members);
    free(entity->extras->grants_to);
    free(entity->extras->grants_at);
}

static void free_with_grants(struct entity *entity)
{
    const struct list *grants = entity_extras(entity)->grants_to;

    for (uint32_t i = 0; i < list_count(grants); i++)
        value_free(((struct grant *)grants->items[i])->properties);
    free_lists(entity);
}

void graph_free(struct graph *graph)
{
    if (!graph)
        return;
    for (uint32_t type = 0; type < list_count(graph->types.by_index); type++) {
        const struct list *entities = symbols_at(&graph->types, type)->entities;
        for (uint32_t i = 0; i < list_count(entities); i++)
            free_with_grants(entities->items[i]);
    }
    symbols_free(&graph->types);
    symbols_free(&graph->roles);
    table_free(&graph->entities);
    table_free(&graph->memberships);
    table_free(&graph->grants);
    tags_free_index(graph);
    pool_free(&graph->pool);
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

static struct entity *find_entity(const struct graph *graph, struct text ref, uint64_t hash)
{
    struct entity *entity;
    for (size_t probe = 0; (entity = table_next(&graph->entities, hash, &probe));)
        if (text_equal(entity_ref(entity), ref))
            break;
    return entity;
}

struct entity *graph_entity(const struct graph *graph, struct text ref)
{
    return find_entity(graph, ref, hash_text(ref));
}

void graph_two_entities(const struct graph *graph, const struct text refs[2],
                        struct entity *found[2])
{
    uint64_t hashes[2];

    for (int i = 0; i < 2; i++) {
        hashes[i] = hash_text(refs[i]);
        table_prefetch(&graph->entities, hashes[i]);
    }
    for (int i = 0; i < 2; i++) {
        const struct entity *likely = table_next(&graph->entities, hashes[i], &(size_t){0});
        if (likely) {
            __builtin_prefetch(&likely->parent);
            __builtin_prefetch(likely->ref + refs[i].length);
        }
    }
    for (int i = 0; i < 2; i++)
        found[i] = find_entity(graph, refs[i], hashes[i]);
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

static size_t entity_size(size_t ref_length)
{
    return offsetof(struct entity, ref) + ref_length + 1;
}
_Static_assert(sizeof(struct entity) + LIMIT_NAME_BYTES + LIMIT_ID_BYTES + 2 <= POOL_LARGEST,
               "an entity fits the pool");

struct entity *entity_new(struct graph *graph, struct text ref, struct text type)
{
    struct symbol *symbol = symbols_intern(&graph->types, type);

    if (!symbol || !list_reserve(&symbol->entities) || !table_reserve(&graph->entities))
        return NULL;
    struct entity *entity = pool_take(&graph->pool, entity_size(ref.length));
    if (entity) {
        *entity = (struct entity){.type = symbol->index,
                                  .ref_length = (uint16_t)ref.length,
                                  .type_length = (uint8_t)type.length};
        memcpy(entity->ref, ref.bytes, ref.length);
        entity->ref[ref.length] = '\0';
    }
    return entity;
}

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
    free_lists(entity);
    pool_give_back(&graph->pool, entity->extras, sizeof *entity->extras);
    pool_give_back(&graph->pool, entity, entity_size(entity->ref_length));
}

bool entity_reserve_extras(struct graph *graph, struct entity *entity)
{
    if (!entity->extras && (entity->extras = pool_take(&graph->pool, sizeof *entity->extras)))
        *entity->extras = (struct extras){0};
    return entity->extras != NULL;
}

void entity_set_parent(struct entity *entity, struct entity *parent)
{
    if (entity->parent) {
        struct entity *moved =
            list_remove(entity->parent->extras->children, entity->child_position);
        moved->child_position = entity->child_position;
    }
    entity->parent = parent;
    if (parent)
        entity->child_position = list_push(parent->extras->children, entity);
}

struct membership *membership_new(struct graph *graph, struct entity *member, struct entity *of)
{
    if (!entity_reserve_extras(graph, of) || !list_reserve(&member->groups) ||
        !list_reserve(&of->extras->members) || !table_reserve(&graph->memberships))
        return NULL;
    struct membership *membership = pool_take(&graph->pool, sizeof *membership);
    if (membership)
        *membership = (struct membership){.member = member, .of = of};
    return membership;
}

void membership_link(struct graph *graph, struct membership *membership)
{
    membership->member_position = list_push(membership->member->groups, membership->of);
    membership->of_position = list_push(membership->of->extras->members, membership);
    table_insert(&graph->memberships, hash_pair(membership->member, membership->of), membership);
}

void membership_unlink(struct graph *graph, struct membership *membership)
{
    struct entity *member = membership->member;
    struct membership *moved =
        graph_membership(graph, member, list_remove(member->groups, membership->member_position));
    moved->member_position = membership->member_position;
    moved = list_remove(membership->of->extras->members, membership->of_position);
    moved->of_position = membership->of_position;
    table_remove(&graph->memberships, hash_pair(membership->member, membership->of), membership);
}

void membership_free(struct graph *graph, struct membership *membership)
{
    pool_give_back(&graph->pool, membership, sizeof *membership);
}

static struct list **grants_at(struct graph *graph, struct entity *at)
{
    return at ? &at->extras->grants_at : &graph->grants_everywhere;
}

struct grant *grant_new(struct graph *graph, struct grant model, const struct value *properties)
{
    if (!entity_reserve_extras(graph, model.to) ||
        (model.at && !entity_reserve_extras(graph, model.at)) ||
        !list_reserve(&model.to->extras->grants_to) || !list_reserve(grants_at(graph, model.at)) ||
        !table_reserve(&graph->grants))
        return NULL;
    struct grant *grant = pool_take(&graph->pool, sizeof *grant);
    if (!grant)
        return NULL;
    *grant = model;
    grant->properties = properties ? value_clone(properties) : NULL;
    if (properties && !grant->properties) {
        grant_free(graph, grant);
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
    grant->to->places |= place_bits(grant->at);
    grant->to_position = list_push(grant->to->extras->grants_to, grant);
    grant->at_position = list_push(*grants_at(graph, grant->at), grant);
    symbols_at(&graph->roles, grant->role)->grant_count++;
    graph->grant_count++;
}

/* Bits that are left over cost a decision only a probe, so a long list is not gone through. */
static void forget_places(struct entity *to)
{
    enum { FEW = 32 };

    if (to->extras->grants_to->count > FEW)
        return;
    to->places = 0;
    for (uint32_t i = 0; i < to->extras->grants_to->count; i++)
        to->places |= place_bits(((const struct grant *)to->extras->grants_to->items[i])->at);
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
    struct grant *moved = list_remove(grant->to->extras->grants_to, grant->to_position);
    moved->to_position = grant->to_position;
    forget_places(grant->to);
    moved = list_remove(*grants_at(graph, grant->at), grant->at_position);
    moved->at_position = grant->at_position;
    symbols_at(&graph->roles, grant->role)->grant_count--;
    graph->grant_count--;
}

void grant_free(struct graph *graph, struct grant *grant)
{
    value_free(grant->properties);
    pool_give_back(&graph->pool, grant, sizeof *grant);
}
