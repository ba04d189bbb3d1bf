/* Random changes of a live graph: each happens whole or not at all, and the indexes stay true. */
#include "support.h"

#include <stdio.h>

#include "core/graph/export.h"
#include "core/graph/order.h"
#include "core/graph/tags.h"
#include "lib/data.h"

enum { NAMES = 9 };

static const char policy[] =
    "entity_type 'n' { parent = 'n' } scope 's' {} role 'r0' {} role 'r1' {}";

static bool apply(struct world world, const char *text, bool keep, struct buffer *message)
{
    struct json_reader reader = {0};
    struct report report = {0};
    struct change change;
    const struct value *document =
        json_read(&reader, text_of(json(text)), (struct location){0}, &report);

    assert_non_null(document);
    change_begin(&change, &world.engine->binding, false, &report);
    change_apply(&change, document, (const char *const[]){NULL});
    bool valid = change_verify(&change);
    change_end(&change, valid && keep);
    buffer_clear(message);
    buffer_add_string(message, report_string(&report));
    report_free(&report);
    json_reader_free(&reader);
    return valid;
}

static const char *exported(struct world world, struct buffer *out)
{
    buffer_clear(out);
    assert_true(export_graph(world.engine->binding.graph, out, NULL, NULL, &(struct report){0}));
    return buffer_string(out);
}

struct in_order {
    const char *last;
    size_t count;
};

static bool note_in_order(void *context, const struct entity *entity)
{
    struct in_order *seen = context;

    assert_true(strcmp(seen->last, entity->ref) < 0);
    seen->last = entity->ref;
    seen->count++;
    return true;
}

static void assert_order_is_true(const struct graph *graph)
{
    struct in_order seen = {"", 0};

    order_each(graph, text_of(""), note_in_order, &seen);
    assert_int_equal(seen.count, graph->entities.count);
}

/* Returns whether the entity has the tag "k". */
static bool assert_tags_are_indexed(const struct graph *graph, const struct entity *entity)
{
    const struct tags *tags = entity->tags;

    if (!tags)
        return false;
    assert_ptr_equal(tags->entities->items[entity->tags_position], entity);
    assert_int_equal(tags->uses, tags->entities->count);
    for (uint32_t t = 0; t < tags->count; t++) {
        const struct tag *tag = tags->items[t].tag;
        uint32_t bearers = 0;
        assert_ptr_equal(graph_tag(graph, graph_tag_key(graph, tag->name), tag->value), tag);
        assert_ptr_equal(tag->sets->items[tags->items[t].position], tags);
        for (uint32_t s = 0; s < tag->sets->count; s++)
            bearers += ((const struct tags *)tag->sets->items[s])->entities->count;
        assert_int_equal(tag->entity_count, bearers);
    }
    return tags_find(tags, text_of("k")) != NULL;
}

static void assert_indexes_are_true(const struct graph *graph)
{
    const struct list *all = graph_entities_of(graph, text_of("n"));
    size_t memberships = 0;
    size_t grants = 0;
    size_t tagged = 0;

    assert_int_equal(list_count(all), graph->entities.count);
    for (uint32_t i = 0; i < list_count(all); i++) {
        const struct entity *entity = all->items[i];
        assert_ptr_equal(graph_entity(graph, entity_ref(entity)), entity);
        assert_true(!entity->parent ||
                    entity_extras(entity->parent)->children->items[entity->child_position] ==
                        entity);
        assert_true(!entity->only_grant || entity->extras->grants_at->count == 1);
        assert_true(
            !entity->holder ||
            entity->holder->only_grant ==
                (list_count(entity_grants(entity)) == 1 ? entity_grants(entity)->items[0] : NULL));
        tagged += assert_tags_are_indexed(graph, entity);
        for (uint32_t m = 0; m < entity_group_count(entity); m++, memberships++) {
            const struct membership *edge =
                graph_membership(graph, entity, entity_group(entity, m));
            assert_int_equal(edge->member_position, m);
            assert_ptr_equal(entity_extras(edge->of)->members->items[edge->of_position], edge);
        }
        for (uint32_t g = 0; g < list_count(entity_grants(entity)); g++, grants++) {
            const struct grant *grant = entity_grants(entity)->items[g];
            const struct list *at =
                grant->at ? entity_extras(grant->at)->grants_at : graph->grants_everywhere;
            assert_ptr_equal(graph_grant(graph, entity, grant->role, grant->at), grant);
            assert_ptr_equal(at->items[grant->at_position], grant);
            assert_true(!grant->at || grant->at->only_grant == (at->count == 1 ? grant : NULL));
        }
    }
    assert_order_is_true(graph);
    const struct tag_key *key = graph_tag_key(graph, text_of("k"));
    assert_int_equal(key ? key->entity_count : 0, tagged);
    assert_int_equal(graph->memberships.count, memberships);
    assert_int_equal(graph->grant_count, grants);
}

