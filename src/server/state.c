#include "server/state.h"

#include <dirent.h>
#include <fcntl.h>
#include <malloc.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <uv.h>

#include "script/successor.h"
#include "server/tls.h"
#include "store/data_file.h"

void state_tell(const struct server *server, const char *format, ...)
{
    struct buffer lines = {0};
    va_list arguments;

    va_start(arguments, format);
    buffer_format_list(&lines, format, arguments);
    va_end(arguments);
    server->settings->tell(buffer_string(&lines));
    buffer_free(&lines);
}

static void exclude_readers(struct replica *replica, bool excluding)
{
    struct server *server = (struct server *)replica;

    (excluding ? pthread_rwlock_wrlock : pthread_rwlock_unlock)(excluding ? &server->bulk
                                                                          : &server->quick);
    (excluding ? pthread_rwlock_wrlock : pthread_rwlock_unlock)(excluding ? &server->quick
                                                                          : &server->bulk);
}

/* Of the text alone, so that it is the same wherever the files lie. */
static struct digest hash_policy(const struct program *program)
{
    enum { SHOWN = 16 };
    struct buffer all = {0};

    for (uint32_t i = 0; i < list_count(program->sources); i++) {
        const struct source *source = program->sources->items[i];
        buffer_format(&all, "%zu:", source->text.length);
        buffer_add_text(&all, buffer_text(&source->text));
    }
    struct digest digest = secret_digest(buffer_text(&all));
    digest.hex[SHOWN] = '\0';
    buffer_free(&all);
    return digest;
}

static struct ambit_engine *load_files(const struct server_settings *settings,
                                       struct report *report)
{
    struct ambit_engine *engine = engine_open(settings->policy, &settings->options, report);

    if (!engine || !settings->data || data_file_load(engine, settings->data, REFUSE_STALE, report))
        return engine;
    ambit_engine_close(engine);
    return NULL;
}

static void tell_of_stale_grants(const struct server *server)
{
    const struct binding *binding = &server->replica.engine->binding;

    for (uint32_t i = 0; i < list_count(binding->graph->roles.by_index); i++) {
        const struct symbol *role = symbols_at(&binding->graph->roles, i);
        if (role->grant_count > 0 && !policy_role(binding->policy, role->name))
            state_tell(
                server,
                "the policy has no role %s; its stored grants (%u) are kept and give nothing",
                quote(role->name).text, role->grant_count);
    }
}

