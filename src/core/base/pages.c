#include "core/base/pages.h"

#include <stdlib.h>
#include <sys/mman.h>

void *pages_allocate(size_t size)
{
    void *block;

    if (size < HUGE_PAGE)
        return malloc(size);
    if (posix_memalign(&block, HUGE_PAGE, size) != 0)
        return NULL;
    madvise(block, size / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE); /* only advice */
    return block;
}
