/* A question for the evaluator, and how one is read. It borrows all that it points to. */
#ifndef AMBIT_CORE_DECIDE_REQUEST_H
#define AMBIT_CORE_DECIDE_REQUEST_H

#include "core/base/report.h"
#include "core/json/value.h"

struct party {
    struct text ref, type;
    const struct value *properties; /* an object that overlays the stored ones, or NULL */
};

struct request {
    struct party subject, resource;
    struct text scope;
    const struct value *action_properties; /* an object, or NULL */
    const struct value *context;           /* likewise */
    int64_t now;                           /* see timestamp.h */
};

/* Sets a party's ref, if it is well-formed. `role` is "subject" or "resource", for the message. */
bool party_set_ref(struct party *party, const char *role, struct text ref, struct report *report);

/* Whether a value is an object or absent; `name` is for the message. */
bool request_is_object(const struct value *value, const char *name, struct report *report);

/* An AuthZEN request as JSON. */
struct request_form {
    const struct value *json;
    const struct value *defaults; /* for the members that it lacks; or NULL */
    const char *searched_for;     /* in a search, "subject", "resource" or "action"; or NULL */
};

/* Reads all but the time. The refs are put together in `refs`. Of the entity that is searched for
 * it reads only the type and the properties, and of such an action nothing. */
bool request_from_json(struct request *request, struct request_form form, struct buffer *refs,
                       struct report *report);

#endif
