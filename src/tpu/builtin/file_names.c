/* FILE_PARSE and FILE_SEARCH, and what EVE needs for names that are typed. */
#include "tpu/builtin/builtin.h"
#include "tpu/io/file.h"
#include "tpu/io/outside.h"

#include <errno.h>
#include <sys/stat.h>

/* The answer is in VMS's form if all of the question was, and is otherwise a Unix path. A type or
 * version on its own always has its punctuation, because scripts compare it with "." or ";". */
static bool is_asked_in_vms_form(const Call *call, unsigned wanted) {
    bool has_vms_syntax = !(wanted & ~(1U << FILESPEC_TYPE | 1U << FILESPEC_VERSION));
    bool has_slash = false;
    for (int i = 0; i < 3; i++) {
        has_vms_syntax |= strpbrk(text_argument(call, i, ""), ":[<;") != NULL;
        has_slash |= strchr(text_argument(call, i, ""), '/') != NULL;
    }
    return has_vms_syntax && !has_slash;
}

static unsigned fields_of_keyword(Keyword keyword) {
    switch (keyword) {
    case KW_NODE: return 1 << FILESPEC_NODE;
    case KW_DEVICE: return 1 << FILESPEC_DEVICE;
    case KW_DIRECTORY: return 1 << FILESPEC_DIRECTORY;
    case KW_NAME: return 1 << FILESPEC_NAME;
    case KW_TYPE: return 1 << FILESPEC_TYPE;
    case KW_VERSION: return 1 << FILESPEC_VERSION;
    case KW_HEAD: return 1 << FILESPEC_NODE | 1 << FILESPEC_DEVICE | 1 << FILESPEC_DIRECTORY;
    case KW_TAIL: return 1 << FILESPEC_NAME | 1 << FILESPEC_TYPE | 1 << FILESPEC_VERSION;
    default: return 0;
    }
}

static unsigned wanted_fields(Tpu *tpu, const Call *call) {
    unsigned wanted = 0;
    for (int i = 3; i < call->count; i++) {
        unsigned fields = fields_of_keyword(keyword_argument(call, i, NO_KEYWORD));
        if (!fields && has_argument(call, i))
            bad_keyword(tpu, call, i);
        wanted |= fields;
    }
    return wanted ? wanted : (1U << FILESPEC_FIELD_COUNT) - 1;
}

/* Returns false if the text has no such field. */
static bool add_field(Bytes *chosen, const char *text, FileSpecFields fields, int field,
                      bool is_private) {
    size_t length = fields.start[field + 1] - fields.start[field];
    name_spell(chosen, text + fields.start[field], length, is_private);
    return length != 0;
}

static Value chosen_fields(const Call *call, const FileSpec *spec, unsigned wanted) {
    char text[FILESPEC_PATH_SIZE];
    filespec_format(spec, true, text);
    bool is_private = name_needs_private_spelling(text);
    FileSpecFields fields = filespec_format(spec, !is_asked_in_vms_form(call, wanted), text);
    Bytes chosen = {0};
    for (int field = 0; field < FILESPEC_FIELD_COUNT; field++)
        if (wanted >> field & 1)
            add_field(&chosen, text, fields, field, is_private);
    return string_from_bytes(&chosen);
}

/* DEC checks only syntax, so a specification on a node or device that is not here has fields too.
 * Each comes from the first argument that has it, or else from the current directory. */
static Value foreign_fields(const Call *call, unsigned wanted) {
    char here[FILESPEC_PATH_SIZE] = ".;";
    FileSpec spec;
    if (filespec_expand("[]", NULL, 0, &spec) == FILESPEC_OK)
        filespec_format(&spec, false, here);
    const char *const sources[] = {text_argument(call, 0, ""), text_argument(call, 1, ""),
                                   text_argument(call, 2, ""), here};
    Bytes chosen = {0};
    for (int field = 0; field < FILESPEC_FIELD_COUNT; field++)
        for (size_t i = 0; wanted >> field & 1 && i < COUNT_OF(sources); i++)
            if (add_field(&chosen, sources[i], filespec_split(sources[i], strlen(sources[i])),
                          field, false))
                break;
    return string_from_bytes(&chosen);
}

static bool has_type_field(const char *text) {
    FileSpecFields fields = filespec_split(text, strlen(text));
    return fields.start[FILESPEC_VERSION] > fields.start[FILESPEC_TYPE];
}

/* A file whose Unix name is exactly the text is that file, whatever VMS would make of the name. Its
 * path is then left in `exact`, which is otherwise empty. */
static FileSpecStatus expand(const Call *call, unsigned element, FileSpec *spec,
                             char exact[FILESPEC_PATH_SIZE]) {
    char *text = name_bytes(text_argument(call, 0, ""));
    char *first = name_bytes(text_argument(call, 1, "")),
         *second = name_bytes(text_argument(call, 2, ""));
    struct stat file;
    if (element || (!strchr(text, '.') && (has_type_field(first) || has_type_field(second))) ||
        filespec_expand_home(text, exact) != FILESPEC_OK || stat(exact, &file) != 0 ||
        S_ISDIR(file.st_mode))
        exact[0] = '\0';
    FileSpecStatus status =
        exact[0] ? filespec_from_path(exact, spec)
                 : filespec_expand(text, (const char *const[]){first, second, NULL}, element, spec);
    free(text);
    free(first);
    free(second);
    return status;
}

