/* A process cannot change its shell's variables, so it leaves a script that the shell can read. */
#include "names/names.h"

#include "base/environment.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

static FILE *open_script(void) {
    const char *path = environment_get("SPITBROOK_EXPORT");
    return path && *path ? fopen(path, "ae") : NULL;
}

static void end_with_quoted(FILE *script, const char *text) {
    fputc('\'', script);
    for (; *text; text++) {
        if (*text == '\'')
            fputs("'\\''", script);
        else
            fputc(*text, script);
    }
    fputs("'\n", script);
}

void export_variable(const char *name, const char *value) {
    FILE *script = open_script();
    if (!script)
        return;
    fprintf(script, "%s %s", value ? "export" : "unset", isdigit((unsigned char)*name) ? "_" : "");
    for (const unsigned char *c = (const unsigned char *)name; *c; c++)
        fputc(*c < 128 && isalnum(*c) ? *c : '_', script);
    fputc(value ? '=' : '\n', script);
    if (value)
        end_with_quoted(script, value);
    fclose(script);
}

void export_directory(const char *path) {
    FILE *script = open_script();
    if (!script)
        return;
    fputs("cd ", script);
    end_with_quoted(script, path);
    fclose(script);
}
