/* SQLite, with a write-ahead log that is synced at every commit. */
#include <errno.h>
#include <fcntl.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

#include "store/sql/limits.h"
#include "store/sql/sql.h"

#define APPLICATION_ID 1097687668 /* "Ambt" */
#define TEXT_OF(number) #number
#define AS_TEXT(number) TEXT_OF(number)

struct prepared {
    const char *key;
    sqlite3_stmt *statement;
};

struct sqlite {
    struct sql sql;
    sqlite3 *database;
    char *path;
    struct buffer prepared; /* of struct prepared */
    int watch;              /* inotify, or -1 */
};

static bool refuse(struct sqlite *sqlite, struct report *report)
{
    return report_add(report, "%s: %s", sqlite->path, sqlite3_errmsg(sqlite->database));
}

static sqlite3_stmt *prepare(struct sqlite *sqlite, const char *key, struct report *report)
{
    struct prepared made = {key, NULL};

    for (size_t i = 0; i < BUFFER_COUNT(&sqlite->prepared, struct prepared); i++)
        if (BUFFER_ITEMS(&sqlite->prepared, struct prepared)[i].key == key)
            return BUFFER_ITEMS(&sqlite->prepared, struct prepared)[i].statement;
    char *text = buffer_reserve(&sqlite->prepared, sizeof made) ? strdup(key) : NULL;
    if (!text) {
        report_no_memory(report);
        return NULL;
    }
    for (char *mark = text;
         (mark = strchr(mark, '$'));) /* to SQLite, $1 is a name and ?1 a number */
        *mark = '?';
    if (sqlite3_prepare_v3(sqlite->database, text, -1, SQLITE_PREPARE_PERSISTENT, &made.statement,
                           NULL) == SQLITE_OK)
        buffer_add(&sqlite->prepared, &made, sizeof made);
    else
        refuse(sqlite, report);
    free(text);
    return made.statement;
}

static bool give_row(sqlite3_stmt *statement, const struct sql_call *call, struct report *report)
{
    struct text columns[SQL_MOST_COLUMNS];

    for (int i = 0, count = sqlite3_column_count(statement); i < count && i < SQL_MOST_COLUMNS;
         i++) {
        bool is_null = sqlite3_column_type(statement, i) == SQLITE_NULL;
        columns[i].bytes = is_null ? "" : (const char *)sqlite3_column_text(statement, i);
        columns[i].length = (size_t)sqlite3_column_bytes(statement, i);
        if (!columns[i].bytes)
            return report_no_memory(report);
    }
    return call->handler(call->context, columns);
}

static bool run(struct sql *sql, const struct sql_call *call, struct report *report)
{
    struct sqlite *sqlite = (struct sqlite *)sql;
    sqlite3_stmt *statement = prepare(sqlite, call->statement, report);
    bool going = true;
    int result = SQLITE_OK;

    if (!statement)
        return false;
    for (size_t i = 0; result == SQLITE_OK && i < call->count; i++)
        result = sqlite3_bind_text(statement, (int)i + 1, call->parameters[i], -1, SQLITE_STATIC);
    while (going && (result == SQLITE_OK || result == SQLITE_ROW)) {
        result = sqlite3_step(statement);
        going = result != SQLITE_ROW || !call->handler || give_row(statement, call, report);
    }
    going = going && (result == SQLITE_DONE || refuse(sqlite, report));
    sqlite3_reset(statement);
    return going;
}

/* A command that has written closes the file before it exits. */
static int descriptor(struct sql *sql)
{
    struct sqlite *sqlite = (struct sqlite *)sql;

    if (sqlite->watch < 0 && (sqlite->watch = inotify_init1(IN_NONBLOCK | IN_CLOEXEC)) >= 0) {
        struct buffer log = {0};
        buffer_format(&log, "%s-wal", sqlite3_db_filename(sqlite->database, "main"));
        inotify_add_watch(sqlite->watch, buffer_string(&log), IN_CLOSE_WRITE);
        buffer_free(&log);
    }
    return sqlite->watch;
}

static bool take_hints(struct sql *sql)
{
    char events[1024];
    bool any = false;

    while (read(((struct sqlite *)sql)->watch, events, sizeof events) > 0)
        any = true;
    return any;
}

static void close_sqlite(struct sql *sql)
{
    struct sqlite *sqlite = (struct sqlite *)sql;

    for (size_t i = 0; i < BUFFER_COUNT(&sqlite->prepared, struct prepared); i++)
        sqlite3_finalize(BUFFER_ITEMS(&sqlite->prepared, struct prepared)[i].statement);
    sqlite3_close(sqlite->database);
    if (sqlite->watch >= 0)
        close(sqlite->watch);
    buffer_free(&sqlite->prepared);
    free(sqlite->path);
    free(sqlite);
}

