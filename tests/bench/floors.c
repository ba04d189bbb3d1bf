/* What Ambit's costs are compared with: the same libraries, doing only what cannot be left out. */
#include <lauxlib.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <yajl/yajl_parse.h>

#include "measure.h"

struct look_ups {
    const struct workload *workload;
    struct pool pool; /* as the graph has */
    struct table names;
};

static void add_name(struct table *names, struct text name)
{
    struct text *copy = pool_alloc(names->pool, sizeof *copy + name.length);

    insist(copy != NULL, "out of memory");
    *copy = (struct text){memcpy(copy + 1, name.bytes, name.length), name.length};
    insist(table_add_named(names, copy), "out of memory");
}

static size_t look_up_all(void *argument)
{
    const struct look_ups *job = argument;
    const ambit_request *requests = job->workload->requests;
    size_t found = 0;

    for (size_t i = 0; i < job->workload->count; i++)
        found += table_find_named(&job->names, text_of(requests[i].subject)) &&
                 table_find_named(&job->names, text_of(requests[i].scope)) &&
                 table_find_named(&job->names, text_of(requests[i].resource));
    insist(found == job->workload->count, "a name is missing");
    return found;
}

void measure_beside_look_ups(struct figure check, const struct workload *workload)
{
    const struct binding *binding = &workload->engine->binding;
    struct look_ups job = {workload, .names.pool = &job.pool};

    for (uint32_t type = 0; type < binding->type_count; type++) {
        const struct list *entities = symbols_at(&binding->graph->types, type)->entities;
        for (uint32_t i = 0; i < list_count(entities); i++)
            add_name(&job.names, entity_ref(entities->items[i]));
    }
    for (size_t i = 0; i < binding->policy->scope_count; i++)
        add_name(&job.names, binding->policy->scopes[i].is.name);
    measure((struct figure[]){check, {"look_ups", look_up_all, &job}}, 2);
    pool_free(&job.pool);
}

static size_t pass_over_file(void *path)
{
    unsigned char piece[65536];
    yajl_handle parser = yajl_alloc(NULL, NULL, NULL);
    FILE *file = fopen(path, "rb");

    insist(file != NULL, path);
    for (size_t size; (size = fread(piece, 1, sizeof piece, file)) > 0;)
        insist(yajl_parse(parser, piece, size) == yajl_status_ok, "bad JSON");
    fclose(file);
    yajl_free(parser);
    return 1;
}

void measure_bare_json(const char *path)
{
    measure(&(struct figure){"bare_json", pass_over_file, (void *)path}, 1);
}

static size_t pass_over_rows(void *path)
{
    sqlite3 *database;
    sqlite3_stmt *rows = NULL;
    size_t count = 0;

    insist(sqlite3_open_v2(path, &database, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL) ==
                   SQLITE_OK &&
               sqlite3_prepare_v2(database, "SELECT list, entry FROM ambit_entries", -1, &rows,
                                  NULL) == SQLITE_OK,
           path);
    while (sqlite3_step(rows) == SQLITE_ROW)
        count += sqlite3_column_text(rows, 0) && sqlite3_column_text(rows, 1);
    sqlite3_finalize(rows);
    sqlite3_close(database);
    return count > 0;
}

void measure_bare_rows(const char *path)
{
    measure(&(struct figure){"bare_rows", pass_over_rows, (void *)path}, 1);
}

/* One userdata stands for every object, so that nothing is allocated. */
static int read_field(lua_State *L)
{
    if (strcmp(lua_tostring(L, 2), "team") == 0)
        lua_pushliteral(L, "payments");
    else
        lua_pushvalue(L, 1);
    return 1;
}

static size_t call_bare(void *state)
{
    enum { CALLS = 200000 };
    lua_State *L = state;

    for (int i = 0; i < CALLS; i++) {
        lua_pushvalue(L, 1);
        lua_pushvalue(L, 2);
        insist(lua_pcall(L, 1, 1, 0) == LUA_OK && lua_toboolean(L, -1), "the condition failed");
        lua_pop(L, 1);
    }
    return CALLS;
}

void measure_bare_lua(const char *condition)
{
    lua_State *L = luaL_newstate();

    insist(!luaL_dostring(L, lua_pushfstring(L, "return %s", condition)), "bad Lua");
    lua_remove(L, 1);
    lua_newuserdatauv(L, 1, 0);
    lua_newtable(L);
    lua_pushcfunction(L, read_field);
    lua_setfield(L, -2, "__index");
    lua_setmetatable(L, -2);
    measure(&(struct figure){"bare_lua", call_bare, L}, 1);
    lua_close(L);
}