static void change_each(struct world world, const char *verb, uint32_t from, uint32_t to,
                        uint32_t step)
{
    struct buffer text = {0};

    buffer_format(&text, "{'%s':{'entities':[", verb);
    for (uint32_t i = from; i < to; i += step)
        buffer_format(&text, "%s{'ref':'n:%u'}", i > from ? "," : "", i);
    buffer_add_string(&text, "]}}");
    assert_true(apply(world, buffer_string(&text), true, &text));
    buffer_free(&text);
}

/* The sanitizer cannot see a leak in the pool. Only the graph's own tables and lists may stay. */
static void assert_nothing_is_left_behind(struct world world)
{
    const struct graph *graph = world.engine->binding.graph;
    const struct table *tables[] = {&graph->entities, &graph->memberships, &graph->grants,
                                    &graph->holders,  &graph->tag_keys,    &graph->tags,
                                    &graph->tag_sets};
    size_t staying = list_size(graph_entities_of(graph, text_of("n"))->capacity) +
                     list_size(graph->grants_everywhere->capacity);

    change_each(world, "delete", 0, NAMES, 1);
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        assert_int_equal(tables[i]->count, 0);
        staying += tables[i]->capacity * sizeof(struct table_slot);
    }
    assert_int_equal(graph->pool.in_use, staying);
}

static void add_random_data(struct buffer *out, uint64_t *seed, uint32_t most_entities)
{
    static const char *const tags[] = {"'k':1",       "'k':'1'",        "'k':2",   "'k':1,'j':1",
                                       "'j':1,'k':1", "'j':2,'k':null", "'k':null"};

    buffer_add_string(out, "{'entities':[");
    for (uint32_t i = random_below(seed, most_entities + 1); i > 0; i--) {
        buffer_format(out, "{'ref':'n:%u'", random_below(seed, NAMES));
        if (random_below(seed, 2))
            buffer_format(out, ",'parent':'n:%u'", random_below(seed, NAMES));
        buffer_format(out, ",'tags':{%s},'properties':{'p':[%u]}}%s",
                      tags[random_below(seed, COUNT_OF(tags))], i, i > 1 ? "," : "");
    }
    buffer_add_string(out, "],'memberships':[");
    for (uint32_t i = random_below(seed, 3); i > 0; i--)
        buffer_format(out, "{'member':'n:%u','of':'n:%u'}%s", random_below(seed, NAMES),
                      random_below(seed, NAMES), i > 1 ? "," : "");
    buffer_add_string(out, "],'grants':[");
    for (uint32_t i = random_below(seed, 3); i > 0; i--) {
        buffer_format(out, "{'to':'n:%u','role':'r%u'", random_below(seed, 3),
                      random_below(seed, 2));
        if (random_below(seed, 3))
            buffer_format(out, ",'at':'n:%u'", random_below(seed, 3));
        if (random_below(seed, 4) == 0)
            buffer_add_string(out, ",'properties':{'p':1}");
        buffer_add_string(out, i > 1 ? "}," : "}");
    }
    buffer_add_string(out, "]}");
}

static void a_change_happens_whole_or_not_at_all(void **state)
{
    struct world world = world_open(policy, "{}", NULL);
    struct world copy = world_open(policy, "{}", NULL);
    struct buffer texts[4] = {0};
    uint64_t seed = 7;
    int kept = 0;
    (void)state;

    assert_true(order_build(world.engine->binding.graph));
    for (int round = 0; round < 20000; round++) {
        buffer_clear(&texts[0]);
        buffer_add_string(&texts[0], "{'delete':");
        add_random_data(&texts[0], &seed, round % 4 == 0);
        buffer_add_string(&texts[0], ",'put':");
        add_random_data(&texts[0], &seed, 3);
        buffer_add_string(&texts[0], "}");
        const char *before = exported(world, &texts[1]);
        bool keep = round % 3 != 0;
        if (apply(world, buffer_string(&texts[0]), keep, &texts[2]) && keep) {
            kept++; /* a load checks everything that a change checks only in part */
            assert_true(
                engine_copy_graph(copy.engine, world.engine->binding.graph, &(struct report){0}));
            assert_string_equal(exported(copy, &texts[2]), exported(world, &texts[3]));
        } else {
            assert_string_equal(exported(world, &texts[3]), before);
        }
        assert_indexes_are_true(world.engine->binding.graph);
    }
    assert_in_range(kept, 1000, 10000);
    assert_nothing_is_left_behind(world);
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        buffer_free(&texts[i]);
    world_close(world);
    world_close(copy);
}

