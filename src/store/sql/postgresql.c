/*
 * PostgreSQL, through libpq's asynchronous calls: its plain ones would wait for ever on a
 * connection that has gone silent. No message here may hold the URL, which may hold a password.
 */
#include <errno.h>
#include <libpq-fe.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>

#include "store/sql/limits.h"
#include "store/sql/shared_library.h"
#include "store/sql/sql.h"

/* clang-format off */
#define LIBPQ(X) \
    X(PQ, backendPID) X(PQ, clear) X(PQ, connectPoll) X(PQ, connectStartParams) \
    X(PQ, conninfoFree) X(PQ, conninfoParse) X(PQ, consumeInput) X(PQ, errorMessage) \
    X(PQ, finish) X(PQ, flush) X(PQ, freemem) X(PQ, getResult) \
    X(PQ, getlength) X(PQ, getvalue) X(PQ, isBusy) X(PQ, nfields) \
    X(PQ, notifies) X(PQ, ntuples) X(PQ, resultErrorField) X(PQ, resultErrorMessage) \
    X(PQ, resultStatus) X(PQ, sendPrepare) X(PQ, sendQuery) X(PQ, sendQueryPrepared) \
    X(PQ, setNoticeProcessor) X(PQ, setSingleRowMode) X(PQ, setnonblocking) X(PQ, socket) \
    X(PQ, status)
/* clang-format on */

struct libpq {
    LIBPQ(SHARED_POINTER)
};

struct postgresql {
    struct sql sql;
    struct libpq pq;
    PGconn *connection;
    char *url;
    struct buffer prepared; /* of const char *; a statement's name is its position */
};

static bool refuse(const char *message, struct report *report)
{
    return report_add(report, "PostgreSQL: %.*s", (int)strcspn(message, "\n"), message);
}

static bool lose(struct postgresql *postgresql, const char *why, struct report *report)
{
    const struct libpq *pq = &postgresql->pq;

    refuse(why ? why : pq->errorMessage(postgresql->connection), report);
    pq->finish(postgresql->connection);
    postgresql->connection = NULL;
    postgresql->sql.connected = false;
    return false;
}

static bool wait_for(struct postgresql *postgresql, short events, struct report *report)
{
    struct pollfd socket = {postgresql->pq.socket(postgresql->connection), events, 0};
    int ready;

    do
        ready = poll(&socket, 1, LIMIT_STORE_SECONDS * 1000);
    while (ready < 0 && errno == EINTR);
    return ready > 0 || lose(postgresql, "no answer within the limit", report);
}

static bool wait_for_result(struct postgresql *postgresql, struct report *report)
{
    const struct libpq *pq = &postgresql->pq;

    for (;;) {
        int unsent = pq->flush(postgresql->connection);
        if (unsent == 0 && !pq->isBusy(postgresql->connection))
            return true;
        if (unsent >= 0 && !wait_for(postgresql, unsent ? POLLIN | POLLOUT : POLLIN, report))
            return false;
        if (unsent < 0 || !pq->consumeInput(postgresql->connection))
            return lose(postgresql, NULL, report);
    }
}

static bool take_result(const struct libpq *pq, const PGresult *result, const struct sql_call *call,
                        struct report *report)
{
    ExecStatusType status = pq->resultStatus(result);
    struct text columns[SQL_MOST_COLUMNS];

    if (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK && status != PGRES_SINGLE_TUPLE) {
        const char *primary = pq->resultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
        return refuse(primary ? primary : pq->resultErrorMessage(result), report);
    }
    for (int row = 0; call && call->handler && row < pq->ntuples(result); row++) {
        for (int i = 0; i < pq->nfields(result) && i < SQL_MOST_COLUMNS; i++)
            columns[i] =
                (struct text){pq->getvalue(result, row, i), (size_t)pq->getlength(result, row, i)};
        if (!call->handler(call->context, columns))
            return false;
    }
    return true;
}

/* Reads every result of what was sent, even after a failure, so that the connection stays usable.
 */
