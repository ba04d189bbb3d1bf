/* Large blocks that will all be used. On huge pages they take far fewer faults. */
#ifndef AMBIT_CORE_PAGES_H
#define AMBIT_CORE_PAGES_H

#include <stddef.h>

enum { HUGE_PAGE = 2 << 20 };

/* As malloc, and for free. */
void *pages_allocate(size_t size);

#endif
