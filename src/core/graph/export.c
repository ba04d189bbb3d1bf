#include "core/graph/export.h"

#include "core/base/timestamp.h"
#include "core/graph/tags.h"

void export_entity(struct json_writer *writer, const char *key, const struct entity *entity)
{
    json_object(writer, key);
    json_text(writer, "ref", entity_ref(entity));
    if (entity->parent)
        json_text(writer, "parent", entity_ref(entity->parent));
    if (entity->tags && entity->tags->count > 0) {
        json_object(writer, "tags");
        for (uint32_t i = 0; i < entity->tags->count; i++) {
            json_key(writer, entity->tags->items[i].tag->name);
            json_text(writer, NULL, entity->tags->items[i].tag->value);
        }
        json_object_end(writer);
    }
    if (entity->properties)
        json_value(writer, "properties", entity->properties);
    json_object_end(writer);
}

void export_membership(struct json_writer *writer, const struct membership *membership)
{
    json_object(writer, NULL);
    json_text(writer, "member", entity_ref(membership->member));
    json_text(writer, "of", entity_ref(membership->of));
    json_object_end(writer);
}

void export_grant(struct json_writer *writer, const char *key, const struct graph *graph,
                  const struct grant *grant)
{
    json_object(writer, key);
    json_text(writer, "to", entity_ref(grant->to));
    json_text(writer, "role", symbols_at(&graph->roles, grant->role)->name);
    if (grant->at)
        json_text(writer, "at", entity_ref(grant->at));
    if (grant->expires != TIMESTAMP_NEVER)
        json_string(writer, "expires", timestamp_format(grant->expires).text);
    if (grant->properties)
        json_value(writer, "properties", grant->properties);
    json_object_end(writer);
}

int grant_compare(const struct graph *graph, const struct grant *a, const struct grant *b)
{
    int order = strcmp(a->to->ref, b->to->ref);
    if (order == 0)
        order = text_compare(symbols_at(&graph->roles, a->role)->name,
                             symbols_at(&graph->roles, b->role)->name);
    return order ? order : strcmp(a->at ? a->at->ref : "", b->at ? b->at->ref : "");
}
