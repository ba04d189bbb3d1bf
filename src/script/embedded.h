/* Files that the build compiles in. Each table ends with a NULL path. */
#ifndef AMBIT_SCRIPT_EMBEDDED_H
#define AMBIT_SCRIPT_EMBEDDED_H

#include "core/base/text.h"

struct embedded_file {
    const char *path;
    struct text text;
};

extern const struct embedded_file embedded_policy_lua[]; /* lua/policy, as "policy/load.lua" */
extern const struct embedded_file embedded_models[];     /* policies, as "pulumi.lua" */

static inline const struct embedded_file *embedded_find(const struct embedded_file *files,
                                                        const char *path)
{
    while (files->path && strcmp(files->path, path) != 0)
        files++;
    return files->path ? files : NULL;
}

struct lua_State;

/* Makes the global `require` of a state load from a table: "policy.load" is "policy/load.lua". */
void embedded_open_require(struct lua_State *L, const struct embedded_file *files);

#endif
