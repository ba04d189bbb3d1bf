/*
 * Filters and hashes only spare work, and seldom mislead. Here they are made to mislead always, and
 * the results must still be exact.
 */
#include "support.h"

#include <stdlib.h>

#include "core/graph/tags.h"
#include "lib/engine.h"

enum { ENTITIES = 120 };

static const char policy[] =
    "entity_type 'n' { parent = 'n' } scope 's' {} role 'r0' {} role 'r1' {}";

/* Edges lead to lower numbers, so there is no cycle. */
static struct world random_world(uint64_t *seed, uint32_t grants)
{
    struct buffer data = {0};

    buffer_add_string(&data, "{'entities':[{'ref':'n:0'}");
    for (uint32_t i = 1; i < ENTITIES; i++)
        buffer_format(&data, ",{'ref':'n:%u','parent':'n:%u'}", i, random_below(seed, i));
    buffer_add_string(&data, "],'memberships':[{'member':'n:1','of':'n:0'}");
    for (uint32_t i = 2; i < ENTITIES; i++)
        for (uint32_t left = random_below(seed, i % 40 ? 4 : 200); left > 0; left--)
            buffer_format(&data, ",{'member':'n:%u','of':'n:%u'}", i, random_below(seed, i));
    buffer_add_string(&data, "],'grants':[");
    for (uint32_t i = 0; i < grants; i++) {
        buffer_format(&data, "%s{'to':'n:%u','role':'r%u'", i ? "," : "",
                      random_below(seed, ENTITIES), random_below(seed, 2));
        buffer_format(&data, i % 50 == 49 ? "}" : ",'at':'n:%u'}", random_below(seed, ENTITIES));
    }
    buffer_add_string(&data, "]}");
    struct world world = world_open(policy, buffer_string(&data), NULL);
    buffer_free(&data);
    return world;
}

static void add_with_groups(struct set *found, const struct entity *entity)
{
    if (set_has(found, entity))
        return;
    assert_true(set_add(found, entity));
    for (uint32_t i = 0; i < entity_group_count(entity); i++)
        add_with_groups(found, entity_group(entity, i));
}

/* Returns how many grants there are. */
static uint32_t assert_reach_is_exact(const struct graph *graph, const struct entity *subject,
                                      const struct entity *at)
{
    struct set holders = {0};
    struct set entities = {0};
    struct set expected = {0};
    struct list *grants = NULL;

    add_with_groups(&entities, subject);
    for (uint32_t e = 0; e < entities.list->count; e++) {
        const struct list *own = entity_grants(entities.list->items[e]);
        for (uint32_t i = 0; i < list_count(own); i++)
            assert_true(!grant_reaches(own->items[i], at) || set_add(&expected, own->items[i]));
    }
    assert_true(collect_holders(&holders, subject));
    assert_int_equal(list_count(holders.list), subject->holder ? entities.list->count : 0);
    assert_true(collect_grants(graph, holders.list, at, &grants));
    uint32_t count = list_count(grants);
    assert_int_equal(count, list_count(expected.list));
    for (uint32_t i = 0; i < count; i++)
        assert_true(set_has(&expected, grants->items[i]));
    set_free(&holders);
    set_free(&entities);
    set_free(&expected);
    free(grants);
    return count;
}

static void grants_are_exact_whatever_the_filters_let_through(void **state)
{
    static const uint32_t grant_counts[] = {40, 150, 3000};
    uint64_t seed = 11;
    uint32_t most = 0;
    (void)state;

    for (size_t round = 0; round < 2 * COUNT_OF(grant_counts); round++) {
        struct world world = random_world(&seed, grant_counts[round / 2]);
        const struct graph *graph = world.engine->binding.graph;
        const struct list *all = graph_entities_of(graph, text_of("n"));
        for (uint32_t i = 0; round % 2 && i < ENTITIES; i++)
            if (((struct entity *)all->items[i])->holder)
                ((struct entity *)all->items[i])->holder->granted_at =
                    (struct bloom_filter){{UINT64_MAX, UINT64_MAX}};
        for (uint32_t i = 0; i < ENTITIES * (ENTITIES + 1); i += 7) {
            uint32_t count =
                assert_reach_is_exact(graph, all->items[i % ENTITIES],
                                      i / ENTITIES < ENTITIES ? all->items[i / ENTITIES] : NULL);
            most = count > most ? count : most;
        }
        world_close(world);
    }
    assert_true(most > 50);
}

static void tags_whose_hashes_collide_are_not_shared(void **state)
{
    static const char *const others[] = {"{'a':1,'b':3}", "{'a':1,'c':2}", "{'a':1}",
                                         "{'a':1,'b':null}", "{'a':1,'b':2,'c':3}"};
    struct world world =
        world_open(policy, "{'entities':[{'ref':'n:0','tags':{'a':1,'b':2}}]}", NULL);
    struct graph *graph = world.engine->binding.graph;
    struct tags *stored = graph_entity(graph, text_of("n:0"))->tags;
    struct json_reader reader = {0};
    (void)state;

    for (size_t i = 0; i < COUNT_OF(others); i++) {
        const struct value *other =
            json_read(&reader, text_of(json(others[i])), (struct location){0}, &(struct report){0});
        struct tags *taken;
        table_remove(&graph->tag_sets, stored->hash, stored);
        stored->hash = (uint32_t)hash_text(value_bytes(other));
        table_insert(&graph->tag_sets, stored->hash, stored);
        assert_true(tags_acquire(graph, other, &taken));
        assert_ptr_not_equal(taken, stored);
        assert_int_equal(taken->hash, stored->hash);
        tags_release(graph, taken);
    }
    json_reader_free(&reader);
    world_close(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(grants_are_exact_whatever_the_filters_let_through),
        cmocka_unit_test(tags_whose_hashes_collide_are_not_shared),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