static bool note_first(void *first, const struct entity *entity)
{
    *(const struct entity **)first = entity;
    return false;
}

static void assert_order_goes_on_after(const struct graph *graph, const char *after)
{
    const struct list *all = graph_entities_of(graph, text_of("n"));
    const struct entity *expected = NULL;
    const struct entity *found = NULL;

    for (uint32_t i = 0; i < list_count(all); i++) {
        const struct entity *each = all->items[i];
        if (strcmp(each->ref, after) > 0 && (!expected || strcmp(each->ref, expected->ref) < 0))
            expected = each;
    }
    order_each(graph, text_of(after), note_first, &found);
    assert_ptr_equal(found, expected);
}

static void the_order_stays_true_as_its_runs_split_and_merge(void **state)
{
    enum { MOST = 8 * ORDER_RUN };
    struct world world = world_open(policy, "{}", NULL);
    struct graph *graph = world.engine->binding.graph;
    uint64_t seed = 3;
    char after[16];
    (void)state;

    change_each(world, "put", 0, MOST, 3);
    assert_true(order_build(graph));
    for (int round = 0; round < 400; round++) {
        uint32_t from = random_below(&seed, MOST);
        change_each(world, round / 25 % 2 ? "delete" : "put", from,
                    from + random_below(&seed, MOST / 4), 1 + random_below(&seed, 3));
        assert_order_is_true(graph);
        snprintf(after, sizeof after, "n:%u", random_below(&seed, MOST));
        assert_order_goes_on_after(graph, after);
    }
    change_each(world, "put", 0, 2 * MOST, 1);
    for (uint32_t first = 1; first < 100; first++)
        change_each(world, "delete", first, 2 * MOST, 100);
    assert_order_is_true(graph);
    assert_in_range(graph->order->count, 1, 2);
    change_each(world, "delete", 0, 2 * MOST, 100);
    assert_order_goes_on_after(graph, "");
    change_each(world, "put", 0, 1, 1);
    assert_order_is_true(graph);
    world_close(world);
}

static void what_is_put_and_deleted_again_takes_no_memory(void **state)
{
    static const char *const edges[] = {"{'grants':[{'to':'n:%u','role':'r0','at':'n:%u'}]}",
                                        "{'memberships':[{'member':'n:%u','of':'n:%u'}]}"};
    struct world world = world_open(policy, "{}", NULL);
    const struct pool *pool = &world.engine->binding.graph->pool;
    struct buffer text = {0};
    size_t in_use = 0;
    (void)state;

    change_each(world, "put", 0, 100, 1);
    for (uint32_t i = 0; i < 100; i += 4) { /* some lists grow, and others are new */
        buffer_clear(&text);
        buffer_format(&text, "{'put':{'grants':[{'to':'n:%u','role':'r1','at':'n:%u'}]}}", i,
                      i + 1);
        assert_true(apply(world, buffer_string(&text), true, &text));
    }
    for (uint32_t i = 0; i < 99; i++) {
        for (int step = 0; step < 3; step++) { /* one that is undone, a put and a delete */
            buffer_clear(&text);
            buffer_format(&text, "{'%s':", step == 2 ? "delete" : "put");
            buffer_format(&text, edges[i % 2], i, i + 1);
            buffer_add_string(&text, "}");
            assert_true(apply(world, buffer_string(&text), step > 0, &text));
            if (i > 1 && step != 1) /* the first two make the tables */
                assert_int_equal(pool->in_use, in_use);
        }
        in_use = pool->in_use;
    }
    buffer_free(&text);
    world_close(world);
}

