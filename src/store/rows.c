#include "store/rows.h"

#include "core/graph/export.h"
#include "store/secret.h"
#include "store/tokens.h"

enum { AT_ONCE = 200, LONGEST_KEY = 2000 };

#define UPSERT " ON CONFLICT (list, key) DO UPDATE SET entry = excluded.entry"

/* A key is the entry's identity, with tabs between its parts, since no ref or name has one. One too
 * long for PostgreSQL's index is replaced by its digest, which has neither a tab nor a colon. */
static void add_key(struct buffer *out, const struct graph *graph, enum edit_kind kind,
                    const void *item)
{
    const struct membership *membership = item;
    const struct grant *grant = item;

    buffer_add_string(out, kind == EDIT_GRANT        ? "grants"
                           : kind == EDIT_MEMBERSHIP ? "memberships"
                                                     : "entities");
    buffer_add(out, "", 1);
    size_t start = out->length;
    if (kind == EDIT_GRANT)
        buffer_format(out, "%s\t%s\t%s", grant->to->ref,
                      symbols_at(&graph->roles, grant->role)->name.bytes,
                      grant->at ? grant->at->ref : "");
    else if (kind == EDIT_MEMBERSHIP)
        buffer_format(out, "%s\t%s", membership->member->ref, membership->of->ref);
    else
        buffer_add_text(out, entity_ref(item));
    if (out->length - start > LONGEST_KEY) {
        struct digest digest = secret_digest(text_slice(buffer_text(out), start, out->length));
        out->length = start;
        out->failed |= !digest.hex[0];
        buffer_add_string(out, digest.hex);
    }
    buffer_add(out, "", 1);
}

static void add_put(struct rows *rows, const struct graph *graph, enum edit_kind kind,
                    const void *item)
{
    struct json_writer writer = {&rows->put, false};

    add_key(&rows->put, graph, kind, item);
    if (kind == EDIT_GRANT)
        export_grant(&writer, NULL, graph, item);
    else if (kind == EDIT_MEMBERSHIP)
        export_membership(&writer, item);
    else
        export_entity(&writer, NULL, item);
    buffer_add(&rows->put, "", 1);
    rows->put_count++;
}

void rows_of_journal(struct rows *rows, const struct journal *journal)
{
    for (size_t i = 0; i < BUFFER_COUNT(&journal->edits, struct edit); i++) {
        const struct edit *edit = &BUFFER_ITEMS(&journal->edits, struct edit)[i];
        if (edit->kind ==
            EDIT_CONTENTS) { /* every entity that is put has one, and so has each deleted */
            if (graph_entity(journal->graph, entity_ref(edit->item)) == edit->item)
                add_put(rows, journal->graph, EDIT_ENTITY, edit->item);
        } else if (!edit->added) {
            add_key(&rows->deleted, journal->graph, edit->kind, edit->item);
        } else if (edit->kind != EDIT_ENTITY) {
            add_put(rows, journal->graph, edit->kind, edit->item);
        }
    }
}

static const char *next_string(const char **cursor)
{
    const char *string = *cursor;
    *cursor += strlen(string) + 1;
    return string;
}

static bool write_deleted(const struct rows *rows, struct store *store, struct report *report)
{
    const struct buffer *all = &rows->deleted;
    bool going = true;

    for (const char *cursor = all->bytes; going && (size_t)(cursor - all->bytes) < all->length;) {
        const char *list = next_string(&cursor);
        const char *key = next_string(&cursor);
        going =
            store_run(store, report, NULL, NULL,
                      "DELETE FROM ambit_entries WHERE list = $1 AND key = $2", list, key, NULL) &&
            (strcmp(list, "entities") != 0 || tokens_revoke_entity(store, key, report));
    }
    return going;
}

static const char *put_many(struct store *store)
{
    if (store->put_many.length == 0) {
        buffer_add_string(&store->put_many, "INSERT INTO ambit_entries VALUES ");
        for (int i = 0; i < AT_ONCE; i++)
            buffer_format(&store->put_many, "%s($%d, $%d, $%d)", i ? ", " : "", 3 * i + 1,
                          3 * i + 2, 3 * i + 3);
        buffer_add_string(&store->put_many, UPSERT);
    }
    return store->put_many.failed ? NULL : buffer_string(&store->put_many);
}

static bool write_put(const struct rows *rows, struct store *store, struct report *report)
{
    const char *cursor = rows->put.bytes;
    const char *parameters[3 * AT_ONCE];
    bool going = true;

    for (size_t left = rows->put_count; going && left > 0;) {
        const char *many = left >= AT_ONCE ? put_many(store) : NULL;
        struct sql_call call = {many ? many
                                     : "INSERT INTO ambit_entries VALUES ($1, $2, $3)" UPSERT,
                                parameters, .count = many ? 3 * AT_ONCE : 3};
        for (size_t i = 0; i < call.count; i++)
            parameters[i] = next_string(&cursor);
        left -= call.count / 3;
        going = store->sql->driver->run(store->sql, &call, report);
    }
    return going;
}

bool rows_write(struct rows *rows, struct store *store, struct report *report)
{
    bool written = rows->deleted.failed || rows->put.failed
                       ? report_no_memory(report)
                       : write_deleted(rows, store, report) && write_put(rows, store, report);

    buffer_clear(&rows->deleted);
    buffer_clear(&rows->put);
    rows->put_count = 0;
    return written;
}

void rows_free(struct rows *rows)
{
    buffer_free(&rows->deleted);
    buffer_free(&rows->put);
}

/* Adds one kind of row for each entity of a type, in the order in which they were declared. */
static bool write_of_type(struct rows *rows, struct store *store, const struct graph *graph,
                          const struct list *entities, enum edit_kind kind, struct report *report)
{
    bool going = true;

    for (uint32_t i = 0; going && i < list_count(entities); i++) {
        const struct entity *entity = entities->items[i];
        uint32_t count = kind == EDIT_GRANT        ? list_count(entity_grants(entity))
                         : kind == EDIT_MEMBERSHIP ? entity_group_count(entity)
                                                   : 1;
        for (uint32_t e = 0; going && e < count; e++) {
            if (kind == EDIT_MEMBERSHIP)
                add_put(rows, graph, kind,
                        graph_membership(graph, entity, entity_group(entity, e)));
            else
                add_put(rows, graph, kind,
                        kind == EDIT_GRANT ? entity_grants(entity)->items[e] : entity);
            going = rows->put_count < AT_ONCE || rows_write(rows, store, report);
        }
    }
    return going;
}

bool rows_replace_all(struct store *store, const struct graph *graph, struct report *report)
{
    static const enum edit_kind kinds[] = {EDIT_ENTITY, EDIT_MEMBERSHIP, EDIT_GRANT};
    struct rows rows = {0};
    bool going = sql_execute(store->sql, "DELETE FROM ambit_entries", report);

    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++)
        for (uint32_t type = 0; going && type < list_count(graph->types.by_index); type++)
            going = write_of_type(&rows, store, graph, symbols_at(&graph->types, type)->entities,
                                  kinds[kind], report);
    going = going && rows_write(&rows, store, report) && tokens_revoke_orphans(store, report);
    rows_free(&rows);
    return going;
}
