#include "core/decide/request.h"

#include "core/base/ref.h"

bool party_set_ref(struct party *party, const char *role, struct text ref, struct report *report)
{
    const char *fault = ref_split(ref, &party->type);
    party->ref = ref;
    return !fault || report_add(report, "the %s %s %s", role, quote(ref).text, fault);
}

bool request_is_object(const struct value *value, const char *name, struct report *report)
{
    return value_kind(value) == VALUE_NULL || value_kind(value) == VALUE_OBJECT ||
           report_add(report, "%s must be an object, not %s", name,
                      value_kind_name(value_kind(value)));
}

static bool read_string(const struct value *object, const char *name, const char *key,
                        struct text *text, struct report *report)
{
    const struct value *value = value_get(object, key);

    *text = value_text(value);
    if (!value)
        return report_add(report, "%s.%s is missing", name, key);
    return value_kind(value) == VALUE_STRING ||
           report_add(report, "%s.%s must be a string, not %s", name, key,
                      value_kind_name(value_kind(value)));
}

static const struct value *member_of(struct request_form form, const char *name)
{
    const struct value *own = value_get(form.json, name);
    return own ? own : value_get(form.defaults, name);
}

static bool is_searched_for(struct request_form form, const char *name)
{
    return form.searched_for && strcmp(form.searched_for, name) == 0;
}

/* Finds "subject", "action" or "resource", and its properties. */
static const struct value *read_part(struct request_form form, const char *name,
                                     const struct value **properties, struct report *report)
{
    const struct value *part = member_of(form, name);

    *properties = value_get(part, "properties");
    if (!part)
        report_add(report, "%s is missing", name);
    else if (*properties && value_kind(*properties) != VALUE_OBJECT)
        report_add(report, "%s.properties must be an object, not %s", name,
                   value_kind_name(value_kind(*properties)));
    else if (request_is_object(part, name, report))
        return part;
    return NULL;
}

/* Appends the party's ref to `refs`. */
static bool read_party(struct party *party, struct request_form form, const char *name,
                       struct buffer *refs, struct report *report)
{
    const struct value *part = read_part(form, name, &party->properties, report);
    struct text type;
    struct text id = text_of("?");

    if (!part || !read_string(part, name, "type", &type, report) ||
        (!is_searched_for(form, name) && !read_string(part, name, "id", &id, report)))
        return false;
    if (memchr(type.bytes, ':', type.length)) /* it would pass for another type and id */
        return report_add(report, "%s.type %s must not hold a colon", name, quote(type).text);
    buffer_add_text(refs, type);
    buffer_add_string(refs, ":");
    return buffer_add_text(refs, id) || report_no_memory(report);
}

static bool read_action(struct request *request, struct request_form form, struct report *report)
{
    if (is_searched_for(form, "action"))
        return true;
    const struct value *action = read_part(form, "action", &request->action_properties, report);
    return action && read_string(action, "action", "name", &request->scope, report);
}

bool request_from_json(struct request *request, struct request_form form, struct buffer *refs,
                       struct report *report)
{
    if (value_kind(form.json) != VALUE_OBJECT)
        return report_add(report, "a request must be an object, not %s",
                          value_kind_name(value_kind(form.json)));
    buffer_clear(refs);
    if (!read_party(&request->subject, form, "subject", refs, report))
        return false;
    size_t middle = refs->length;
    if (!read_action(request, form, report) ||
        !read_party(&request->resource, form, "resource", refs, report))
        return false;
    struct text both = buffer_text(refs);
    request->context = member_of(form, "context");
    return request_is_object(request->context, "context", report) &&
           party_set_ref(&request->subject, "subject", text_slice(both, 0, middle), report) &&
           party_set_ref(&request->resource, "resource", text_slice(both, middle, both.length),
                         report);
}
