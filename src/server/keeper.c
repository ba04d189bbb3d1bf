#include "server/keeper.h"

#include <inttypes.h>

#include "core/answer.h"
#include "server/control.h"
#include "server/decision_log.h"
#include "server/state.h"

#define MILLISECOND UINT64_C(1000000)

enum {
    FOLLOW_MILLISECONDS = 200, /* hints can get lost */
    LOOK_MILLISECONDS = 100,
    LOOKS_TO_SETTLE = 4,
    LOOKS_TO_RETRY = 20, /* what is wrong may be in a module that is not being watched yet */
};

static bool reload(struct keeper *keeper, bool retrying, struct report *report)
{
    struct server *server = keeper->server;

    keeper->tried_files = state_fingerprint(server);
    bool done = state_reload(server, report);
    bool is_news =
        !retrying || done || !text_is(buffer_text(&keeper->complaint), report_string(report));
    buffer_clear(&keeper->complaint);
    buffer_add_string(&keeper->complaint, report_string(report));
    server->reloads[done] += is_news;
    if (!done && is_news)
        state_tell(server, "%s\nthe reload failed, and the old policy stays in use",
                   report_string(report));
    return done;
}

bool keeper_reload(struct keeper *keeper, struct report *report)
{
    return reload(keeper, false, report);
}

static void reload_by_itself(struct keeper *keeper, bool retrying)
{
    struct report report = {0};
    reload(keeper, retrying, &report);
    report_free(&report);
}

/* As SIGHUP, and tells the client how it went. */
static void reload_for_client(struct keeper *keeper, int client)
{
    const struct server *server = keeper->server;
    struct report report = {0};
    struct buffer answer = {0};
    struct json_writer writer = {&answer, false};

    if (server->log)
        decision_log_reopen(server->log);
    json_object(&writer, NULL);
    if (reload(keeper, false, &report)) {
        json_integer(&writer, "revision", server->replica.state.revision);
        json_string(&writer, "policy", server->policy_hash.hex);
    } else {
        answer_error_member(&writer, 400, report_string(&report));
    }
    json_object_end(&writer);
    control_answer(client, buffer_text(&answer));
    buffer_free(&answer);
    report_free(&report);
}

static void look_at_files(struct keeper *keeper)
{
    uint64_t files = state_fingerprint(keeper->server);

    keeper->steady_looks =
        files == keeper->seen_files ? keeper->steady_looks % LOOKS_TO_RETRY + 1 : 0;
    keeper->seen_files = files;
    if (files != keeper->tried_files && keeper->steady_looks >= LOOKS_TO_SETTLE)
        reload_by_itself(keeper, false);
    else if (keeper->complaint.length > 0 && keeper->steady_looks == LOOKS_TO_RETRY)
        reload_by_itself(keeper, true);
}

static void follow(struct keeper *keeper)
{
    struct server *server = keeper->server;
    struct replica *replica = &server->replica;
    struct report report = {0};
    uint64_t started = uv_hrtime();
    bool done = replica_follow(replica, &report);

    if (done)
        server->followed_at = started;
    if (done == keeper->store_failing)
        state_tell(server, done ? "the store is back%s" : "cannot follow the store: %s",
                   report_string(&report));
    if (replica->rewinds != server->rewinds)
        state_tell(server,
                   "the store's history is not the one that was being followed; was it restored? "
                   "It is at revision %" PRId64,
                   replica->store->state.revision);
    keeper->store_failing = !done;
    server->store_revision = replica->store->state.revision;
    server->snapshots = replica->snapshots;
    server->rewinds = replica->rewinds;
    server->followings++;
    keeper->next_follow = uv_hrtime() + FOLLOW_MILLISECONDS * MILLISECOND;
    report_free(&report);
}

static struct lane_wait tend(struct lane *lane)
{
    struct keeper *keeper = (struct keeper *)lane;
    struct store *store = keeper->server->replica.store;
    struct sql *sql = store ? store->sql : NULL;
    int client = keeper->server->control ? control_accept(keeper->server->control) : -1;

    if (client >= 0)
        reload_for_client(keeper, client);
    if (atomic_exchange(&keeper->reload_asked, false))
        reload_by_itself(keeper, false);
    if (keeper->server->settings->watch && uv_hrtime() >= keeper->next_look) {
        look_at_files(keeper);
        keeper->next_look = uv_hrtime() + LOOK_MILLISECONDS * MILLISECOND;
    }
    if (!sql)
        return (struct lane_wait){-1, LOOK_MILLISECONDS};
    bool wanted = sql->driver->take_hints(sql);
    wanted |= atomic_exchange(&keeper->follow_asked, false);
    /* While the store is away each attempt may take long, so requests get their turn in between. */
    if (!lane->stopping &&
        ((wanted && !keeper->store_failing) || uv_hrtime() >= keeper->next_follow)) {
        follow(keeper);
        return (struct lane_wait){-1, 0}; /* hints may have come in with its results */
    }
    return (struct lane_wait){sql->driver->descriptor(sql), LOOK_MILLISECONDS};
}

bool keeper_start(struct keeper *keeper, struct server *server, struct report *report)
{
    keeper->server = server;
    keeper->lane.tend = tend;
    keeper->tried_files = keeper->seen_files = state_fingerprint(server);
    return lane_start(&keeper->lane, report);
}

void keeper_stop(struct keeper *keeper)
{
    lane_stop(&keeper->lane);
    buffer_free(&keeper->complaint);
}

void keeper_ask_to_follow(struct keeper *keeper)
{
    if (!atomic_exchange(&keeper->follow_asked, true))
        lane_wake(&keeper->lane);
}

void keeper_ask_to_reload(struct keeper *keeper)
{
    keeper->reload_asked = true;
    lane_wake(&keeper->lane);
}
