#include "script/prebuilt_views.h"

#include "script/views.h"

enum { REQUEST, CONTEXT, SUBJECT, SUBJECT_TAGS, RESOURCE, RESOURCE_TAGS };
_Static_assert(RESOURCE_TAGS + 1 == PREBUILT_VIEWS, "the script has room for them");

static const struct prebuilt_view {
    const char *key; /* in the view that has it */
    int parent;
    enum view_kind kind;
    enum view_owner owner;
} prebuilt_views[PREBUILT_VIEWS] = {
    [REQUEST] = {NULL, -1, VIEW_REQUEST, OF_REQUEST},
    [CONTEXT] = {"context", REQUEST, VIEW_JSON, OF_CONTEXT},
    [SUBJECT] = {"subject", REQUEST, VIEW_ENTITY, OF_SUBJECT},
    [SUBJECT_TAGS] = {"tags", SUBJECT, VIEW_TAGS, OF_SUBJECT},
    [RESOURCE] = {"resource", REQUEST, VIEW_ENTITY, OF_RESOURCE},
    [RESOURCE_TAGS] = {"tags", RESOURCE, VIEW_TAGS, OF_RESOURCE},
};

/* The __index of a view's table, which stands in for the view. */
static int index_view(lua_State *L)
{
    lua_copy(L, lua_upvalueindex(1), 1);
    return views_index(L);
}

/* Gives the view on top of the stack a table of its own to be indexed through, and pushes that. */
static void push_own_index(lua_State *L)
{
    int view = lua_gettop(L);

    lua_newtable(L);
    lua_newtable(L);
    lua_pushvalue(L, view);
    lua_pushcclosure(L, index_view, 1);
    lua_setfield(L, -2, "__index");
    lua_setmetatable(L, -2);

    views_push_metatable(L);
    lua_pushvalue(L, -2);
    lua_setfield(L, -2, "__index");
    lua_setmetatable(L, view);
}

/* Pushes a new view, with those that are its fields, and notes them all in `views`. */
static void push_prebuilt(lua_State *L, int which, struct view **views)
{
    luaL_checkstack(L, 6, NULL);
    views[which] = views_push_new(L);
    *views[which] =
        (struct view){.kind = prebuilt_views[which].kind, .owner = prebuilt_views[which].owner};
    if (prebuilt_views[which].kind >= VIEW_TAGS)
        return;
    push_own_index(L);
    for (int i = 0; i < PREBUILT_VIEWS; i++) {
        if (prebuilt_views[i].parent == which) {
            push_prebuilt(L, i, views);
            lua_setfield(L, -2, prebuilt_views[i].key);
        }
    }
    lua_pop(L, 1);
}

static void aim(struct view *const *views, const struct frame *frame)
{
    const struct evaluation *evaluation = frame->condition->evaluation;

    for (int i = 0; i < PREBUILT_VIEWS; i++)
        views[i]->serial = frame->serial;
    views[CONTEXT]->value = views[CONTEXT]->root = evaluation->request->context;
    views[CONTEXT]->type = evaluation->binding->policy->context;
    views[SUBJECT]->entity = views[SUBJECT_TAGS]->entity = evaluation->subject;
    views[RESOURCE]->entity = views[RESOURCE_TAGS]->entity = evaluation->resource;
    views[RESOURCE_TAGS]->value = evaluation->given_tags;
}

void prebuilt_views_open(lua_State *L)
{
    struct script *script = script_of(L);

    push_prebuilt(L, REQUEST, script->prebuilt_views);
    script->request = luaL_ref(L, LUA_REGISTRYINDEX);
}

/* The debugger sees the variables of an outer condition too, whose views must not show it this
 * request. They are the tracer's cost, and not the condition's. */
static void push_traced_request(lua_State *L)
{
    enum { ENOUGH_BYTES = 65536 };
    struct script *script = script_of(L);
    int64_t memory = script->budget.memory;
    struct view *own[PREBUILT_VIEWS];

    script->budget.memory = ENOUGH_BYTES;
    push_prebuilt(L, REQUEST, own);
    script->budget.memory = memory;
    aim(own, &script->frame);
}

void prebuilt_views_push_request(lua_State *L)
{
    struct script *script = script_of(L);

    if (script->tracer) {
        push_traced_request(L);
        return;
    }
    lua_rawgeti(L, LUA_REGISTRYINDEX, script->request);
    aim(script->prebuilt_views, &script->frame);
}

void prebuilt_views_restore(struct script *script)
{
    aim(script->prebuilt_views, &script->frame);
}
