#include "server/desk.h"

#include <stdlib.h>

void desk_free(struct desk *desk)
{
    ambit_checker_close(desk->checker);
    json_reader_free(&desk->reader);
    json_reader_free(&desk->second_reader);
    buffer_free(&desk->refs);
    buffer_free(&desk->scratch);
    buffer_free(&desk->second_scratch);
    buffer_free(&desk->log_line);
    free(desk);
}
