#include "script/stdlib/pattern.h"

enum { WORK_PER_STEP = 2 };

/* The bytes of the pattern that stand for one character: "a", ".", "%d" or "[^a-z]". */
struct item {
    size_t start, end;
};

static void add_work(struct matcher *matcher, size_t work)
{
    matcher->work += work;
    if (matcher->work >= 64) {
        budget_charge(matcher->L, matcher->work / WORK_PER_STEP);
        matcher->work = 0;
    }
}

/* -1 past the end. */
static int byte_at(struct text text, size_t at)
{
    return at < text.length ? (unsigned char)text.bytes[at] : -1;
}

static bool between(int byte, int low, int high)
{
    return byte >= low && byte <= high;
}

/* Whether a byte matches "%" and `name`. */
static bool in_class(int byte, int name)
{
    bool letter = between(byte | 0x20, 'a', 'z');
    bool digit = between(byte, '0', '9');
    bool visible = between(byte, '!', '~');
    bool found;

    switch (between(name, 'A', 'Z') ? name | 0x20 : name) {
    case 'a':
        found = letter;
        break;
    case 'c':
        found = byte < ' ' || byte == 0x7f;
        break;
    case 'd':
        found = digit;
        break;
    case 'g':
        found = visible;
        break;
    case 'l':
        found = between(byte, 'a', 'z');
        break;
    case 'p':
        found = visible && !letter && !digit;
        break;
    case 's':
        found = byte == ' ' || between(byte, '\t', '\r');
        break;
    case 'u':
        found = between(byte, 'A', 'Z');
        break;
    case 'w':
        found = letter || digit;
        break;
    case 'x':
        found = digit || between(byte | 0x20, 'a', 'f');
        break;
    case 'z': /* gone from the manual, but Lua still knows it */
        found = byte == 0;
        break;
    default:
        return byte == name;
    }
    return found != between(name, 'A', 'Z');
}

static bool in_set(struct text pattern, struct item set, int byte)
{
    bool negated = byte_at(pattern, set.start + 1) == '^';
    size_t close = set.end - 1;

    for (size_t at = set.start + 1 + negated; at < close;) {
        int first = byte_at(pattern, at);
        bool is_range = first != '%' && byte_at(pattern, at + 1) == '-' && at + 2 < close;
        if (first == '%' ? in_class(byte, byte_at(pattern, at + 1))
                         : between(byte, first, is_range ? byte_at(pattern, at + 2) : first))
            return !negated;
        at += first == '%' ? 2 : is_range ? 3 : 1;
    }
    return negated;
}

static struct item read_item(struct matcher *matcher, size_t start)
{
    struct text pattern = matcher->pattern;
    size_t at = start + 1;

    if (byte_at(pattern, start) == '%') {
        if (at++ == pattern.length)
            luaL_error(matcher->L, "malformed pattern: it ends with '%%'");
    } else if (byte_at(pattern, start) == '[') {
        at += byte_at(pattern, at) == '^';
        do { /* the first character is a member, even if it is "]" */
            if (at >= pattern.length)
                luaL_error(matcher->L, "malformed pattern: a '[' has no ']'");
            at += byte_at(pattern, at) == '%' ? 2 : 1;
        } while (byte_at(pattern, at) != ']');
        at++;
    }
    add_work(matcher, (at - start) / 2);
    return (struct item){start, at};
}

static bool item_matches(struct matcher *matcher, struct item item, size_t at)
{
    int byte = byte_at(matcher->subject, at);
    int first = byte_at(matcher->pattern, item.start);

    add_work(matcher, (item.end - item.start + 1) / 2);
    if (byte < 0)
        return false;
    if (first == '%')
        return in_class(byte, byte_at(matcher->pattern, item.start + 1));
    return first == '[' ? in_set(matcher->pattern, item, byte) : first == '.' || first == byte;
}

/* A position in the subject and in the pattern. `done` means that `at` is the final result. */
struct state {
    size_t at, next;
    bool done;
};

static struct state finished(size_t result)
{
    return (struct state){.at = result, .done = true};
}

static size_t match_rest(struct matcher *matcher, size_t at, size_t next);

static struct state open_capture(struct matcher *matcher, struct state state)
{
    bool position = byte_at(matcher->pattern, state.next + 1) == ')';

    if (matcher->capture_count == LIMIT_PATTERN_CAPTURES)
        luaL_error(matcher->L, "the pattern has more captures than the limit of %d",
                   LIMIT_PATTERN_CAPTURES);
    matcher->captures[matcher->capture_count++] =
        (struct capture){position ? CAPTURE_POSITION : CAPTURE_OPEN, state.at, state.at};
    size_t end = match_rest(matcher, state.at, state.next + 1 + position);
    matcher->capture_count -= end == NO_MATCH;
    return finished(end);
}

static struct state close_capture(struct matcher *matcher, struct state state)
{
    int open = matcher->capture_count - 1;

    while (open >= 0 && matcher->captures[open].state != CAPTURE_OPEN)
        open--;
    if (open < 0)
        return finished((size_t)luaL_error(matcher->L, "malformed pattern: a ')' has no '('"));
    struct capture *capture = &matcher->captures[open];
    capture->state = CAPTURE_CLOSED;
    capture->end = state.at;
    size_t end = match_rest(matcher, state.at, state.next + 1);
    if (end == NO_MATCH)
        capture->state = CAPTURE_OPEN;
    return finished(end);
}

