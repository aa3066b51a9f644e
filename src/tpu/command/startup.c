/* A file that the command line names runs, and so does one in the user's own configuration. One
 * that is found only because of the current folder may have come in an archive: on a terminal, it
 * runs once the user has agreed to it.
 *
 * Each agreement is a file in the state folder's "agreed", with the framing of text/record.h and
 * one record: the path and the whole contents. A checksum serves only to name it. */
#include "tpu/command/startup.h"

#include "base/replace.h"
#include "base/source.h"
#include "terminal/modes.h"
#include "tpu/io/file.h"

#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#define AGREEMENT_SIGNATURE "Spitbrook TPU agreement\n"
enum { AGREEMENT_VERSION = 1 };

static void warn(Bytes *warnings, const char *what, const char *path) {
    bytes_printf(warnings, "%s%s: ", warnings->length ? "\n" : "", what);
    utf8_add_foreign(warnings, path_from_here(path), strlen(path_from_here(path)));
}

/* ---- Agreements ---- */

static bool ask(const char *path, Bytes *warnings) {
    Bytes question = {0};
    for (const char *at = path_from_here(path); *at; at++)
        bytes_add_char(&question, *at >= ' ' && *at <= '~' ? *at : '?');
    bytes_add_text(&question, " in this folder is new or has changed, and can run any command.\n"
                              "Trust it and run it (Y or N)? ");
    terminal_discard_input(); /* what was typed ahead is no answer */
    write_fully(STDOUT_FILENO, question.data, question.length);
    bytes_free(&question);
    Bytes answer = {0};
    for (char c; read_patiently(STDIN_FILENO, &c, 1) == 1 && c != '\n' && c != '\r';)
        bytes_add_char(&answer, c);
    bool is_yes = answer.length && strncasecmp(answer.data, "yes", answer.length) == 0;
    bytes_free(&answer);
    if (!is_yes)
        warn(warnings, "Not run", path);
    return is_yes;
}

/* Returns the checksum that names the agreement, which is the same in every version. */
static uint32_t draw_up(const char *path, SourceText contents, Bytes *agreement) {
    record_put_header(agreement, AGREEMENT_SIGNATURE, AGREEMENT_VERSION);
    size_t begun = record_begin(agreement);
    record_put_text(agreement, path, strlen(path));
    record_put_text(agreement, contents.text, contents.length);
    record_end(agreement, begun);
    return record_checksum(path, strlen(path)) ^ record_checksum(contents.text, contents.length);
}

static bool ask_and_remember(const char *path, char *folder, const char *name,
                             const Bytes *agreement, Bytes *warnings) {
    Bytes stored = {0};
    bytes_read_file(&stored, name);
    RecordReader file = {bytes_text(&stored), bytes_text(&stored) + stored.length, false};
    bool is_later = record_get_header(&file, AGREEMENT_SIGNATURE) > AGREEMENT_VERSION;
    bool is_known = stored.length == agreement->length &&
                    memcmp(stored.data, agreement->data, stored.length) == 0;
    bytes_free(&stored);
    if (is_known || !ask(path, warnings))
        return is_known;
    if (is_later)
        warn(warnings, "Not remembered, because a later release wrote", name);
    else if (!make_private_folders(folder) ||
             !replace_file(name, agreement->data, agreement->length))
        warn(warnings, "Not remembered, because this cannot be written", folder);
    return true;
}

/* A state folder that is relative could itself have come in the archive. */
static bool is_agreed(const char *path, Bytes *warnings) {
    SourceText contents;
    if (!file_stamp(path).nanoseconds || source_read_bytes(path, &contents)) {
        warn(warnings, "Not run, because it cannot be read", path);
        return false;
    }
    Bytes agreement = {0};
    char *folder = state_path("/agreed");
    char *name = xformat("%s/%08x", folder ? folder : "", draw_up(path, contents, &agreement));
    bool may_run = folder && *folder == '/'
                       ? ask_and_remember(path, folder, name, &agreement, warnings)
                       : ask(path, warnings);
    free(name);
    free(folder);
    free(contents.text);
    bytes_free(&agreement);
    return may_run;
}

/* ---- Choosing ---- */

