/* Native functions that reach beyond the process: HTTP through libcurl, and writing to a store. */
#include <stdlib.h>
#include <time.h>

#include "cli/tool/tool.h"
#include "core/base/timestamp.h"
#include "script/convert.h"
#include "server/teams/teams.h"

#if AMBIT_CURL
#include <curl/curl.h>

#include "store/shared_library.h"

/* clang-format off */
#define LIBCURL(X) \
    X(curl_, easy_cleanup) X(curl_, easy_getinfo) X(curl_, easy_init) \
    X(curl_, easy_perform) X(curl_, easy_setopt) X(curl_, easy_strerror) \
    X(curl_, slist_append) X(curl_, slist_free_all)
/* clang-format on */

struct libcurl {
    LIBCURL(SHARED_POINTER)
};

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
    static const char *const names[] = {LIBCURL(SHARED_NAME) NULL};
    const char *url = luaL_checkstring(L, 1);
    const char *socket = luaL_optstring(L, 3, NULL);
    const char *authorities = getenv("SSL_CERT_FILE");
    struct buffer *head = &tool_of(L)->second_out;
    struct curl_slist *headers = NULL;
    char error[CURL_ERROR_SIZE] = "";
    long status = 0;
    struct libcurl curl;

    luaL_checktype(L, 2, LUA_TTABLE);
    if (!shared_library_load("libcurl.so.4", names, &curl, tool_report(L)))
        return tool_raise(L);
    for (lua_Integer i = 1; lua_rawgeti(L, 2, i) == LUA_TSTRING; i++, lua_pop(L, 1))
        headers = curl.slist_append(headers, lua_tostring(L, -1));
    buffer_clear(head);
    CURL *easy = curl.easy_init();
    curl.easy_setopt(easy, CURLOPT_URL, url);
    curl.easy_setopt(easy, CURLOPT_UNIX_SOCKET_PATH, socket);
    curl.easy_setopt(easy, CURLOPT_HTTPHEADER, headers);
    curl.easy_setopt(easy, CURLOPT_USERAGENT, "ambit/" AMBIT_VERSION);
    curl.easy_setopt(easy, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    curl.easy_setopt(easy, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl.easy_setopt(easy, CURLOPT_LOW_SPEED_TIME, (long)SILENT_SECONDS);
    curl.easy_setopt(easy, CURLOPT_ERRORBUFFER, error);
    curl.easy_setopt(easy, CURLOPT_WRITEFUNCTION, keep);
    curl.easy_setopt(easy, CURLOPT_WRITEDATA, tool_buffer(L));
    curl.easy_setopt(easy, CURLOPT_HEADERFUNCTION, keep);
    curl.easy_setopt(easy, CURLOPT_HEADERDATA, head);
    if (authorities)
        curl.easy_setopt(easy, CURLOPT_CAINFO, authorities);
    CURLcode result = curl.easy_perform(easy);
    curl.easy_getinfo(easy, CURLINFO_RESPONSE_CODE, &status);
    curl.easy_cleanup(easy);
    curl.slist_free_all(headers);
    if (result != CURLE_OK) {
        report_add(tool_report(L), "no complete answer came: %s",
                   *error ? error : curl.easy_strerror(result));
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
