/* Native functions that tell tools about Ambit itself. */
#include "cli/native/native.h"
#include "core/json/writer.h"

/* native.commands() -> the rows of the command table, each with the rows of its `options` */
static int list_commands(lua_State *L)
{
    struct json_writer writer = {native_buffer(L), false};

    json_array(&writer, NULL);
    for (const struct command *command = commands; command->name; command++) {
        json_object(&writer, NULL);
        json_string(&writer, "name", command->name);
        json_string(&writer, "group", command_group_titles[command->group]);
        json_string(&writer, "summary", command->summary);
        json_string(&writer, "usage", command->usage);
        json_string(&writer, "details", command->details);
        json_string(&writer, "examples", command->examples);
        json_array(&writer, "options");
        for (const struct option_row *row = option_rows; row < option_rows + OPTION_COUNT; row++) {
            enum option_id option = (enum option_id)(row - option_rows);
            if (!command_takes(command, option))
                continue;
            json_object(&writer, NULL);
            json_string(&writer, "name", row->name);
            json_string(&writer, "help", option_help(command, option));
            if (row->letter)
                json_text(&writer, "letter", (struct text){&row->letter, 1});
            if (row->argument)
                json_string(&writer, "argument", row->argument);
            json_object_end(&writer);
        }
        json_array_end(&writer);
        json_object_end(&writer);
    }
    json_array_end(&writer);
    return native_push_json(L);
}

/* native.source(path below lua/) -> that file's text */
static int source(lua_State *L)
{
    const struct embedded_file *file = embedded_find(embedded_tool_lua, luaL_checkstring(L, 1));

    luaL_argcheck(L, file, 1, "no such file");
    script_push_text(L, file->text);
    return 1;
}

const luaL_Reg native_usage_functions[] = {
    {"commands", list_commands}, {"source", source}, {NULL, NULL}};