DEFINE_BUILTIN(file_parse) {
    FileSpec spec;
    FileSpecStatus status = expand(call, 0, &spec, (char[FILESPEC_PATH_SIZE]){0});
    if (status == FILESPEC_OK)
        return chosen_fields(call, &spec, wanted_fields(tpu, call));
    if (status == FILESPEC_BAD_DEVICE || status == FILESPEC_BAD_NODE)
        return foreign_fields(call, wanted_fields(tpu, call));
    tpu_signal_because(tpu, filespec_status_text(status), MSG_PARSEFAIL,
                       text_argument(call, 0, ""));
    return empty_string(tpu);
}

static void list_one(FileList *list, const char *path) {
    *list = (FileList){xmalloc(sizeof *list->paths), 1, 1};
    list->paths[0] = xstrdup(path);
}

static void start_search(Tpu *tpu, const Call *call, FileList *found) {
    FileSpec spec;
    FileSpecStatus status = FILESPEC_OK;
    char exact[FILESPEC_PATH_SIZE] = "";
    for (unsigned element = 0;
         !exact[0] && (status = expand(call, element, &spec, exact)) == FILESPEC_OK; element++)
        if (exact[0])
            list_one(found, exact);
        else
            filespec_search(&spec, found);
    if (status != FILESPEC_OK && status != FILESPEC_END_OF_LIST && status != FILESPEC_BAD_DEVICE)
        tpu_signal_because(tpu, filespec_status_text(status), MSG_SEARCHFAIL,
                           text_argument(call, 0, ""));
}

/* The same question again gets the next file, then "", and then starts afresh. */
DEFINE_BUILTIN(file_search) {
    Outside *outside = tpu->outside;
    char *question = xformat("%s\n%s\n%s", text_argument(call, 0, ""), text_argument(call, 1, ""),
                             text_argument(call, 2, ""));
    if (!outside->searched || strcmp(outside->searched, question) != 0) {
        file_list_free(&outside->found);
        outside->found = (FileList){0};
        outside->next_found = 0;
        if (strcmp(question, "\n\n") != 0)
            start_search(tpu, call, &outside->found);
    }
    free(outside->searched);
    outside->searched = question;
    FileSpec spec;
    while (outside->next_found < outside->found.count) {
        const char *path = outside->found.paths[outside->next_found++];
        if (filespec_from_path(path, &spec) != FILESPEC_OK)
            continue;
        unsigned wanted = wanted_fields(tpu, call);
        if (is_asked_in_vms_form(call, wanted))
            snprintf(spec.version, sizeof spec.version, "%d", filespec_version(path) & INT16_MAX);
        return chosen_fields(call, &spec, wanted);
    }
    *question = '\0';
    return empty_string(tpu);
}

DEFINE_BUILTIN(as_typed) {
    char *name = name_as_typed(text_argument(call, 0, ""));
    Value result = string_of(name);
    free(name);
    return result;
}

/* A folder is also found by its name alone, which is no file's. */
static const char *kind_of_file(const char *typed, const char *path) {
    struct stat status;
    char folder[FILESPEC_PATH_SIZE], *as_folder = xformat("%s.DIR", typed);
    bool exists = stat(path, &status) == 0;
    bool is_folder = exists ? S_ISDIR(status.st_mode)
                            : path[strlen(path) - 1] == '/' ||
                                  (!strchr(typed, '/') && file_exists(as_folder, NULL, folder) &&
                                   stat(folder, &status) == 0 && S_ISDIR(status.st_mode));
    free(as_folder);
    return standard_stream(path) >= 0 ? "stream"
           : is_folder                ? "directory"
           : exists                   ? "file"
                                      : "new";
}

static bool is_pattern(const char *typed) {
    FileSpec spec;
    char *name = name_bytes(typed);
    bool is_wild = !strchr(name, '/') && !file_stamp(name).nanoseconds &&
                   filespec_expand(name, NULL, 0, &spec) == FILESPEC_OK && spec.wild &&
                   !spec.names_unix_file;
    free(name);
    return is_wild;
}

/* The file that a name typed at the editor means. A missing folder is left for the save to find. */
DEFINE_BUILTIN(file_named) {
    const char *typed = text_argument(call, 0, "");
    char path[FILESPEC_PATH_SIZE];
    bool is_wild = is_pattern(typed), is_located = !is_wild && file_locate_typed(typed, NULL, path);
    if (!is_wild && !is_located && errno != ENOTDIR)
        return tpu_signal_errno(tpu, MSG_PARSEFAIL, path);
    const char *kind = is_wild ? "pattern" : is_located ? kind_of_file(typed, path) : "new";
    Value result = is_located && strcmp(kind, "stream") != 0 ? string_of_path(path)
                                                             : retain(call->arguments[0]);
    assign_argument(tpu, call, 1, string_of(kind));
    return result;
}