static bool finish(struct postgresql *postgresql, int sent, const struct sql_call *call,
                   struct report *report)
{
    const struct libpq *pq = &postgresql->pq;
    bool going = true;

    if (!sent)
        return lose(postgresql, NULL, report);
    if (call && call->handler)
        pq->setSingleRowMode(postgresql->connection);
    while (wait_for_result(postgresql, report)) {
        PGresult *result = pq->getResult(postgresql->connection);
        if (!result)
            return pq->status(postgresql->connection) == CONNECTION_OK
                       ? going
                       : lose(postgresql, NULL, report);
        going = going && take_result(pq, result, call, report);
        pq->clear(result);
    }
    return false;
}

static bool run(struct sql *sql, const struct sql_call *call, struct report *report)
{
    struct postgresql *postgresql = (struct postgresql *)sql;
    const struct libpq *pq = &postgresql->pq;
    size_t count = BUFFER_COUNT(&postgresql->prepared, const char *);
    size_t known = 0;
    char name[24];

    if (!sql->connected)
        return refuse("there is no connection", report);
    while (known < count &&
           BUFFER_ITEMS(&postgresql->prepared, const char *)[known] != call->statement)
        known++;
    snprintf(name, sizeof name, "s%zu", known);
    if (known == count) {
        if (!buffer_reserve(&postgresql->prepared, sizeof(const char *)))
            return report_no_memory(report);
        if (!finish(postgresql,
                    pq->sendPrepare(postgresql->connection, name, call->statement, 0, NULL), NULL,
                    report))
            return false;
        buffer_add(&postgresql->prepared, &call->statement, sizeof(const char *));
    }
    return finish(postgresql,
                  pq->sendQueryPrepared(postgresql->connection, name, (int)call->count,
                                        call->parameters, NULL, NULL, 0),
                  call, report);
}

static void ignore_notice(void *context, const char *message)
{
    (void)context;
    (void)message;
}

/* The server gives up on a lock before this side gives up on the server, and ends the transaction
 * of a replica that has gone silent, which would otherwise keep every other from writing. */
static bool set_up_session(struct postgresql *postgresql, struct report *report)
{
    const struct libpq *pq = &postgresql->pq;
    char settings[512];

    snprintf(settings, sizeof settings,
             "SET lock_timeout = %d; SET idle_in_transaction_session_timeout = %d; LISTEN ambit; "
             "SELECT set_config('synchronous_commit', 'on', false) "
             "WHERE current_setting('synchronous_commit') = 'off'",
             LIMIT_STORE_SECONDS * 800, LIMIT_TRANSACTION_SECONDS * 1000);
    pq->setNoticeProcessor(postgresql->connection, ignore_notice, NULL);
    pq->setnonblocking(postgresql->connection, 1);
    if (finish(postgresql, pq->sendQuery(postgresql->connection, settings), NULL, report))
        return true;
    return postgresql->connection && lose(postgresql, "cannot set up the session", report);
}

static bool reconnect(struct sql *sql, struct report *report)
{
    struct postgresql *postgresql = (struct postgresql *)sql;
    const struct libpq *pq = &postgresql->pq;
    const char *const keys[] = {"fallback_application_name", "target_session_attrs", "dbname",
                                "client_encoding", NULL};
    const char *const values[] = {"ambit", "read-write", postgresql->url, "UTF8", NULL};
    PostgresPollingStatusType status = PGRES_POLLING_WRITING;

    buffer_clear(&postgresql->prepared);
    postgresql->connection = pq->connectStartParams(keys, values, true);
    if (!postgresql->connection)
        return report_no_memory(report);
    while (status != PGRES_POLLING_OK) {
        if (status == PGRES_POLLING_FAILED || pq->status(postgresql->connection) == CONNECTION_BAD)
            return lose(postgresql, NULL, report);
        if (!wait_for(postgresql, status == PGRES_POLLING_READING ? POLLIN : POLLOUT, report))
            return false;
        status = pq->connectPoll(postgresql->connection);
    }
    sql->connected = true;
    return set_up_session(postgresql, report);
}