/* %bxy */
static struct state match_balanced(struct matcher *matcher, struct state state)
{
    int open = byte_at(matcher->pattern, state.next + 2);
    int close = byte_at(matcher->pattern, state.next + 3);
    size_t depth = 1;

    if (close < 0)
        luaL_error(matcher->L, "malformed pattern: '%%b' needs two characters");
    if (byte_at(matcher->subject, state.at) != open)
        return finished(NO_MATCH);
    for (size_t at = state.at + 1; at < matcher->subject.length; at++) {
        int byte = byte_at(matcher->subject, at);
        add_work(matcher, 1);
        if (byte == close && --depth == 0)
            return (struct state){at + 1, state.next + 4, false};
        depth += byte == open && byte != close;
    }
    return finished(NO_MATCH);
}

/* %f[set]; beyond either end of the subject lies a NUL. */
static struct state match_frontier(struct matcher *matcher, struct state state)
{
    if (byte_at(matcher->pattern, state.next + 2) != '[')
        luaL_error(matcher->L, "malformed pattern: '%%f' needs a '['");
    struct item set = read_item(matcher, state.next + 2);
    int before = state.at > 0 ? byte_at(matcher->subject, state.at - 1) : 0;
    int after = state.at < matcher->subject.length ? byte_at(matcher->subject, state.at) : 0;

    if (in_set(matcher->pattern, set, before) || !in_set(matcher->pattern, set, after))
        return finished(NO_MATCH);
    return (struct state){state.at, set.end, false};
}

/* %1 to %9 */
static struct state match_again(struct matcher *matcher, struct state state)
{
    int index = byte_at(matcher->pattern, state.next + 1) - '1';

    if (index < 0 || index >= matcher->capture_count ||
        matcher->captures[index].state == CAPTURE_OPEN)
        return finished((size_t)luaL_error(
            matcher->L, "malformed pattern: there is no capture %%%d", index + 1));
    struct capture capture = matcher->captures[index];
    struct text wanted = text_slice(matcher->subject, capture.start, capture.end);
    struct text rest = text_slice(matcher->subject, state.at, matcher->subject.length);
    add_work(matcher, wanted.length / BYTES_PER_STEP);
    if (capture.state == CAPTURE_POSITION || !text_starts_with(rest, wanted))
        return finished(NO_MATCH);
    return (struct state){state.at + wanted.length, state.next + 2, false};
}

/* The item has matched at `least`, or just before it. */
static size_t match_longest(struct matcher *matcher, struct item item, size_t least)
{
    size_t at = least;

    while (item_matches(matcher, item, at))
        at++;
    for (;; at--) {
        size_t end = match_rest(matcher, at, item.end + 1);
        if (end != NO_MATCH || at == least)
            return end;
    }
}

static size_t match_shortest(struct matcher *matcher, struct item item, size_t at)
{
    for (;; at++) {
        size_t end = match_rest(matcher, at, item.end + 1);
        if (end != NO_MATCH || !item_matches(matcher, item, at))
            return end;
    }
}

static struct state match_item(struct matcher *matcher, struct state state)
{
    struct item item = read_item(matcher, state.next);
    int repeat = byte_at(matcher->pattern, item.end);
    struct state without = {state.at, item.end + 1, false};

    if (!item_matches(matcher, item, state.at))
        return repeat == '*' || repeat == '-' || repeat == '?' ? without : finished(NO_MATCH);
    if (repeat == '*' || repeat == '+')
        return finished(match_longest(matcher, item, state.at + (repeat == '+')));
    if (repeat == '-')
        return finished(match_shortest(matcher, item, state.at));
    if (repeat != '?')
        return (struct state){state.at + 1, item.end, false};
    size_t end = match_rest(matcher, state.at + 1, item.end + 1);
    return end != NO_MATCH ? finished(end) : without;
}

static struct state advance(struct matcher *matcher, struct state state)
{
    int first = byte_at(matcher->pattern, state.next);
    int second = byte_at(matcher->pattern, state.next + 1);

    add_work(matcher, 1);
    if (first < 0)
        return finished(state.at);
    if (first == '(')
        return open_capture(matcher, state);
    if (first == ')')
        return close_capture(matcher, state);
    if (first == '$' && second < 0)
        return finished(state.at == matcher->subject.length ? state.at : NO_MATCH);
    if (first == '%' && second == 'b')
        return match_balanced(matcher, state);
    if (first == '%' && second == 'f')
        return match_frontier(matcher, state);
    if (first == '%' && between(second, '0', '9'))
        return match_again(matcher, state);
    return match_item(matcher, state);
}

static size_t match_rest(struct matcher *matcher, size_t at, size_t next)
{
    struct state state = {at, next, false};

    if (matcher->depth++ == LIMIT_PATTERN_DEPTH)
        luaL_error(matcher->L, "the pattern is too complex: it nests deeper than the limit of %d",
                   LIMIT_PATTERN_DEPTH);
    while (!state.done)
        state = advance(matcher, state);
    matcher->depth--;
    return state.at;
}

size_t pattern_match(struct matcher *matcher, size_t at)
{
    matcher->depth = 0;
    matcher->capture_count = 0;
    return match_rest(matcher, at, 0);
}
