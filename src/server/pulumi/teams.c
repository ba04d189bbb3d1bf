/* The routes for teams themselves, and for their roles. */
#include <stdlib.h>

#include "core/base/ref.h"
#include "core/graph/export.h"
#include "server/pulumi/levels.h"
#include "server/pulumi/people.h"

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* A team's roles are its grants at the organization. */
static void write_roles(const struct call *call, struct json_writer *writer, const char *key,
                        bool as_objects)
{
    const struct graph *graph = call->binding->graph;
    struct list *names = NULL;

    for (const struct grant *grant = graph_grants(graph, call->team, call->organization); grant;
         grant = grant->next)
        if (grant_is_live(grant, call->now))
            writer->out->failed |=
                !list_add(&names, symbols_at(&graph->roles, grant->role)->name.bytes);
    list_sort(names, compare_names);
    json_array(writer, key);
    for (uint32_t i = 0; i < list_count(names); i++) {
        if (!as_objects) {
            json_string(writer, NULL, names->items[i]);
            continue;
        }
        json_object(writer, NULL);
        json_string(writer, "id", names->items[i]);
        json_string(writer, "name", names->items[i]);
        json_object_end(writer);
    }
    json_array_end(writer);
    free(names);
}

static void write_team(const struct call *call, struct json_writer *writer, bool in_full)
{
    const struct value *shown = value_get(entity_extras(call->team)->properties, "displayName");
    struct text name = call_short_name(call, call->team);

    json_object(writer, NULL);
    json_string(writer, "kind", team_follows_github(call->team) ? "github" : "pulumi");
    json_text(writer, "name", name);
    json_text(writer, "displayName", shown ? value_text(shown) : name);
    json_text(writer, "description",
              value_text(value_get(entity_extras(call->team)->properties, "description")));
    if (in_full) {
        write_roles(call, writer, "roleIds", false);
        people_write(call, writer);
        levels_write(call, writer);
    }
    json_object_end(writer);
}

void teams_list(struct exchange *exchange)
{
    struct call call;
    struct list *teams = NULL;

    if (!call_begin(&call, exchange) || !call_require(&call, "team:list", call.organization, NULL))
        return;
    bool in_full = call_decide(&call, "team:read", call.organization, NULL) == AMBIT_GRANTED;
    struct json_writer writer = exchange_json(exchange, 200);
    for (uint32_t i = 0; i < list_count(entity_extras(call.organization)->children); i++)
        if (text_is(entity_type_name(entity_extras(call.organization)->children->items[i]), "team"))
            writer.out->failed |=
                !list_add(&teams, entity_extras(call.organization)->children->items[i]);
    list_sort(teams, entity_compare);
    json_object(&writer, NULL);
    json_array(&writer, "teams");
    for (uint32_t i = 0; i < list_count(teams); i++) {
        call.team = teams->items[i];
        write_team(&call, &writer, in_full);
    }
    json_array_end(&writer);
    json_object_end(&writer);
    free(teams);
}

static bool is_team_name(const struct call *call, struct text name)
{
    return (!text_fault(name) && !strchr(name.bytes, '/') && !text_is(name, ".") &&
            !text_is(name, "..")) ||
           exchange_fail(
               call->exchange, 400,
               "a team's name must have no slash or control character, and not be . or ..");
}

static void write_new_team(const struct call *call, struct json_writer *writer, struct text ref,
                           struct text shown, struct text description)
{
    call_open(writer, "put", "entities");
    json_object(writer, NULL);
    json_text(writer, "ref", ref);
    json_text(writer, "parent", entity_ref(call->organization));
    json_object(writer, "properties");
    json_text(writer, "displayName", shown);
    json_text(writer, "description", description);
    json_object_end(writer);
    json_object_end(writer);
    if (text_is(entity_type_name(call->caller), "user") &&
        entity_belongs_to(call->binding, call->caller, call->organization, call->now)) {
        call_next_list(writer, "memberships");
        call_write_membership(writer, entity_ref(call->caller), ref);
        call_next_list(writer, "grants");
        json_object(writer, NULL);
        json_text(writer, "to", entity_ref(call->caller));
        json_string(writer, "role", TEAM_ADMIN);
        json_text(writer, "at", ref);
        json_object_end(writer);
    }
    call_close(writer);
}

void teams_create(struct exchange *exchange)
{
    struct buffer *ref = &exchange->thread_context->refs;
    struct text name;
    struct text shown = text_of("");
    struct text description = text_of("");
    struct call call;

    if (!call_begin(&call, exchange) ||
        !call_require(&call, "team:create", call.organization, NULL))
        return;
    const struct value *body = call_body(&call);
    if (!body || !call_string(&call, body, "name", true, &name) || !is_team_name(&call, name) ||
        !call_string(&call, body, "displayName", false, &shown) ||
        !call_string(&call, body, "description", false, &description))
        return;
    buffer_clear(ref);
    buffer_format(ref, "team:%s/%s",
                  ref_id(entity_ref(call.organization), entity_type_name(call.organization)).bytes,
                  name.bytes);
    if (graph_entity(call.binding->graph, buffer_text(ref))) {
        exchange_fail(exchange, 409, "there is already a team named %s", quote(name).text);
        return;
    }
    struct json_writer writer = call_change(&call);
    write_new_team(&call, &writer, buffer_text(ref), shown.length > 0 ? shown : name, description);
    if (!call_commit(&call, &writer))
        return;
    call.team = graph_entity(call.binding->graph, buffer_text(ref));
    writer = exchange_json(exchange, 201);
    write_team(&call, &writer, true);
}