static int descriptor(struct sql *sql)
{
    const struct postgresql *postgresql = (struct postgresql *)sql;
    return postgresql->pq.socket(postgresql->connection);
}

static bool take_hints(struct sql *sql)
{
    struct postgresql *postgresql = (struct postgresql *)sql;
    const struct libpq *pq = &postgresql->pq;
    struct report report = {0};
    bool any = false;

    if (sql->connected && !pq->consumeInput(postgresql->connection)) {
        lose(postgresql, NULL, &report); /* the next attempt to connect will say why */
        report_free(&report);
        return true;
    }
    for (PGnotify *notice; sql->connected && (notice = pq->notifies(postgresql->connection));
         pq->freemem(notice))
        any |= notice->be_pid != pq->backendPID(postgresql->connection);
    return any;
}

static void close_postgresql(struct sql *sql)
{
    struct postgresql *postgresql = (struct postgresql *)sql;

    postgresql->pq.finish(postgresql->connection);
    buffer_free(&postgresql->prepared);
    free(postgresql->url);
    free(postgresql);
}

/* libpq would quote a URL that it cannot read, and with a bare "@" or "/" in a password would take
 * part of that for a host, and quote it. */
static bool is_safe_url(const struct libpq *pq, const char *url, struct report *report)
{
    const char *authority = strstr(url, "//") + 2;
    const char *last_at = strrchr(authority, '@');
    PQconninfoOption *parsed = pq->conninfoParse(url, NULL);
    bool safe = parsed && (!last_at || last_at == authority + strcspn(authority, "@/"));

    pq->conninfoFree(parsed);
    return safe ||
           refuse(
               "the URL is malformed; write @, / and % in a name or password as %40, %2F and %25",
               report);
}

/* Replicas that start together take turns, so only the first creates the tables. */
static bool find_or_create(struct sql *sql, const char *const *schema, bool may_create,
                           struct report *report)
{
    int64_t tables = 0;
    int64_t format;
    bool going = sql_execute(sql, sql->driver->begin_writing, report) &&
                 sql_execute(sql, "SELECT pg_advisory_xact_lock(1097687668)", report) &&
                 sql_number(sql,
                            "SELECT count(*) FROM pg_class WHERE relname = 'ambit_state' AND "
                            "pg_table_is_visible(oid)",
                            &tables, report);

    if (going && tables == 0 && !may_create)
        return refuse("there is no store in this database yet", report);
    for (; going && tables == 0 && *schema; schema++)
        going = sql_execute(sql, *schema, report);
    return going && sql_number(sql, "SELECT format FROM ambit_state", &format, report) &&
           sql_check_format("PostgreSQL", format, report) && sql_execute(sql, "COMMIT", report);
}

struct sql *postgresql_open(const char *url, const char *const *schema, bool may_create,
                            struct report *report)
{
    static const struct sql_driver driver = {
        .run = run,
        .reconnect = reconnect,
        .descriptor = descriptor,
        .take_hints = take_hints,
        .close = close_postgresql,
        .begin_reading = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
        .begin_writing = "BEGIN ISOLATION LEVEL READ COMMITTED",
        .lock = "SELECT 1 FROM ambit_state FOR UPDATE",
        .notify = "NOTIFY ambit",
    };
    static const char *const names[] = {LIBPQ(SHARED_NAME) NULL};
    struct libpq pq;

    if (!shared_library_load("libpq.so.5", names, &pq, report))
        return NULL;
    struct postgresql *postgresql = calloc(1, sizeof *postgresql);
    if (!postgresql) {
        report_no_memory(report);
        return NULL;
    }
    postgresql->sql.driver = &driver;
    postgresql->pq = pq;
    postgresql->url = strdup(url);
    if ((postgresql->url || report_no_memory(report)) &&
        is_safe_url(&postgresql->pq, url, report) && reconnect(&postgresql->sql, report) &&
        find_or_create(&postgresql->sql, schema, may_create, report))
        return &postgresql->sql;
    close_postgresql(&postgresql->sql);
    return NULL;
}
