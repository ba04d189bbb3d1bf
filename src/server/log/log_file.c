#include "server/log/log_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <uv.h>

#include "server/log/limits.h"

enum { WORTH_WRITING_BYTES = 131072, PAUSE_NANOSECONDS = 50000000, LAST_WAIT_MILLISECONDS = 1000 };

struct log_file {
    const char *path;
    int descriptor;
    bool is_regular;
    bool torn; /* the file ends in the middle of a line */
    uv_thread_t thread;
    atomic_uint_fast64_t dropped;
    atomic_bool closing;
    atomic_int next_descriptor; /* opened, and not yet in use; or -1 */

    uv_mutex_t lock; /* over `lines` */
    uv_cond_t wake;
    struct buffer lines;
};

static int open_path(const char *path)
{
    return strcmp(path, "-") == 0
               ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
               : open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | O_NONBLOCK,
                      S_IRUSR | S_IWUSR);
}

static void take_next_descriptor(struct log_file *file)
{
    struct stat status;
    int descriptor = atomic_exchange(&file->next_descriptor, -1);

    if (descriptor < 0)
        return;
    if (file->descriptor >= 0)
        close(file->descriptor);
    file->descriptor = descriptor;
    file->is_regular = fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode);
}

/* A pipe that nobody reads must not keep the daemon from stopping. */
static bool wait_for_room(const struct log_file *file)
{
    struct pollfd room = {file->descriptor, POLLOUT, 0};

    while (!file->is_regular && poll(&room, 1, LAST_WAIT_MILLISECONDS) <= 0)
        if (file->closing)
            return false;
    return true;
}

static void write_lines(struct log_file *file, struct text rest)
{
    if (rest.length > 0 && file->torn && wait_for_room(file))
        file->torn = write(file->descriptor, "\n", 1) != 1;
    while (rest.length > 0 && wait_for_room(file)) {
        ssize_t size = write(file->descriptor, rest.bytes,
                             file->is_regular || rest.length < PIPE_BUF ? rest.length : PIPE_BUF);
        if (size < 0 && (errno == EINTR || errno == EAGAIN))
            continue;
        if (size <= 0)
            break;
        file->torn = rest.bytes[size - 1] != '\n';
        rest = text_slice(rest, (size_t)size, rest.length);
    }
    for (size_t i = 0; i < rest.length; i++)
        if (rest.bytes[i] == '\n')
            file->dropped++;
}

static void run(void *argument)
{
    struct log_file *file = argument;
    struct buffer taken = {0};

    for (bool last = false; !last;) {
        uv_mutex_lock(&file->lock);
        if (file->lines.length < WORTH_WRITING_BYTES && !file->closing && file->next_descriptor < 0)
            uv_cond_timedwait(&file->wake, &file->lock, PAUSE_NANOSECONDS);
        last = file->closing;
        struct buffer spare = taken;
        taken = file->lines;
        file->lines = spare;
        uv_mutex_unlock(&file->lock);
        take_next_descriptor(file);
        write_lines(file, buffer_text(&taken));
        if (taken.capacity > 8 * WORTH_WRITING_BYTES)
            buffer_free(&taken);
        buffer_clear(&taken);
    }
    buffer_free(&taken);
}

struct log_file *log_file_open(const char *path, struct report *report)
{
    struct log_file *file = calloc(1, sizeof *file);

    if (!file) {
        report_no_memory(report);
        return NULL;
    }
    file->path = path;
    file->descriptor = -1;
    uv_mutex_init(&file->lock);
    uv_cond_init(&file->wake);
    file->next_descriptor = open_path(path);
    int error = file->next_descriptor >= 0 ? -uv_thread_create(&file->thread, run, file) : errno;
    if (!error)
        return file;
    report_errno(report, path, "open", error);
    close(file->next_descriptor);
    free(file);
    return NULL;
}

void log_file_close(struct log_file *file)
{
    if (!file)
        return;
    file->closing = true;
    uv_cond_signal(&file->wake);
    uv_thread_join(&file->thread);
    close(file->descriptor);
    buffer_free(&file->lines);
    free(file);
}

void log_file_add(struct log_file *file, const struct buffer *line)
{
    uv_mutex_lock(&file->lock);
    size_t before = file->lines.length;
    bool added = !line->failed && before + line->length <= LIMIT_LOG_BYTES &&
                 buffer_add_text(&file->lines, buffer_text(line));
    uv_mutex_unlock(&file->lock);
    if (!added)
        file->dropped++;
    else if (before < WORTH_WRITING_BYTES && before + line->length >= WORTH_WRITING_BYTES)
        uv_cond_signal(&file->wake);
}

bool log_file_reopen(struct log_file *file, struct report *report)
{
    int descriptor = open_path(file->path);

    if (descriptor < 0)
        return report_errno(report, file->path, "open", errno);
    int unused = atomic_exchange(&file->next_descriptor, descriptor);
    if (unused >= 0)
        close(unused);
    uv_cond_signal(&file->wake);
    return true;
}

uint64_t log_file_dropped(const struct log_file *file)
{
    return file->dropped;
}
