/*
 * Signatures of the conditions, rules and scopes of both sides. Two things with the same signature
 * do the same, wherever they are written and whatever they are called. A condition that may read
 * something which differs between the sides has its side in its signature, and so equals none on
 * the other. What differs about the subject or the resource of a request is left to partial_eval.c.
 */
#ifndef AMBIT_CORE_SEARCH_CLASSES_SIGNATURES_H
#define AMBIT_CORE_SEARCH_CLASSES_SIGNATURES_H

#include "core/search/classes/tree.h"

enum {
    READS_NOW = 1 << 0,
    READS_ACTION = 1 << 1,
    READS_SUBJECT = 1 << 2,
    READS_RESOURCE = 1 << 3,
    READS_PROPERTIES = 1 << 4,
    READS_PARENT = 1 << 5,
    READS_LOOKUP = 1 << 6,
    READS_GROUPS = 1 << 7,
    READS_GRANT = 1 << 8,
    READS_GRANT_ROLE = 1 << 9,
    READS_GRANT_TO = 1 << 10,
    READS_GRANT_AT = 1 << 11,
    READS_GRANT_EXPIRES = 1 << 12,
    READS_GRANT_PROPERTIES = 1 << 13,
    READS_ELSEWHERE = 1 << 14, /* through `can`, about what is neither the resource nor above it */
    READS_GRANT_AT_TYPE = 1 << 15, /* no condition's, but a scope's `grant_at` */
    READS_OF_GRANT = READS_GRANT_ROLE | READS_GRANT_TO | READS_GRANT_AT | READS_GRANT_EXPIRES |
                     READS_GRANT_PROPERTIES | READS_GRANT_AT_TYPE,
};

/* What a condition may read, whichever way it goes. */
struct may_read {
    unsigned inputs;
    /* Each is an object whose keys are names, or NULL for any. */
    const struct value *tags, *roles, *scopes, *groups;
    const struct value *fingerprint;
    bool differs;
    const struct interned *signature;
};

static inline bool may_name_any(const struct value *names)
{
    return !names || value_count(names) > 0;
}

/* The scopes of one name. */
struct scope_pair {
    struct text name;
    struct scope_side {
        const struct scope *scope; /* NULL if the side has none */
        const struct rule **rules; /* that have it, but for those of roles that nobody holds */
        size_t rule_count;
        const struct interned *signature; /* of the scope with its permits and forbids */
    } sides[SIDES];
};

struct signatures {
    const struct question *question;
    const struct tree *tree;
    struct interner *interner;
    struct may_read *conditions[SIDES];   /* by number; zero reads nothing */
    const struct interned **rules[SIDES]; /* the policy's, by index */
    /* The policy's rules, and once each those of the stored roles that somebody holds. */
    struct rules all_rules[SIDES];
    struct scope_pair *scopes; /* by name */
    size_t scope_count;
};

/* It marks the nodes whose decisions may differ. */
void signatures_build(struct signatures *signatures, const struct question *question,
                      struct tree *tree, struct interner *interner);

const struct interned *signatures_rule(const struct signatures *signatures, int side,
                                       const struct rule *rule);

/* NULL if no side has it. */
const struct scope_pair *signatures_scope(const struct signatures *signatures, struct text name);

/* Whether a condition that is given a changed entity may read what has changed about it. */
bool may_read_change(const struct may_read *reads, const struct node *node);

/* Adds to a key what the given inputs of a grant are. */
void key_add_grant(struct interner *interner, const struct signatures *signatures, int side,
                   const struct grant *grant, unsigned inputs);

#endif
