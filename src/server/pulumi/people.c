#include "server/pulumi/people.h"

#include <stdlib.h>

#include "core/base/ref.h"

bool team_follows_github(const struct entity *team)
{
    return text_is(value_text(value_get(entity_extras(team)->properties, "kind")), "github");
}

static void write_departure(struct json_writer *writer, const struct entity *user,
                            const struct entity *team)
{
    call_open(writer, "delete", "memberships");
    call_write_membership(writer, entity_ref(user), entity_ref(team));
    call_next_list(writer, "grants");
    call_write_grant(writer, user, TEAM_ADMIN, team);
    call_close(writer);
}

static void change_member(const struct call *call, struct text action, const struct entity *user)
{
    struct json_writer writer = call_change(call);

    if (text_is(action, "remove")) {
        write_departure(&writer, user, call->team);
    } else if (text_is(action, "add")) {
        call_open(&writer, "put", "memberships");
        call_write_membership(&writer, entity_ref(user), entity_ref(call->team));
        call_close(&writer);
    } else {
        call_open(&writer, text_is(action, "promote") ? "put" : "delete", "grants");
        call_write_grant(&writer, user, TEAM_ADMIN, call->team);
        call_close(&writer);
    }
    call_commit(call, &writer);
}

void people_patch(const struct call *call, const struct value *body)
{
    struct exchange *exchange = call->exchange;
    struct buffer *ref = &exchange->thread_context->refs;
    struct text action;
    struct text login;

    if (!call_require(call, "team_member:update", call->team, NULL) ||
        !call_string(call, body, "memberAction", true, &action) ||
        !call_string(call, body, "member", true, &login))
        return;
    buffer_clear(ref);
    buffer_format(ref, "user:%s", login.bytes);
    const struct entity *user = graph_entity(call->binding->graph, buffer_text(ref));
    bool is_in = graph_membership(call->binding->graph, user, call->team);
    bool adds = text_is(action, "add");

    if (!adds && !text_is(action, "remove") && !text_is(action, "promote") &&
        !text_is(action, "demote"))
        exchange_fail(exchange, 400, "memberAction must be add, remove, promote or demote");
    else if (team_follows_github(call->team))
        exchange_fail(exchange, 400,
                      "this team's people come from GitHub, and cannot be edited here");
    else if (adds && is_in)
        exchange_fail(exchange, 409, "%s is already a member of the team", quote(login).text);
    else if (!user || !(adds ? entity_belongs_to(call->binding, user, call->organization, call->now)
                             : is_in))
        exchange_fail(exchange, 404, "%s is not a member of the %s", quote(login).text,
                      adds ? "organization" : "team");
    else
        change_member(call, action, user);
}

void people_write(const struct call *call, struct json_writer *writer)
{
    struct list *users = NULL;

    for (uint32_t i = 0; i < list_count(entity_extras(call->team)->members); i++) {
        const struct entity *member =
            ((const struct membership *)entity_extras(call->team)->members->items[i])->member;
        if (text_is(entity_type_name(member), "user"))
            writer->out->failed |= !list_add(&users, member);
    }
    list_sort(users, entity_compare);
    json_array(writer, "members");
    for (uint32_t i = 0; i < list_count(users); i++) {
        const struct entity *user = users->items[i];
        struct text login = ref_id(entity_ref(user), entity_type_name(user));
        struct text name = value_text(value_get(entity_extras(user)->properties, "name"));
        json_object(writer, NULL);
        json_text(writer, "name", name.length > 0 ? name : login);
        json_text(writer, "githubLogin", login);
        json_text(writer, "avatarUrl",
                  value_text(value_get(entity_extras(user)->properties, "avatarUrl")));
        json_string(writer, "role",
                    call_grant(call, user, text_of(TEAM_ADMIN), call->team) ? "admin" : "member");
        json_object_end(writer);
    }
    json_array_end(writer);
    free(users);
}

/* The membership that an entry names, if it is one of an organization. */
static const struct membership *organization_membership(const struct graph *graph,
                                                        const struct value *entry)
{
    const struct entity *member = graph_entity(graph, value_text(value_get(entry, "member")));
    const struct entity *of = graph_entity(graph, value_text(value_get(entry, "of")));

    return of && text_is(entity_type_name(of), "organization") ? graph_membership(graph, member, of)
                                                               : NULL;
}

/* Finds the team memberships that end because the change takes their member out of the
 * organization. */
static bool find_departures(const struct graph *graph, const struct value *change,
                            struct list **ended)
{
    const struct value *deleted = value_get(value_get(change, "delete"), "memberships");
    const struct value *put = value_get(value_get(change, "put"), "memberships");
    struct set seen = {0};
    bool going = true;

    for (size_t i = 0; going && i < value_count(put); i++) {
        const struct membership *kept = organization_membership(graph, value_at(put, i));
        going = !kept || set_add(&seen, kept);
    }
    for (size_t i = 0; going && value_kind(deleted) == VALUE_ARRAY && i < value_count(deleted);
         i++) {
        const struct membership *left = organization_membership(graph, value_at(deleted, i));
        if (!left || set_has(&seen, left))
            continue;
        going = set_add(&seen, left);
        for (uint32_t g = 0; going && g < entity_group_count(left->member); g++) {
            const struct membership *each =
                graph_membership(graph, left->member, entity_group(left->member, g));
            if (text_is(entity_type_name(each->of), "team") && entity_is_under(each->of, left->of))
                going = list_add(ended, each);
        }
    }
    set_free(&seen);
    return going;
}

static void write_with_departures(struct json_writer *writer, const struct value *change,
                                  const struct list *ended)
{
    const struct value *deleted = value_get(change, "delete");

    call_copy_other_members(writer, change, "delete", "delete");
    json_object(writer, "delete");
    call_copy_other_members(writer, deleted, "memberships", "grants");
    for (int grants = 0; grants < 2; grants++) {
        const char *list = grants ? "grants" : "memberships";
        json_array(writer, list);
        for (size_t i = 0; i < value_count(value_get(deleted, list)); i++)
            json_value(writer, NULL, value_at(value_get(deleted, list), i));
        for (uint32_t i = 0; i < ended->count; i++) {
            const struct membership *each = ended->items[i];
            if (grants)
                call_write_grant(writer, each->member, TEAM_ADMIN, each->of);
            else
                call_write_membership(writer, entity_ref(each->member), entity_ref(each->of));
        }
        json_array_end(writer);
    }
    json_object_end(writer);
}

const struct value *teams_complete_change(struct exchange *exchange, const struct value *change)
{
    const struct call call = {exchange, .binding = exchange_binding(exchange)};
    const struct value *grants = value_get(value_get(change, "delete"), "grants");
    struct list *ended = NULL;

    if (!teams_model_is_pulumi(call.binding->policy) ||
        (grants && value_kind(grants) != VALUE_ARRAY))
        return change;
    struct json_writer writer = call_change(&call);
    writer.out->failed |= !find_departures(call.binding->graph, change, &ended);
    if (ended)
        write_with_departures(&writer, change, ended);
    if (ended || writer.out->failed)
        change = call_read_back(&call, &writer);
    free(ended);
    return change;
}
