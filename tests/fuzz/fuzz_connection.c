/*
 * Any bytes, cut into any pieces, through the real connection, routes and handlers over a socket
 * pair. The first byte is the size of the pieces. Whatever comes back must be HTTP responses.
 */
#include <errno.h>
#include <llhttp.h>
#include <poll.h>
#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

#include "fuzz.h"
#include "server/keeper.h"
#include "server/state.h"
#include "server/worker.h"

static void say_nothing(const char *lines)
{
    (void)lines;
}

static struct worker *start_server(void)
{
    static const struct server_settings settings = {.policy = SOURCE_FOLDER "/examples/pulumi",
                                                    .data =
                                                        SOURCE_FOLDER "/examples/pulumi/data.json",
                                                    .tell = say_nothing};
    static struct keeper keeper;
    static struct lane bulk;
    static struct server server = {.settings = &settings, .keeper = &keeper};
    struct report report = {0};

    signal(SIGPIPE, SIG_IGN);
    server.address.any.sa_family = AF_UNIX;
    server.admin_hash = secret_digest(text_of("t"));
    REQUIRE(state_open(&server, &report) && list_add(&server.bulk_lanes, &bulk));
    keeper.lane.desk = state_add_desk(&server, &report);
    bulk.desk = state_add_desk(&server, &report);
    struct desk *desk = state_add_desk(&server, &report);
    REQUIRE(lane_start(&bulk, &report) && keeper_start(&keeper, &server, &report));
    return worker_start(&server, desk, &report);
}

/* Sends a piece whenever there is room, and reads until the daemon has closed its side. */
static void converse(int socket, struct text rest, size_t piece, struct buffer *answers)
{
    char bytes[4096];

    for (ssize_t size = -1; size != 0;) {
        if (rest.length == 0)
            shutdown(socket, SHUT_WR);
        struct pollfd ready = {socket, rest.length > 0 ? POLLIN | POLLOUT : POLLIN, 0};
        int count = poll(&ready, 1, 15000);
        REQUIRE(count == 1 || (count < 0 && errno == EINTR)); /* the fuzzer has an alarm clock */
        ssize_t sent = rest.length > 0
                           ? write(socket, rest.bytes, piece < rest.length ? piece : rest.length)
                           : 0;
        rest = text_slice(rest, sent > 0 ? (size_t)sent : 0, rest.length);
        size = read(socket, bytes, sizeof bytes);
        buffer_add(answers, bytes, size > 0 ? (size_t)size : 0);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const llhttp_settings_t settings;
    static struct worker *worker;
    struct buffer answers = {0};
    llhttp_t parser;
    int pair[2];

    if (!worker)
        worker = start_server();
    if (size == 0)
        return 0;
    REQUIRE(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, pair) == 0 &&
            worker_hand_over(worker, pair[0]));
    converse(pair[1], (struct text){(const char *)bytes + 1, size - 1},
             1 + (size_t)bytes[0] * bytes[0], &answers);
    close(pair[1]);
    llhttp_init(&parser, HTTP_RESPONSE, &settings);
    if (!memmem(bytes, size, "HEAD", 4)) /* whose answer has a length and no body */
        REQUIRE(llhttp_execute(&parser, buffer_string(&answers), answers.length) == HPE_OK &&
                llhttp_finish(&parser) == HPE_OK);
    buffer_free(&answers);
    return 0;
}