/* Whether `path`, which `name` led to, was found by way of the current folder. */
static bool depends_on_folder(const char *name, const char *path) {
    FileSpec spec;
    char found[FILESPEC_PATH_SIZE];
    if (name[0] != '/' && paths_are_one_file(name, path))
        return true;
    for (unsigned element = 0; filespec_expand(name, NULL, element, &spec) == FILESPEC_OK;
         element++) {
        filespec_locate(&spec, found);
        size_t length = strrchr(path, '/') + 1 - path;
        if (strncmp(found, path, length) == 0 && !strchr(found + length, '/'))
            return spec.is_relative;
    }
    return false;
}

static bool may_run(const Invocation *invocation, const char *name, const char *path,
                    Bytes *warnings) {
    if (!invocation->display || !depends_on_folder(name, path))
        return true;
    return isatty(STDIN_FILENO) && isatty(STDOUT_FILENO) && is_agreed(path, warnings);
}

/* Someone else's link could choose among the user's own files. */
static bool is_users_alone(const char *path) {
    struct stat link, status;
    return lstat(path, &link) == 0 && link.st_uid == geteuid() && stat(path, &status) == 0 &&
           status.st_uid == geteuid() && !(status.st_mode & (S_IWGRP | S_IWOTH));
}

static const char *logical_name(const char *name) {
    return filespec_logical(name, strlen(name));
}

typedef struct StartFile {
    const char *logical, *type;
    const char *here, *at_home; /* the second may be NULL */
} StartFile;

static const char *kept(Invocation *invocation, const char *path) {
    return arena_copy(&invocation->line.arena, path, strlen(path));
}

static const char *default_start_file(Invocation *invocation, StartFile file, Bytes *warnings) {
    char path[FILESPEC_PATH_SIZE], own[FILESPEC_PATH_SIZE];
    const char *named = logical_name(file.logical);
    if (named && (!invocation->display ||
                  !(file_exists(named, file.type, path) || file_exists(named, NULL, path))))
        return named;
    if (named)
        return may_run(invocation, named, path, warnings) ? kept(invocation, path) : NULL;
    bool has_own =
        file.at_home && filespec_resolve_strictly(file.at_home, NULL, own) == FILESPEC_OK;
    bool has_local = file_exists(file.here, NULL, path) && !(has_own && strcmp(path, own) == 0);
    const char *const found[] = {has_local ? path : NULL, has_own ? own : NULL};
    const char *const names[] = {file.here, file.at_home};
    for (size_t i = 0; i < COUNT_OF(found); i++) {
        if (found[i] && !is_users_alone(found[i]))
            warn(warnings, "Not run, because someone else owns it or can write it", found[i]);
        else if (found[i] && may_run(invocation, names[i], found[i], warnings))
            return kept(invocation, found[i]);
    }
    return NULL;
}

/* A section here that is declined gives way to EVE. */
static void choose_section(const Invocation *invocation, char path[FILESPEC_PATH_SIZE],
                           Bytes *warnings) {
    const char *given = invocation->section.file,
               *named = given ? given : logical_name("TPU$SECTION");
    char shared[FILESPEC_PATH_SIZE];
    bool is_eve = !named || strcasecmp(named, "TPU$SECTION") == 0;
    bool is_declined = !is_eve && !given && file_exists(named, ".tpu$section", path) &&
                       !may_run(invocation, named, path, warnings);
    is_eve |= is_declined;
    file_find_shipped(is_eve ? "EVE$SECTION" : named, ".tpu$section", !is_eve, path);
    if (!is_eve && access(path, F_OK) != 0 && file_exists(named, "SYS$SHARE:.tpu$section", shared))
        memcpy(path, shared, sizeof shared);
}

void choose_start_files(Invocation *invocation, char section[FILESPEC_PATH_SIZE], Bytes *warnings) {
    static const StartFile command = {"TPU$COMMAND", ".tpu", "TPU$COMMAND.TPU", NULL};
    static const StartFile commands = {"EVE$INIT", ".EVE", "EVE$INIT.EVE",
                                       "SYS$LOGIN:EVE$INIT.EVE"};
    if (!invocation->section.is_negated)
        choose_section(invocation, section, warnings);
    if (!invocation->command.file && !invocation->command.is_negated)
        invocation->command.file = default_start_file(invocation, command, warnings);
    Choice *initialization = &invocation->initialization;
    if (!initialization->file && !initialization->is_negated && !invocation->section.is_negated)
        initialization->file = default_start_file(invocation, commands, warnings);
}
