#include "server/connection.h"

#include <stdlib.h>
#include <unistd.h>

#include "server/routes.h"
#include "server/tls.h"
#include "server/worker.h"

enum { KEPT_BYTES = 16384, SMALL_READ = 4096, LINGER_SECONDS = 2 };

struct connection {
    union {
        uv_handle_t handle;
        uv_stream_t stream;
        uv_tcp_t tcp;
        uv_pipe_t pipe;
    };
    struct worker *worker;
    uint32_t position; /* in the worker's list */
    struct http_parser parser;
    struct exchange exchange;
    bool away;          /* the exchange is with a lane, or waiting */
    struct ssl_st *tls; /* or NULL */

    struct buffer held;    /* read, and not yet parsed */
    struct buffer unsent;  /* answers that wait for the write under way */
    struct buffer sending; /* that write */
    uv_write_t write;
    size_t queued;   /* what was left of it at the last look */
    size_t waiting;  /* this connection's part of the server's count of large answers */
    size_t buffered; /* this connection's part of the worker's count */

    enum { OPEN, ENDING, LINGERING, CLOSED, GONE } state;
    bool reading, input_ended;
    bool in_request;   /* the deadline is that of a request under way */
    uint64_t deadline; /* in the loop's milliseconds */
};

static void pump(struct connection *connection, struct text input);

static void set_deadline(struct connection *connection, uint64_t seconds)
{
    connection->deadline = uv_now(connection->handle.loop) + seconds * 1000;
}

/* Brings the server's count up to date. */
static void count_waiting(struct connection *connection, size_t bytes)
{
    bytes = bytes > LIMIT_UNSENT_BYTES ? bytes : 0;
    if (bytes != connection->waiting)
        connection->worker->server->waiting_bytes += bytes - connection->waiting;
    connection->waiting = bytes;
}

static void release(struct connection *connection)
{
    struct worker *worker = connection->worker;
    struct connection *moved = list_remove(worker->connections, connection->position);

    moved->position = connection->position;
    worker->buffered -= connection->buffered;
    count_waiting(connection, 0);
    tls_free(connection->tls);
    http_parser_free(&connection->parser);
    buffer_free(&connection->exchange.caller);
    buffer_free(&connection->exchange.response.headers);
    buffer_free(&connection->exchange.response.body);
    buffer_free(&connection->held);
    buffer_free(&connection->unsent);
    buffer_free(&connection->sending);
    free(connection);
    worker_connection_closed(worker);
}

static void on_closed(uv_handle_t *handle)
{
    struct connection *connection = handle->data;

    connection->state = GONE;
    if (!connection->away)
        release(connection);
}

static void close_now(struct connection *connection)
{
    if (connection->state >= CLOSED)
        return;
    uv_close(&connection->handle, on_closed);
    connection->state = CLOSED;
}

/* Empties a buffer, and does not keep the memory of an unusually large message. */
static void recycle(struct buffer *buffer)
{
    if (buffer->capacity > KEPT_BYTES)
        buffer_free(buffer);
    buffer_clear(buffer);
}

static void on_allocate(uv_handle_t *handle, size_t suggested, uv_buf_t *space)
{
    struct worker *worker = ((struct connection *)handle->data)->worker;
    (void)suggested;
    *space = uv_buf_init(worker->input, sizeof worker->input);
}

/* A small read waits in `held` for the others of this turn of the loop. */
static void take_input(struct connection *connection, struct text received)
{
    struct worker *worker = connection->worker;
    bool is_small = received.length <= SMALL_READ;

    if (connection->tls) {
        connection->input_ended =
            connection->input_ended || !tls_receive(connection->tls, received, &connection->held);
    } else if (!is_small && connection->held.length == 0) {
        pump(connection, received);
        return;
    } else if (!buffer_add_text(&connection->held, received)) {
        close_now(connection);
        return;
    }
    worker->ready[worker->ready_count++] = connection;
    if (!is_small || worker->ready_count == COUNT_OF(worker->ready))
        connections_answer(worker);
}

static void on_read(uv_stream_t *stream, ssize_t size, const uv_buf_t *space)
{
    struct connection *connection = stream->data;

    if (size < 0 && (size != UV_EOF || connection->state != OPEN)) {
        close_now(connection);
    } else if (size != 0 && connection->state == OPEN) {
        /* After its end of input, a client may still be reading its answers. */
        connection->input_ended = connection->input_ended || size == UV_EOF;
        take_input(connection, size > 0 ? (struct text){space->base, (size_t)size} : text_of(""));
    }
}

static void set_reading(struct connection *connection, bool reading)
{
    if (reading == connection->reading || connection->state >= CLOSED)
        return;
    connection->reading = reading;
    if (!reading)
        uv_read_stop(&connection->stream);
    else if (uv_read_start(&connection->stream, on_allocate, on_read) != 0)
        close_now(connection);
}

