/* Says what a condition has read, for explanations and for error messages. */
#ifndef AMBIT_SCRIPT_VIEW_READS_H
#define AMBIT_SCRIPT_VIEW_READS_H

#include "script/views.h"

/* How a condition would write the view, and its member if the index `key` is not zero, as in
 * req.context.mfa. The text is in the script's `path`. */
const char *view_path(lua_State *L, const struct view *view, int key);
void view_path_add_key(struct buffer *path, struct text key);

/* Tells the observer, if it listens, that a condition saw the value at `index` under `path`. */
bool views_are_watched(lua_State *L);
void views_report(lua_State *L, struct text path, int index);

/* The same for a string, without allocating it in Lua. */
void views_report_text(lua_State *L, struct text path, struct text value);

#endif
