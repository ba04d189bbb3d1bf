#include "core/explain/findings.h"

#include "core/json/writer.h"

static void on_read(struct observer *observer, const struct evaluation *evaluation,
                    struct text path, struct text value)
{
    struct findings *findings = (struct findings *)observer;
    struct buffer *notes = &findings->notes;
    size_t before = notes->length;
    struct json_writer writer = {notes, before > findings->reads};

    if (++findings->read_count > LIMIT_EXPLAINED_READS) { /* a runaway must not be slowed down */
        observer->read = NULL;
        return;
    }
    if (evaluation->depth > 0)
        return;
    json_object(&writer, NULL);
    size_t start = notes->length - 1;
    json_text(&writer, "path", path);
    if (value.length > 0)
        json_splice(&writer, "value", value);
    json_object_end(&writer);
    if (!notes->failed && memmem(notes->bytes + findings->reads, before - findings->reads,
                                 notes->bytes + start, notes->length - start))
        notes->length = before; /* it has read that before */
}

static void on_found(struct observer *observer, const struct evaluation *evaluation,
                     const struct finding *finding)
{
    struct findings *findings = (struct findings *)observer;
    const struct decider *decider = evaluation->decider;
    struct recorded_finding recorded = {*finding, findings->reads, findings->notes.length,
                                        .reads_cut = !observer->read};

    if (evaluation->depth > 0)
        return;
    if (finding->kind == FOUND_ERROR) {
        buffer_add_text(&findings->notes, buffer_text(&decider->error.message));
        recorded.error_at = decider->error.at;
    }
    findings->reads = recorded.error_end = findings->notes.length;
    findings->read_count = 0;
    observer->read = on_read;
    buffer_add(&findings->recorded, &recorded, sizeof recorded);
}

bool findings_collect(struct findings *findings, struct decider *decider,
                      const struct request *request, ambit_reason *reason, struct report *report)
{
    struct observer *outer = decider->observer;

    *findings = (struct findings){.observer = {on_found, on_read, .thorough = true}};
    decider->observer = &findings->observer;
    bool decided = decide(decider, request, reason, report);
    decider->observer = outer;
    if (decided && (findings->recorded.failed || findings->notes.failed)) {
        *reason = AMBIT_NO_GRANT;
        return report_no_memory(report);
    }
    return decided;
}

void findings_free(struct findings *findings)
{
    buffer_free(&findings->recorded);
    buffer_free(&findings->notes);
}
