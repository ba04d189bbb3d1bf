/* Native functions that reach beyond the process: HTTP through libcurl, and writing to a store. */
#include <stdlib.h>
#include <time.h>

#include "cli/tool/tool.h"
#include "core/base/timestamp.h"
#include "script/convert.h"
#include "server/teams/teams.h"

#if AMBIT_CURL
#include <curl/curl.h>

enum { CONNECT_SECONDS = 15, SILENT_SECONDS = 60 };

static size_t keep(char *bytes, size_t size, size_t count, void *buffer)
{
    bool fits = ((struct buffer *)buffer)->length < LIMIT_DOWNLOAD_BYTES;
    return fits && buffer_add(buffer, bytes, size * count) ? size * count : 0;
}

/* native.http_get(url, header lines, Unix socket) -> status, the answer's headers, its body.
 * It follows no redirect, since that would take the headers along. */
static int http_get(lua_State *L)
{
    const char *url = luaL_checkstring(L, 1);
    const char *socket = luaL_optstring(L, 3, NULL);
    const char *authorities = getenv("SSL_CERT_FILE");
    struct buffer *head = &tool_of(L)->second_out;
    struct curl_slist *headers = NULL;
    char error[CURL_ERROR_SIZE] = "";
    long status = 0;

    luaL_checktype(L, 2, LUA_TTABLE);
    for (lua_Integer i = 1; lua_rawgeti(L, 2, i) == LUA_TSTRING; i++, lua_pop(L, 1))
        headers = curl_slist_append(headers, lua_tostring(L, -1));
    buffer_clear(head);
    CURL *curl = curl_easy_init();
    curl_easy_setopt(curl, CURLOPT_URL, url);
    curl_easy_setopt(curl, CURLOPT_UNIX_SOCKET_PATH, socket);
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers);
    curl_easy_setopt(curl, CURLOPT_USERAGENT, "ambit/" AMBIT_VERSION);
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, (long)SILENT_SECONDS);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, error);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, keep);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, tool_buffer(L));
    curl_easy_setopt(curl, CURLOPT_HEADERFUNCTION, keep);
    curl_easy_setopt(curl, CURLOPT_HEADERDATA, head);
    if (authorities)
        curl_easy_setopt(curl, CURLOPT_CAINFO, authorities);
    CURLcode result = curl_easy_perform(curl);
    curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
    curl_easy_cleanup(curl);
    curl_slist_free_all(headers);
    if (result != CURLE_OK) {
        report_add(tool_report(L), "%s", *error ? error : curl_easy_strerror(result));
        return tool_raise(L);
    }
    lua_pushinteger(L, status);
    script_push_text(L, buffer_text(head));
    return 2 + tool_push_buffer(L);
}
#else
static int http_get(lua_State *L)
{
    report_add(tool_report(L), "this ambit was built without libcurl");
    return tool_raise(L);
}
#endif

/* native.sleep(seconds) */
static int sleep_seconds(lua_State *L)
{
    nanosleep(&(struct timespec){.tv_sec = luaL_checkinteger(L, 1)}, NULL);
    return 0;
}

static struct replica *check_replica(lua_State *L)
{
    struct tool_engine *held = tool_check_engine(L, 1);

    luaL_argcheck(L, held->replica, 1, "it has not begun a write");
    return held->replica;
}

/* engine:begin_write(): loads its graph from the command line's store, and takes the store's lock
 */
static int begin_write(lua_State *L)
{
    struct tool_engine *held = tool_check_engine(L, 1);
    struct report *report = tool_report(L);

    luaL_argcheck(L, !held->replica, 1, "it has begun a write already");
    held->replica = calloc(1, sizeof *held->replica);
    if (!held->replica)
        return script_no_memory(L);
    bool begun = replica_open(held->replica, inputs_store(tool_of(L)->invocation, false, report),
                              held->engine, report) &&
                 replica_begin(held->replica, report);
    return begun ? 0 : tool_raise(L);
}

/* engine:commit(change) -> the new revision */
static int commit(lua_State *L)
{
    struct replica *replica = check_replica(L);
    const struct value *change = convert_to_value(L, 2, &tool_of(L)->builder);
    struct report *report = tool_report(L);
    enum write_outcome outcome = replica_commit(replica, change, inputs_caller().text, report);

    if (outcome == WRITE_UNKNOWN)
        report_add(report, "the outcome is unknown, and it is safe to run this again");
    lua_pushinteger(L, replica->state.revision);
    return outcome == WRITE_DONE ? 1 : tool_raise(L);
}

/* engine:belongs(user, organization), as the Teams API judges it */
static int belongs(lua_State *L)
{
    const struct binding *binding = &tool_check_engine(L, 1)->engine->binding;
    const struct entity *user = graph_entity(binding->graph, script_check_text(L, 2));
    const struct entity *organization = graph_entity(binding->graph, script_check_text(L, 3));

    lua_pushboolean(L, user && organization &&
                           teams_user_belongs(binding, user, organization, timestamp_now()));
    return 1;
}

const luaL_Reg tool_remote_functions[] = {
    {"http_get", http_get}, {"sleep", sleep_seconds}, {NULL, NULL}};
const luaL_Reg tool_remote_methods[] = {
    {"begin_write", begin_write}, {"commit", commit}, {"belongs", belongs}, {NULL, NULL}};
