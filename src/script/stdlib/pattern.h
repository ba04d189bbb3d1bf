/*
 * Lua's patterns, as section 6.4.1 of its manual defines them, with every step charged to the
 * budget. Lua's own matcher can backtrack for hours on a few hundred bytes and cannot be stopped.
 * Character classes are those of the C locale, whatever the host's.
 */
#ifndef AMBIT_SCRIPT_STDLIB_PATTERN_H
#define AMBIT_SCRIPT_STDLIB_PATTERN_H

#include "script/script.h"

#define NO_MATCH SIZE_MAX

struct capture {
    enum { CAPTURE_OPEN, CAPTURE_CLOSED, CAPTURE_POSITION } state;
    size_t start, end;
};

struct matcher {
    lua_State *L; /* to charge, and to raise on a malformed pattern */
    struct text subject, pattern;
    size_t work; /* not yet charged */
    int depth;
    int capture_count;
    struct capture captures[LIMIT_PATTERN_CAPTURES];
};

/* Matches at exactly this offset of the subject, and returns where the match ends. */
size_t pattern_match(struct matcher *matcher, size_t at);

#endif
