/* Any bytes as a data file either load into a graph that can be walked, or are refused. */
#include <sys/mman.h>
#include <unistd.h>

#include "fuzz.h"

static void ask_about(ambit_checker *checker, const struct entity *entity)
{
    ambit_request request = {sizeof request, entity->ref, "stack:write", entity->ref, .now = 1};
    ambit_reason reason;

    REQUIRE(entity->stamp != 0 && strlen(entity->ref) == entity->ref_length);
    REQUIRE(ambit_check(checker, &request, &reason, NULL) == AMBIT_OK);
    REQUIRE(reason != AMBIT_UNKNOWN_SUBJECT && reason != AMBIT_UNKNOWN_RESOURCE);
    for (uint32_t i = 0; i < list_count(checker->decider.holders.list); i++) /* no cycle */
        REQUIRE(!graph_membership(
            checker->engine->binding.graph,
            ((struct holder *)checker->decider.holders.list->items[i])->entity, entity));
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    ambit_checker *checker = example_checker();
    int file = memfd_create("data", 0);
    char path[32];
    char *message;

    REQUIRE(write(file, bytes, size) == (ssize_t)size);
    snprintf(path, sizeof path, "/dev/fd/%d", file);
    if (ambit_engine_load_data(checker->engine, path, &message) == AMBIT_OK) {
        const struct table *entities = &checker->engine->binding.graph->entities;
        for (size_t i = 0; i < entities->capacity; i++)
            if (entities->slots[i].item)
                ask_about(checker, entities->slots[i].item);
    } else {
        require_printable(message);
    }
    ambit_free(message);
    close(file);
    return 0;
}