/* Sets *empty, or makes sure that the file is a store in this format. It writes nothing. */
static bool identify(struct sqlite *sqlite, bool *empty, struct report *report)
{
    int64_t tables;
    int64_t application;
    int64_t format;

    if (!sql_number(&sqlite->sql, "SELECT count(*) FROM sqlite_master", &tables, report) ||
        !sql_number(&sqlite->sql, "PRAGMA application_id", &application, report) ||
        !sql_number(&sqlite->sql, "PRAGMA user_version", &format, report))
        return false;
    *empty = tables == 0;
    if (!*empty && application != APPLICATION_ID)
        return report_add(report, "%s: this database is not an Ambit store", sqlite->path);
    return *empty || sql_check_format(sqlite->path, format, report);
}

/* SQLite does not wait for the lock that this takes. */
static bool use_log(struct sqlite *sqlite, struct report *report)
{
    enum { PAUSE_MILLISECONDS = 10 };
    int result = SQLITE_BUSY;

    for (int waited = 0; result == SQLITE_BUSY && waited < LIMIT_STORE_SECONDS * 1000;
         waited += PAUSE_MILLISECONDS) {
        result = sqlite3_exec(sqlite->database, "PRAGMA journal_mode = WAL", NULL, NULL, NULL);
        if (result == SQLITE_BUSY)
            sqlite3_sleep(PAUSE_MILLISECONDS);
    }
    return result == SQLITE_OK || refuse(sqlite, report);
}

static bool create(struct sqlite *sqlite, const char *const *schema, struct report *report)
{
    struct sql *sql = &sqlite->sql;
    bool empty = false;
    bool going =
        sql_execute(sql, sql->driver->begin_writing, report) && identify(sqlite, &empty, report);

    for (; going && empty && *schema; schema++) /* unless another process has just done it */
        going = sql_execute(sql, *schema, report);
    return going && sql_execute(sql, "PRAGMA application_id = " AS_TEXT(APPLICATION_ID), report) &&
           sql_execute(sql, "PRAGMA user_version = 1", report) &&
           sql_execute(sql, "COMMIT", report);
}
_Static_assert(SQL_FORMAT == 1, "a new format needs its number above, and a migration");

static bool open_file(struct sqlite *sqlite, bool may_create, struct report *report)
{
    struct buffer path = {0};

    /* The file holds tokens' hashes, so a new one is its owner's alone. */
    if (may_create && mknod(sqlite->path, S_IFREG | S_IRUSR | S_IWUSR, 0) != 0 && errno != EEXIST)
        return report_errno(report, sqlite->path, "create", errno);
    if (access(sqlite->path, R_OK) != 0)
        return report_errno(report, sqlite->path, "open", errno);
    buffer_format(&path, "%s%s", sqlite->path[0] == '/' ? "" : "./",
                  sqlite->path); /* not ":memory:" */
    int result = path.failed ? SQLITE_NOMEM
                             : sqlite3_open_v2(buffer_string(&path), &sqlite->database,
                                               SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL);
    buffer_free(&path);
    if (result != SQLITE_OK)
        return refuse(sqlite, report);
    sqlite3_busy_timeout(sqlite->database, LIMIT_STORE_SECONDS * 1000);
    return true;
}

struct sql *sqlite_open(const char *path, const char *const *schema, bool may_create,
                        struct report *report)
{
    static const struct sql_driver driver = {.run = run,
                                             .descriptor = descriptor,
                                             .take_hints = take_hints,
                                             .close = close_sqlite,
                                             .begin_reading = "BEGIN",
                                             .begin_writing = "BEGIN IMMEDIATE"};
    struct sqlite *sqlite = calloc(1, sizeof *sqlite);
    bool empty = false;

    if (!sqlite) {
        report_no_memory(report);
        return NULL;
    }
    *sqlite = (struct sqlite){{&driver, true}, .path = strdup(path), .watch = -1};
    bool going = sqlite->path ? open_file(sqlite, may_create, report) : report_no_memory(report);
    if (going && !identify(sqlite, &empty, report)) {
        sqlite3_db_config(sqlite->database, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
        going = false;
    }
    if (going && empty && !may_create)
        going = report_add(report, "%s: there is no store in this file yet", path);
    if (going && use_log(sqlite, report) &&
        sql_execute(&sqlite->sql, "PRAGMA synchronous = FULL", report) &&
        sql_execute(&sqlite->sql, "PRAGMA cache_size = -512",
                    report) && /* KiB; reads come from the graph */

        (!empty || create(sqlite, schema, report)))
        return &sqlite->sql;
    close_sqlite(&sqlite->sql);
    return NULL;
}