/* Whoever manages a team may also see it. */
static bool begin_reading_team(struct call *call, struct exchange *exchange)
{
    if (!call_begin(call, exchange) || !call_find_team(call, 1))
        return false;
    ambit_reason reason = call_decide(call, "team:read", call->organization, NULL);
    bool lacks_grant =
        reason == AMBIT_NO_GRANT || reason == AMBIT_CONDITION_FAILED; /* a forbid stands */
    return reason == AMBIT_GRANTED ||
           (lacks_grant &&
            call_decide(call, "team_member:update", call->team, NULL) == AMBIT_GRANTED) ||
           call_refuse(call, "team:read", call->organization, reason);
}

void teams_get(struct exchange *exchange)
{
    struct call call;

    if (begin_reading_team(&call, exchange)) {
        struct json_writer writer = exchange_json(exchange, 200);
        write_team(&call, &writer, true);
    }
}

void teams_delete(struct exchange *exchange)
{
    struct call call;

    if (!call_begin(&call, exchange) ||
        !call_require(&call, "team:delete", call.organization, NULL) || !call_find_team(&call, 1))
        return;
    struct json_writer writer = call_change(&call);
    call_open(&writer, "delete", "entities");
    json_object(&writer, NULL);
    json_text(&writer, "ref", entity_ref(call.team));
    json_object_end(&writer);
    call_close(&writer);
    call_commit(&call, &writer);
}

static void describe_team(const struct call *call, const struct value *body)
{
    const struct value *old = entity_extras(call->team)->properties;
    struct text shown = value_get(old, "displayName") ? value_text(value_get(old, "displayName"))
                                                      : call_short_name(call, call->team);
    struct text description = value_text(value_get(old, "description"));

    if (!call_require(call, "team:update", call->organization, NULL) ||
        !call_string(call, body, "newDisplayName", false, &shown) ||
        !call_string(call, body, "newDescription", false, &description))
        return;
    struct json_writer writer = call_change(call);
    call_open(&writer, "put", "entities");
    json_object(&writer, NULL);
    export_entity_placing(&writer, call->team);
    json_object(&writer, "properties");
    call_copy_other_members(&writer, old, "displayName", "description");
    json_text(&writer, "displayName", shown);
    json_text(&writer, "description", description);
    json_object_end(&writer);
    json_object_end(&writer);
    call_close(&writer);
    call_commit(call, &writer);
}

void teams_patch(struct exchange *exchange)
{
    struct call call;
    const struct value *body =
        call_begin(&call, exchange) && call_has_access(&call) && call_find_team(&call, 1)
            ? call_body(&call)
            : NULL;
    bool describes = value_get(body, "newDisplayName") || value_get(body, "newDescription");
    bool has_people = value_get(body, "memberAction") != NULL;
    int actions = describes + has_people;
    struct text level_action = text_of("");

    if (!body)
        return;
    for (size_t i = 0; i < value_count(body); i++) {
        if (levels_is_action(value_key(body, i)) && value_kind(value_at(body, i)) != VALUE_NULL) {
            level_action = value_key(body, i);
            actions++;
        }
    }
    if (actions != 1)
        exchange_fail(exchange, 400, "the body must have one known action, and has %d", actions);
    else if (describes)
        describe_team(&call, body);
    else if (has_people)
        people_patch(&call, body);
    else
        levels_patch(&call, level_action, value_find(body, level_action));
}

void teams_list_roles(struct exchange *exchange)
{
    struct call call;

    if (!begin_reading_team(&call, exchange))
        return;
    struct json_writer writer = exchange_json(exchange, 200);
    json_object(&writer, NULL);
    write_roles(&call, &writer, "roles", true);
    json_object_end(&writer);
}

static void change_role(struct exchange *exchange, bool adding)
{
    struct call call;
    struct text role;

    if (!call_begin(&call, exchange) ||
        !call_require(&call, "role:update", call.organization, NULL) ||
        !call_require(&call, "team:update", call.organization, NULL) || !call_find_team(&call, 1) ||
        !call_part(&call, 2, &role))
        return;
    if (adding ? !policy_role(call.binding->policy, role)
               : !call_grant(&call, call.team, role, call.organization)) {
        exchange_fail(exchange, 404, "the %s has no role %s", adding ? "policy" : "team",
                      quote(role).text);
        return;
    }
    struct json_writer writer = call_change(&call);
    call_open(&writer, adding ? "put" : "delete", "grants");
    call_write_grant(&writer, call.team, role.bytes, call.organization);
    call_close(&writer);
    call_commit(&call, &writer);
}

void teams_add_role(struct exchange *exchange)
{
    change_role(exchange, true);
}

void teams_remove_role(struct exchange *exchange)
{
    change_role(exchange, false);
}