static void on_written(uv_write_t *write, int status)
{
    struct connection *connection = write->handle->data;

    recycle(&connection->sending);
    count_waiting(connection, 0);
    if (status < 0)
        close_now(connection);
    else if (connection->state < CLOSED)
        pump(connection, text_of(""));
}

static void flush(struct connection *connection)
{
    struct buffer *unsent = &connection->unsent;

    if (connection->sending.length > 0 || connection->state >= LINGERING)
        return;
    if (connection->tls)
        tls_seal(connection->tls, unsent, connection->state == ENDING);
    if (unsent->failed)
        close_now(connection);
    if (unsent->length == 0 || unsent->failed)
        return;
    uv_buf_t rest = {unsent->bytes, unsent->length};
    int written = uv_try_write(&connection->stream, &rest, 1);
    if (written >= 0 && (size_t)written == rest.len) {
        recycle(unsent);
        return;
    }
    rest.base += written > 0 ? written : 0;
    rest.len -= written > 0 ? (size_t)written : 0;
    struct buffer spare = connection->sending;
    connection->sending = *unsent;
    *unsent = spare;
    connection->queued = rest.len;
    count_waiting(connection, connection->sending.length);
    set_deadline(connection, LIMIT_REQUEST_SECONDS);
    if (uv_write(&connection->write, &connection->stream, &rest, 1, on_written) != 0)
        close_now(connection);
}

/* A large body takes in what comes before it, so that it is not held twice. */
static void add_body(struct buffer *unsent, struct buffer *body)
{
    if (body->length <= LIMIT_UNSENT_BYTES || unsent->failed ||
        !buffer_reserve(body, unsent->length)) {
        buffer_add_text(unsent, buffer_text(body));
        return;
    }
    struct buffer before = *unsent;
    memmove(body->bytes + before.length, body->bytes, body->length);
    memcpy(body->bytes, before.bytes, before.length);
    body->length += before.length;
    *unsent = *body;
    *body = before;
}

static void respond(struct connection *connection)
{
    struct http_request *request = &connection->parser.request;
    struct http_response *response = &connection->exchange.response;
    struct text id;

    if (response->body.failed)
        exchange_fail(&connection->exchange, 503, "out of memory");
    if (http_header(request, "x-request-id", &id) > 0)
        http_add_header(response, "X-Request-ID", id);
    request->keep_alive &= connection->state == OPEN && !connection->worker->draining;
    http_write_head(request, response, connection->worker->date, &connection->unsent);
    connection->unsent.failed |= response->body.failed || response->headers.failed;
    if (strcmp(request->method, "HEAD") != 0)
        add_body(&connection->unsent, &response->body);
    monitor_count(&connection->exchange, &connection->worker->desk->counters);
    if (!request->keep_alive)
        connection->state = ENDING;
    connection->in_request = false;
    response->content_type = NULL;
    connection->exchange.route = NULL;
    buffer_clear(&connection->exchange.caller);
    recycle(&response->headers);
    recycle(&response->body);
    recycle(&request->body);
}

static void refuse(struct connection *connection, int status, const char *cause)
{
    exchange_fail(&connection->exchange, status, "%s", cause);
    connection->state = ENDING;
    respond(connection);
}

/* Counts what a request under way holds against the limit for all of the worker's connections. */
static bool may_keep_buffering(struct connection *connection)
{
    struct worker *worker = connection->worker;
    size_t buffered = connection->parser.request.body.capacity;

    worker->buffered += buffered - connection->buffered;
    connection->buffered = buffered;
    return buffered <= KEPT_BYTES || worker->buffered <= LIMIT_BUFFERED_BYTES;
}

static bool may_answer(const struct connection *connection)
{
    return connection->state == OPEN && !connection->away && connection->sending.length == 0 &&
           connection->unsent.length < LIMIT_UNSENT_BYTES;
}

static void answer_some(struct connection *connection, struct text *input)
{
    while (input->length > 0 && may_answer(connection)) {
        switch (http_parse(&connection->parser, input)) {
        case HTTP_HAS_REQUEST:
            connection->exchange.started = uv_hrtime();
            connection->exchange.followings = connection->worker->server->followings;
            connection->away = !worker_dispatch(&connection->exchange);
            if (!connection->away)
                respond(connection);
            break;
        case HTTP_EXPECTS_CONTINUE:
            buffer_add_string(&connection->unsent, "HTTP/1.1 100 Continue\r\n\r\n");
            break;
        case HTTP_REFUSED:
            refuse(connection, connection->parser.refusal, connection->parser.cause);
            break;
        case HTTP_NEEDS_MORE:
            break;
        }
        if (!may_keep_buffering(connection) && !connection->away)
            refuse(connection, 503, "too many large requests are under way");
    }
}