/* Only some memberships are verified, and which ones depends on their order. */
static void a_long_chain_or_a_cycle_is_found_in_any_order(void **state)
{
    uint32_t links[2 * LIMIT_GROUP_DEPTH + 2];
    struct world world = world_open(policy, "{}", NULL);
    struct buffer text = {0};
    uint64_t seed = 5;
    (void)state;

    change_each(world, "put", 0, 2 * LIMIT_GROUP_DEPTH + 2, 1);
    for (uint32_t round = 0; round < 300; round++) {
        /* A chain of groups from n:0 up. Each but the first has a member of its own too. */
        uint32_t groups = round % 3 == 2 ? 1 + round % 5 : LIMIT_GROUP_DEPTH + round % 3;
        uint32_t count = 2 * (groups - 1) + (round % 3 == 2);
        for (uint32_t i = 0; i < count; i++) {
            uint32_t other = random_below(&seed, i + 1);
            links[i] = other == i ? i : links[other];
            links[other] = i;
        }
        buffer_clear(&text);
        buffer_add_string(&text, "{'put':{'memberships':[");
        for (uint32_t i = 0; i < count; i++)
            buffer_format(&text, "%s{'member':'n:%u','of':'n:%u'}", i ? "," : "",
                          links[i] / 2 + links[i] % 2 * (LIMIT_GROUP_DEPTH + 1),
                          (links[i] / 2 + 1) % groups);
        buffer_add_string(&text, "]}}");
        assert_int_equal(apply(world, buffer_string(&text), false, &text), round % 3 == 0);
        if (round % 3 != 0)
            assert_holds(buffer_string(&text),
                         round % 3 == 1 ? "deeper than the limit" : "a cycle of");
    }
    buffer_free(&text);
    world_close(world);
}

static void text_that_keeps_growing_leaves_nothing_in_the_pools_classes(void **state)
{
    struct world world = world_open(policy, "{}", NULL);
    const struct pool *pool = &world.engine->binding.graph->pool;
    struct buffer text = {0};
    const char *uncut = NULL;
    (void)state;

    for (int length = 1; length < 1000; length++) {
        buffer_clear(&text);
        buffer_format(
            &text,
            "{'put':{'entities':[{'ref':'n:a','tags':{'k':'%*s'},'properties':{'p':'%*s'}}]}}",
            length, "", length, "");
        assert_true(apply(world, buffer_string(&text), true, &text));
        assert_true(length < 3 || pool->for_small.bytes == uncut);
        uncut = pool->for_small.bytes;
    }
    buffer_free(&text);
    world_close(world);
}

static void puts_keep_edges_and_deletes_take_them(void **state)
{
    struct world world = world_open(
        policy,
        "{'entities':[{'ref':'n:a','tags':{'k':1}},{'ref':'n:b','parent':'n:a'},{'ref':'n:c'}],"
        "'memberships':[{'member':'n:c','of':'n:a'}],'grants':[{'to':'n:c','role':'r0','at':'n:b'}]"
        "}",
        NULL);
    struct buffer text = {0};
    (void)state;

    assert_false(apply(world, "{'delete':{'entities':[{'ref':'n:a'}]}}", true, &text));
    assert_holds(buffer_string(&text),
                 "delete.entities[0]: \"n:a\" cannot be deleted while it has children");
    assert_false(apply(world, "{'delete':{'grants':[{'to':'n:c','role':'r2'}]}}", true, &text));
    assert_true(apply(world, "{'put':{'entities':[{'ref':'n:a','parent':'n:b'},{'ref':'n:b'}]}}",
                      true, &text));
    assert_string_equal(
        exported(world, &text),
        json("{'entities':[\n{'ref':'n:a','parent':'n:b'},\n{'ref':'n:b'},\n{'ref':'n:c'}\n"
             "],'memberships':[\n{'member':'n:c','of':'n:a'}\n"
             "],'grants':[\n{'to':'n:c','role':'r0','at':'n:b'}\n]}\n"));
    assert_true(apply(world, "{'delete':{'entities':[{'ref':'n:b'},{'ref':'n:a'},{'ref':'n:x'}]}}",
                      true, &text));
    assert_string_equal(
        exported(world, &text),
        json("{'entities':[\n{'ref':'n:c'}\n],'memberships':[\n],'grants':[\n]}\n"));
    buffer_free(&text);
    world_close(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_change_happens_whole_or_not_at_all),
        cmocka_unit_test(the_order_stays_true_as_its_runs_split_and_merge),
        cmocka_unit_test(what_is_put_and_deleted_again_takes_no_memory),
        cmocka_unit_test(a_long_chain_or_a_cycle_is_found_in_any_order),
        cmocka_unit_test(text_that_keeps_growing_leaves_nothing_in_the_pools_classes),
        cmocka_unit_test(puts_keep_edges_and_deletes_take_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
