#include "core/policy/wildcard.h"

struct halves {
    struct text object, action;
};

/* A name without a colon has two empty halves, which only "*" and "*:*" match. */
static struct halves split(struct text name)
{
    const char *colon = memrchr(name.bytes, ':', name.length);
    if (text_is(name, "*"))
        return (struct halves){name, name};
    if (!colon)
        return (struct halves){text_of(""), text_of("")};
    size_t at = (size_t)(colon - name.bytes);
    return (struct halves){text_slice(name, 0, at), text_slice(name, at + 1, name.length)};
}

static bool half_is_whole(struct text half)
{
    return text_is(half, "*") || (half.length > 0 && !is_wildcard(half));
}

bool wildcard_matches(struct text wildcard, struct text scope)
{
    struct halves wanted = split(wildcard);
    struct halves found = split(scope);
    return (text_is(wanted.object, "*") || text_equal(wanted.object, found.object)) &&
           (text_is(wanted.action, "*") || text_equal(wanted.action, found.action));
}

static void suggest(const struct policy *policy, struct halves wanted, struct buffer *fault)
{
    bool any_object = text_is(wanted.object, "*");
    struct nearest nearest = nearest_to(any_object ? wanted.action : wanted.object);

    for (size_t i = 0; i < policy->scope_count; i++) {
        struct halves found = split(policy->scopes[i].is.name);
        if (found.object.length > 0)
            nearest_offer(&nearest, any_object ? found.action : found.object);
    }
    if (nearest.best.bytes)
        buffer_format(fault, "; did you mean \"%s%.*s%s\"?", any_object ? "*:" : "",
                      (int)nearest.best.length, nearest.best.bytes, any_object ? "" : ":*");
}

bool wildcard_expand(const struct policy *policy, struct text wildcard, uint64_t *scopes,
                     struct buffer *fault)
{
    struct halves wanted = split(wildcard);
    bool matched = false;

    if (!half_is_whole(wanted.object) || !half_is_whole(wanted.action)) {
        buffer_format(fault,
                      "%s is a partial wildcard; * stands for a whole half of a scope, as in "
                      "\"*:read\" or \"stack:*\"",
                      quote(wildcard).text);
        return false;
    }
    for (size_t i = 0; i < policy->scope_count; i++) {
        if (wildcard_matches(wildcard, policy->scopes[i].is.name)) {
            bits_add(scopes, i);
            matched = true;
        }
    }
    if (!matched) {
        buffer_format(fault, "the wildcard %s matches no scope", quote(wildcard).text);
        suggest(policy, wanted, fault);
    }
    return matched;
}