/* Closing with input unread would reset the connection, and could destroy the last answer. */
static void linger(struct connection *connection)
{
    uv_os_fd_t socket;

    if (uv_fileno(&connection->handle, &socket) != 0 || shutdown(socket, SHUT_WR) != 0) {
        close_now(connection);
        return;
    }
    connection->state = LINGERING;
    connection->reading = false; /* libuv stops by itself at the end of input */
    uv_read_stop(&connection->stream);
    set_deadline(connection, LINGER_SECONDS);
    set_reading(connection, true);
}

/* Decides what to wait for next. */
static void settle(struct connection *connection)
{
    if (connection->state >= LINGERING)
        return;
    if (connection->sending.length > 0 || connection->away) {
        set_reading(connection, false);
        return;
    }
    if (connection->state == ENDING) {
        linger(connection);
        return;
    }
    bool idle = connection->parser.phase == HTTP_IDLE && !connection->in_request;
    if (!connection->in_request) /* trickling bytes does not buy time */
        set_deadline(connection, idle ? LIMIT_IDLE_SECONDS : LIMIT_REQUEST_SECONDS);
    connection->in_request = !idle;
    set_reading(connection, true);
}

/* Answers what it can of what is held, or else of `input`, and holds the rest. */
static void pump(struct connection *connection, struct text input)
{
    struct buffer *held = &connection->held;
    struct text rest = held->length > 0 ? buffer_text(held) : input;

    do {
        answer_some(connection, &rest);
        if (connection->input_ended && rest.length == 0 && may_answer(connection))
            connection->state = ENDING;
        flush(connection);
    } while (rest.length > 0 && may_answer(connection));
    if (held->length > 0)
        buffer_drop(held, held->length - rest.length);
    else if (rest.length > 0 && !buffer_add_text(held, rest))
        close_now(connection);
    if (held->length == 0)
        recycle(held);
    settle(connection);
}

/* A system call cools the processor's caches, so all are answered before any is written to. */
void connections_answer(struct worker *worker)
{
    for (size_t i = 0; i < worker->ready_count; i++) {
        struct buffer *held = &worker->ready[i]->held;
        struct text rest = buffer_text(held);
        answer_some(worker->ready[i], &rest);
        buffer_drop(held, held->length - rest.length);
    }
    for (size_t i = 0; i < worker->ready_count; i++)
        pump(worker->ready[i], text_of(""));
    worker->ready_count = 0;
}

void connection_resume(struct exchange *exchange)
{
    struct connection *connection =
        (void *)((char *)exchange - offsetof(struct connection, exchange));

    connection->away = false;
    if (connection->state == GONE) {
        release(connection);
    } else if (connection->state != CLOSED) {
        respond(connection);
        may_keep_buffering(connection);
        pump(connection, text_of(""));
    }
}

static bool start_tls(struct connection *connection)
{
    struct server *server = connection->worker->server;

    pthread_rwlock_rdlock(&server->quick);
    connection->tls = tls_new(server->tls);
    pthread_rwlock_unlock(&server->quick);
    return connection->tls != NULL;
}

void connection_open(struct worker *worker, int socket)
{
    bool is_local = worker->server->address.any.sa_family == AF_UNIX;
    struct connection *connection =
        list_reserve(&worker->connections) ? calloc(1, sizeof *connection) : NULL;

    if (!connection) {
        close(socket);
        worker_connection_closed(worker);
        return;
    }
    connection->worker = worker;
    connection->position = list_push(worker->connections, connection);
    http_parser_init(&connection->parser);
    connection->exchange = (struct exchange){
        .server = worker->server, .worker = worker, .request = &connection->parser.request};
    if (is_local)
        uv_pipe_init(&worker->loop, &connection->pipe, false);
    else
        uv_tcp_init(&worker->loop, &connection->tcp);
    connection->handle.data = connection;
    if ((is_local ? uv_pipe_open(&connection->pipe, socket)
                  : uv_tcp_open(&connection->tcp, socket))) {
        close(socket);
        close_now(connection);
        return;
    }
    if (worker->server->settings->tls_certificate && !start_tls(connection))
        close_now(connection);
    else if (!is_local)
        uv_tcp_nodelay(&connection->tcp, true);
    set_deadline(connection, LIMIT_REQUEST_SECONDS);
    connection->in_request = true; /* a first one is due at once */
    set_reading(connection, true);
}

void connection_check_deadline(struct connection *connection)
{
    size_t queued = uv_stream_get_write_queue_size(&connection->stream);

    if (connection->sending.length > 0 && queued < connection->queued) { /* slow, but reading */
        connection->queued = queued;
        set_deadline(connection, LIMIT_REQUEST_SECONDS);
    }
    if (uv_now(connection->handle.loop) < connection->deadline ||
        (connection->away && connection->sending.length == 0))
        return;
    if (may_answer(connection) && connection->parser.phase != HTTP_IDLE) {
        refuse(connection, 408, "the request took longer to arrive than the limit");
        pump(connection, text_of(""));
    } else {
        close_now(connection);
    }
}

void connection_drain(struct connection *connection)
{
    if (may_answer(connection) && connection->parser.phase == HTTP_IDLE)
        close_now(connection);
}
