#include "core/graph/tags.h"

#include <stdlib.h>

bool tags_are_valid(const struct value *object, struct buffer *fault)
{
    if (object && value_kind(object) != VALUE_OBJECT) {
        buffer_format(fault, "tags must be an object, not %s", value_kind_name(value_kind(object)));
        return false;
    }
    if (value_count(object) > LIMIT_TAGS) {
        buffer_format(fault, "there are more tags than the limit of %d", LIMIT_TAGS);
        return false;
    }
    for (size_t i = 0; i < value_count(object); i++) {
        struct text name = value_key(object, i);
        const struct value *value = value_at(object, i);
        if (value_kind(value) >= VALUE_ARRAY) {
            buffer_format(fault, "tag %s must be a string, a number or a boolean, not %s",
                          quote(name).text, value_kind_name(value_kind(value)));
            return false;
        }
        if (name.length > LIMIT_TAG_BYTES || value_text(value).length > LIMIT_TAG_BYTES) {
            buffer_format(fault, "tag %s is longer than the limit of %d bytes", quote(name).text,
                          LIMIT_TAG_BYTES);
            return false;
        }
    }
    return true;
}

static uint64_t hash_tag(const struct tag_key *key, struct text value)
{
    return hash_text(value) ^ hash_pair(key, NULL);
}

const struct tag_key *graph_tag_key(const struct graph *graph, struct text name)
{
    return table_find_named(&graph->tag_keys, name);
}

const struct tag *graph_tag(const struct graph *graph, const struct tag_key *key, struct text value)
{
    uint64_t hash = hash_tag(key, value);
    const struct tag *tag;
    for (size_t probe = 0; (tag = table_next(&graph->tags, hash, &probe));)
        if (tag->key == key && text_equal(tag->value, value))
            break;
    return tag;
}

static struct tag_key *intern_key(struct graph *graph, struct text name)
{
    struct tag_key *key = table_find_named(&graph->tag_keys, name);

    if (key || !table_reserve(&graph->tag_keys))
        return key;
    key = calloc(1, sizeof *key + name.length + 1);
    if (key) {
        key->name = (struct text){memcpy(key + 1, name.bytes, name.length), name.length};
        table_insert(&graph->tag_keys, hash_text(name), key);
    }
    return key;
}

static void drop_key_if_unused(struct graph *graph, struct tag_key *key)
{
    if (list_count(key->tags) > 0)
        return;
    table_remove(&graph->tag_keys, hash_text(key->name), key);
    free(key->tags);
    free(key);
}

static struct tag *intern_tag(struct graph *graph, struct text name, struct text value)
{
    struct tag_key *key = intern_key(graph, name);
    struct tag *tag = key ? (struct tag *)graph_tag(graph, key, value) : NULL;

    if (!key || tag)
        return tag;
    if (table_reserve(&graph->tags) && list_reserve(&key->tags))
        tag = calloc(1, sizeof *tag + value.length + 1);
    if (!tag) {
        drop_key_if_unused(graph, key);
        return NULL;
    }
    tag->key = key;
    tag->name = key->name;
    tag->value = (struct text){memcpy(tag + 1, value.bytes, value.length), value.length};
    tag->key_position = list_push(key->tags, tag);
    table_insert(&graph->tags, hash_tag(key, value), tag);
    return tag;
}

static void release_tag(struct graph *graph, struct tag *tag)
{
    if (--tag->uses > 0)
        return;
    struct tag *moved = list_remove(tag->key->tags, tag->key_position);
    moved->key_position = tag->key_position;
    table_remove(&graph->tags, hash_tag(tag->key, tag->value), tag);
    drop_key_if_unused(graph, tag->key);
    free(tag->entities);
    free(tag);
}

static size_t tags_size(size_t count)
{
    return sizeof(struct tags) + count * sizeof(struct tag_use);
}
_Static_assert(sizeof(struct tags) + LIMIT_TAGS * sizeof(struct tag_use) <= POOL_LARGEST,
               "tags fit the pool");

/* `room` is how many it was made for. */
static void release_tags(struct graph *graph, struct tags *tags, size_t room)
{
    for (uint32_t i = 0; i < tags->count; i++)
        release_tag(graph, tags->items[i].tag);
    pool_give_back(&graph->pool, tags, tags_size(room));
}

bool tags_new(struct graph *graph, const struct value *object, struct tags **tags)
{
    size_t count = 0;

    *tags = NULL;
    for (size_t i = 0; i < value_count(object); i++)
        count += value_kind(value_at(object, i)) != VALUE_NULL;
    if (count == 0)
        return true;
    struct tags *made = pool_take(&graph->pool, tags_size(count));
    if (!made)
        return false;
    made->count = 0;
    for (size_t i = 0; i < value_count(object); i++) {
        if (value_kind(value_at(object, i)) == VALUE_NULL)
            continue;
        struct tag *tag = intern_tag(graph, value_key(object, i), value_text(value_at(object, i)));
        if (tag) {
            tag->uses++;
            made->items[made->count++].tag = tag;
        }
        if (!tag || !list_reserve(&tag->entities)) {
            release_tags(graph, made, count);
            return false;
        }
    }
    *tags = made;
    return true;
}

static void detach(const struct tag_use *use)
{
    struct entity *moved = list_remove(use->tag->entities, use->position);
    struct tag_use *its_use = moved->tags->items;
    while (its_use->tag != use->tag)
        its_use++;
    its_use->position = use->position;
    use->tag->key->entity_count--;
}

struct tags *tags_swap(struct entity *entity, struct tags *tags)
{
    struct tags *old = entity->tags;

    for (uint32_t i = 0; old && i < old->count; i++)
        detach(&old->items[i]);
    entity->tags = tags;
    for (uint32_t i = 0; tags && i < tags->count; i++) {
        tags->items[i].position = list_push(tags->items[i].tag->entities, entity);
        tags->items[i].tag->key->entity_count++;
    }
    return old;
}

void tags_free(struct graph *graph, struct tags *tags)
{
    if (tags)
        release_tags(graph, tags, tags->count);
}

void tags_free_index(struct graph *graph)
{
    for (size_t i = 0; i < graph->tag_keys.capacity; i++) {
        struct tag_key *key = graph->tag_keys.slots[i].item;
        if (!key)
            continue;
        for (uint32_t t = 0; t < key->tags->count; t++) {
            free(((struct tag *)key->tags->items[t])->entities);
            free(key->tags->items[t]);
        }
        free(key->tags);
        free(key);
    }
    table_free(&graph->tag_keys);
    table_free(&graph->tags);
}