/* Loading frees much, which the C library would otherwise keep. */
static void return_freed_memory(void)
{
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

bool state_open(struct server *server, struct report *report)
{
    const struct server_settings *settings = server->settings;
    struct replica *replica = &server->replica;
    pthread_rwlockattr_t writer_first;

    pthread_rwlockattr_init(&writer_first);
    pthread_rwlockattr_setkind_np(&writer_first, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
    pthread_rwlock_init(&server->bulk, &writer_first);
    pthread_rwlock_init(&server->quick, &writer_first);
    replica->exclude_readers = exclude_readers;
    replica->keep_changes = (int64_t)settings->keep_changes;
    if (settings->tls_certificate &&
        !(server->tls = tls_context_new(settings->tls_certificate, settings->tls_key, report)))
        return false;
    replica->engine = load_files(settings, report);
    if (!replica->engine ||
        (settings->store && !replica_open(replica, store_open(settings->store, true, report),
                                          replica->engine, report)))
        return false;
    server->followed_at = uv_hrtime();
    server->store_revision = replica->state.revision;
    server->policy_hash = hash_policy(replica->engine->program);
    tell_of_stale_grants(server);
    return_freed_memory();
    return true;
}

void state_close(struct server *server)
{
    for (uint32_t i = 0; i < list_count(server->desks); i++)
        desk_free(server->desks->items[i]);
    free(server->desks);
    replica_close(&server->replica);
    ambit_engine_close(server->replica.engine);
    tls_context_free(server->tls);
}

struct desk *state_add_desk(struct server *server, struct report *report)
{
    struct desk *desk = list_reserve(&server->desks) ? calloc(1, sizeof *desk) : NULL;

    if (!desk) {
        report_no_memory(report);
        return NULL;
    }
    list_push(server->desks, desk);
    desk->checker = checker_open(server->replica.engine, report);
    return desk->checker ? desk : NULL;
}

static bool build_successor(struct server *server, struct successor *next, struct report *report)
{
    const struct server_settings *settings = server->settings;
    uint64_t before = state_fingerprint(server);
    bool built = true;

    if (settings->data && !data_file_is_regular(settings->data))
        report_add(report, "%s is not a file that can be read again", settings->data);
    else
        next->engine = load_files(settings, report);
    if (!next->engine)
        return false;
    if (state_fingerprint(server) != before) /* it may have read some old files and some new */
        return report_add(report, "the files changed while they were being read");
    if (settings->store) {
        exclude_readers(&server->replica, true);
        built = successor_share_graph(next, server->replica.engine, report);
        exclude_readers(&server->replica, false);
    }
    return built && successor_prepare(next, server->replica.engine, report);
}

/* Returns the TLS context that `tls` has replaced. */
static struct ssl_ctx_st *swap_in(struct server *server, struct successor *next,
                                  struct ssl_ctx_st *tls)
{
    struct ssl_ctx_st *old = server->tls;
    struct digest hash = hash_policy(next->engine->program);

    exclude_readers(&server->replica, true);
    successor_swap(next, server->replica.engine);
    server->replica.state.revision += server->settings->data != NULL;
    server->policy_hash = hash;
    server->tls = tls;
    exclude_readers(&server->replica, false);
    return old;
}

bool state_reload(struct server *server, struct report *report)
{
    const struct server_settings *settings = server->settings;
    struct successor next = {0};
    struct ssl_ctx_st *tls = NULL;
    bool built = build_successor(server, &next, report);

    if (built && settings->tls_certificate) {
        tls = tls_context_new(settings->tls_certificate, settings->tls_key, report);
        built = tls != NULL;
    }
    if (built) {
        tls_context_free(swap_in(server, &next, tls));
        state_tell(server, "reloaded; the policy is %s", server->policy_hash.hex);
        tell_of_stale_grants(server);
    }
    successor_free(&next);
    return_freed_memory();
    return built;
}

/* Links are followed, so a swap of one, as Kubernetes makes, shows as another inode. */
static uint64_t fingerprint_of(int folder, const char *path)
{
    struct stat status = {0};

    if (!path)
        return 0;
    fstatat(folder, path, &status, 0);
    int64_t facts[] = {(int64_t)hash_text(text_of(path)), (int64_t)status.st_ino, status.st_size,
                       status.st_ctim.tv_sec, status.st_ctim.tv_nsec};
    return hash_text((struct text){(const char *)facts, sizeof facts});
}

uint64_t state_fingerprint(const struct server *server)
{
    const struct server_settings *settings = server->settings;
    const struct list *sources = server->replica.engine->program->sources;
    uint64_t sum = fingerprint_of(AT_FDCWD, settings->data) +
                   fingerprint_of(AT_FDCWD, settings->tls_certificate) +
                   fingerprint_of(AT_FDCWD, settings->tls_key);
    DIR *folder = opendir(settings->policy);

    for (uint32_t i = 0; i < list_count(sources); i++) {
        const struct source *source = sources->items[i];
        if (!folder || source->kind == SOURCE_MODULE)
            sum += fingerprint_of(AT_FDCWD, source->path);
    }
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        if (program_is_lua_name(entry->d_name) && !program_is_test_name(entry->d_name))
            sum += fingerprint_of(dirfd(folder), entry->d_name);
    if (folder)
        closedir(folder);
    return sum;
}

double state_age(const struct server *server)
{
    uint64_t followed_at = server->followed_at; /* read before the clock, so it cannot be later */
    return server->settings->store ? (double)(uv_hrtime() - followed_at) / 1e9 : 0;
}

bool state_is_stale(const struct server *server)
{
    uint64_t most = server->settings->max_staleness;
    return most > 0 && state_age(server) > (double)most;
}
