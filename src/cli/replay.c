/* `replay`: runs the requests of a decision log again, at their logged times, and lists what
 * changes. */
#include "cli/commands.h"
#include "cli/inputs.h"
#include "cli/log/reader.h"
#include "core/base/timestamp.h"
#include "store/past.h"

struct replay {
    struct observer observer;
    struct decider *decider;
    bool as_json;
    struct past past; /* with a store, for --logged-revisions */
    struct buffer out;
    const struct logged *logged;
    bool unsure; /* its answer rests on what a mask hides */
    size_t replayed, changed, skipped, unread;
};

static void on_read(struct observer *observer, const struct evaluation *evaluation,
                    struct text path, struct text value)
{
    struct replay *replay = (struct replay *)observer;

    (void)evaluation;
    replay->unsure |= logged_hides(replay->logged, path, value);
}

static void print_change(struct replay *replay, ambit_reason reason)
{
    const struct line *line = replay->logged->line;
    const struct request *request = &replay->logged->request;
    struct json_writer writer = {&replay->out, false};
    bool allowed = reason == AMBIT_GRANTED;

    buffer_clear(writer.out);
    if (replay->as_json) {
        json_object(&writer, NULL);
        json_integer(&writer, "line", (int64_t)line->location.line);
        json_value(&writer, "logged", replay->logged->entry);
        json_boolean(&writer, "decision", allowed);
        json_string(&writer, "reason", ambit_reason_name(reason));
        json_object_end(&writer);
    } else {
        buffer_format(writer.out, "line %zu, %s: %.*s ", line->location.line,
                      timestamp_format(request->now).text, (int)request->subject.ref.length,
                      request->subject.ref.bytes);
        buffer_add_printable(writer.out, request->scope);
        buffer_format(writer.out, " %.*s: %s", (int)request->resource.ref.length,
                      request->resource.ref.bytes, allowed ? "deny -> allow" : "allow -> deny");
        if (!allowed)
            buffer_format(writer.out, " (%s)", ambit_reason_name(reason));
    }
    puts(buffer_string(writer.out));
}

static bool go_to_revision(struct past *past, const struct value *revision, struct report *report)
{
    if (value_kind(revision) != VALUE_NUMBER || value_integer(revision) < 0)
        return report_add(report, "this line has no revision");
    return past->revision >= 0 ? past_move(past, value_integer(revision), report)
                               : report_add(report, "the store could not be read");
}

static bool replay_entry(void *context, const struct logged *logged, struct report *report)
{
    struct replay *replay = context;
    ambit_reason reason = AMBIT_NO_GRANT;

    if (replay->past.store &&
        !go_to_revision(&replay->past, value_get(logged->entry, "revision"), report))
        return false;
    replay->logged = logged;
    replay->unsure = logged->hides_subject || logged->hides_resource;
    replay->decider->observer = logged->masked ? &replay->observer : NULL;
    if (!replay->unsure && !decide(replay->decider, &logged->request, &reason, report))
        return false;
    ++*(replay->unsure ? &replay->skipped : &replay->replayed);
    if (!replay->unsure && logged->allowed != (reason == AMBIT_GRANTED)) {
        replay->changed++;
        print_change(replay, reason);
    }
    return true;
}

static void print_summary(const struct replay *replay)
{
    FILE *out = replay->as_json ? stderr : stdout;

    fflush(stdout);
    fprintf(out, "%zu of %zu answers change", replay->changed, replay->replayed);
    if (replay->skipped > 0)
        fprintf(out, "; %zu more rest on masked fields", replay->skipped);
    if (replay->unread > 0)
        fprintf(out, "; %zu of the log's lines could not be replayed", replay->unread);
    fputc('\n', out);
}

/* "0 of 0 answers change" must not pass for a policy that changes nothing. */
static void warn_of_nothing_judged(const struct replay *replay)
{
    const char *why = "the log has no decisions";

    if (replay->skipped > 0)
        why = "every decision that was read rests on masked fields";
    else if (replay->unread > 0)
        why = "no line of the log could be replayed";
    fflush(stdout);
    fprintf(stderr, "ambit: warning: nothing was judged, because %s\n", why);
}

static struct ambit_engine *open_engine(const struct invocation *invocation, struct past *past,
                                        struct report *report)
{
    if (!invocation->options[OPTION_LOGGED_REVISIONS])
        return inputs_engine(invocation, NULL, REFUSE_STALE, report);
    if (!invocation->options[OPTION_STORE] || invocation->options[OPTION_REVISION] ||
        invocation->options[OPTION_AS_OF]) {
        report_add(report, "--logged-revisions needs --store, and neither --revision nor --as-of");
        return NULL;
    }
    past->engine = inputs_policy(invocation, NULL, report);
    past->store = past->engine ? inputs_store(invocation, STORE_READ, report) : NULL;
    if (past->store && past_load_newest(past, report) &&
        change_graph_fits(&past->engine->binding, report))
        return past->engine;
    ambit_engine_close(past->engine);
    return NULL;
}

int replay_run(const struct invocation *invocation, struct report *report)
{
    struct replay replay = {.observer.read = on_read, .as_json = invocation->options[OPTION_JSON]};
    struct ambit_engine *engine = open_engine(invocation, &replay.past, report);
    struct ambit_checker *checker = engine ? checker_open(engine, CHECKER_QUICK, report) : NULL;

    replay.decider = checker ? &checker->decider : NULL;
    if (checker && log_read(invocation->arguments[0], &engine->binding, replay_entry, &replay,
                            &replay.unread, report)) {
        print_summary(&replay);
        if (replay.replayed == 0)
            warn_of_nothing_judged(&replay);
    }
    buffer_free(&replay.out);
    store_close(replay.past.store);
    ambit_checker_close(checker);
    ambit_engine_close(engine);
    return replay.unread > 0 ? EXIT_ERROR : replay.changed > 0 ? EXIT_NO : EXIT_YES;
}
