#include "server/admission.h"

#include <inttypes.h>
#include <strings.h>
#include <uv.h>

#include "core/base/timestamp.h"
#include "server/keeper.h"
#include "server/routes.h"
#include "server/state.h"

/* Parks the request, if a look at the store could help and there is time. */
static bool wait_for_store(struct exchange *exchange)
{
    struct server *server = exchange->server;

    if (exchange->post != ON_WORKER || !server->settings->store ||
        uv_hrtime() - exchange->started > LIMIT_CATCH_UP_MILLISECONDS * UINT64_C(1000000))
        return false;
    keeper_ask_to_follow(server->keeper);
    exchange->post = WAITING;
    return true;
}

static bool read_token(const struct http_request *request, struct text *token)
{
    struct text value;
    size_t scheme;

    if (http_header(request, "authorization", &value) != 1)
        return false;
    scheme = strcspn(value.bytes, " ");
    *token = text_slice(value, scheme + strspn(value.bytes + scheme, " "), value.length);
    return token->length > 0 && (strncasecmp(value.bytes, "bearer ", scheme + 1) == 0 ||
                                 strncasecmp(value.bytes, "token ", scheme + 1) == 0);
}

static bool refuse_caller(struct exchange *exchange, const char *why)
{
    http_add_header(&exchange->response, "WWW-Authenticate", text_of("Bearer realm=\"ambit\""));
    return exchange_fail(exchange, 401, "%s", why);
}

static bool identify(struct exchange *exchange)
{
    struct server *server = exchange->server;
    struct text given;

    if (!read_token(exchange->request, &given))
        return refuse_caller(exchange, "a token is needed, as Authorization: Bearer TOKEN");
    struct digest hash = secret_digest(given);
    const struct token first = {"environment", TOKEN_ADMIN, .expires = TIMESTAMP_NEVER};
    const struct token *token = secret_equal(&hash, &server->admin_hash)
                                    ? &first
                                    : tokens_find(&server->replica.tokens, &hash);

    /* It may have been made a moment ago. The second look is one that began after this request. */
    if (!token && server->followings < exchange->followings + 2 && wait_for_store(exchange))
        return false;
    if (!token || (token->expires != TIMESTAMP_NEVER && token->expires <= timestamp_now()))
        return refuse_caller(exchange, token ? "the token has expired" : "the token is not known");
    exchange->caller_kind = token->kind;
    buffer_clear(&exchange->caller);
    if (token->kind != TOKEN_ENTITY) {
        buffer_add_string(&exchange->caller, token_kind_name(token->kind));
        buffer_add_string(&exchange->caller, "-token:");
    }
    return buffer_add_string(&exchange->caller,
                             token->kind == TOKEN_ENTITY ? token->entity : token->id) ||
           exchange_fail(exchange, 503, "out of memory");
}

/* A web page can reach loopback under a name of its own, by DNS rebinding. */
static bool host_is_trusted(const struct exchange *exchange)
{
    struct text host;
    size_t count = http_header(exchange->request, "host", &host);

    return exchange->server->address.any.sa_family == AF_UNIX || count == 0 ||
           (count == 1 && address_is_local_host(host.bytes));
}

static bool is_authorized(struct exchange *exchange)
{
    enum access access = exchange->route->access;
    struct text token;

    if (access == FOR_DECIDERS && !exchange->server->needs_token) {
        if (host_is_trusted(exchange))
            return true;
        if (!read_token(exchange->request, &token))
            return exchange_fail(exchange, 403,
                                 "without a token, Host must be localhost or a loopback address");
    }
    if (!identify(exchange))
        return false;
    if (access == FOR_ENTITIES)
        return exchange->caller_kind == TOKEN_ENTITY ||
               exchange_fail(exchange, 403, "this route needs a token that acts as an entity");
    return exchange->caller_kind == TOKEN_ADMIN ||
           (exchange->caller_kind == TOKEN_DECIDE && access != FOR_ADMINS) ||
           exchange_fail(exchange, 403, "this route needs %s token",
                         access == FOR_ADMINS ? "an admin" : "a decide or admin");
}

static bool refuse_for_now(struct exchange *exchange, const char *format, int64_t number)
{
    http_add_header(&exchange->response, "Retry-After", text_of("1"));
    return exchange_fail(exchange, 503, format, number);
}

static bool is_fresh(struct exchange *exchange)
{
    const struct server *server = exchange->server;
    struct text header;
    int64_t least = 0;
    size_t count = http_header(exchange->request, "ambit-min-revision", &header);

    if (count > 1 || (count == 1 && !http_number(header, &least)))
        return exchange_fail(exchange, 400, "Ambit-Min-Revision must be one whole number");
    if (least > server->replica.state.revision)
        return !wait_for_store(exchange) &&
               refuse_for_now(exchange, "revision %" PRId64 " is not here yet", least);
    if (exchange->route->flags & DECIDES && state_is_stale(server))
        return refuse_for_now(exchange,
                              "the store has been out of reach for over %" PRId64
                              " s, so a revocation "
                              "may have been missed",
                              (int64_t)server->settings->max_staleness);
    return exchange->post != ON_BULK || server->waiting_bytes < LIMIT_WAITING_BYTES ||
           refuse_for_now(exchange,
                          "clients have yet to read over %" PRId64 " bytes of large answers",
                          LIMIT_WAITING_BYTES);
}

bool admission_grant(struct exchange *exchange)
{
    return exchange->route->access == FOR_ANYONE || (is_authorized(exchange) && is_fresh(exchange));
}
