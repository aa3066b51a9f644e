/* Finds on disk the files that an expanded specification names. The exact spelling is tried
 * first, so a directory is read only when the case differs, or for versions and wildcards. */
#include "base/filespec.h"

#include "base/folder.h"
#include "base/memory.h"

#include <ctype.h>
#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

enum { NEWEST = INT_MAX }; /* the rank of a file that has no version suffix */

bool filespec_match(const char *pattern, size_t pattern_length, const char *text, size_t length,
                    bool case_blind) {
    size_t p = 0, t = 0, after_star = 0, retry = 0;
    while (t < length) {
        int wanted = p < pattern_length ? (unsigned char)pattern[p] : EOF;
        int found = (unsigned char)text[t];
        if (wanted == '*') {
            after_star = ++p;
            retry = t;
        } else if (wanted == '%' || wanted == found ||
                   (case_blind && toupper(wanted) == toupper(found))) {
            p++;
            t++;
        } else if (after_star) {
            p = after_star;
            t = ++retry;
        } else {
            return false;
        }
    }
    while (p < pattern_length && pattern[p] == '*')
        p++;
    return p == pattern_length;
}

static bool join(char path[FILESPEC_PATH_SIZE], const char *first, const char *second,
                 const char *third) {
    return snprintf(path, FILESPEC_PATH_SIZE, "%s%s%s", first, second, third) < FILESPEC_PATH_SIZE;
}

static bool is_directory(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static bool exists(const char *path) {
    struct stat status;
    return lstat(path, &status) == 0;
}

void file_list_add(FileList *list, const char *path) {
    if (list->count == list->capacity) {
        list->capacity = list->capacity * 2 + 8;
        list->paths = (char **)xrealloc((void *)list->paths, list->capacity * sizeof(char *));
    }
    list->paths[list->count++] = xstrdup(path);
}

void file_list_free(FileList *list) {
    for (size_t i = 0; i < list->count; i++)
        free(list->paths[i]);
    free((void *)list->paths);
    *list = (FileList){0};
}

/* Splits ";N" off a file name. Returns N, or NEWEST. */
static int version_rank(const char *name, size_t *stem_length) {
    *stem_length = folder_stem_length(name);
    return name[*stem_length] ? (int)strtol(name + *stem_length + 1, NULL, 10) : NEWEST;
}

static int compare_stems(const char *a, const char *b) {
    size_t a_length = 0, b_length = 0;
    version_rank(a, &a_length);
    version_rank(b, &b_length);
    for (size_t i = 0; i < a_length && i < b_length; i++) {
        int order = toupper((unsigned char)a[i]) - toupper((unsigned char)b[i]);
        if (order)
            return order;
    }
    return (a_length > b_length) - (a_length < b_length);
}

/* By name, then newest first. */
static int compare_names(const void *left, const void *right) {
    const char *a = *(char *const *)left, *b = *(char *const *)right;
    size_t unused = 0;
    int order = compare_stems(a, b);
    int a_rank = version_rank(a, &unused), b_rank = version_rank(b, &unused);
    if (order == 0)
        order = (a_rank < b_rank) - (a_rank > b_rank);
    return order ? order : strcmp(a, b);
}

typedef bool Filter(const char *directory, const char *entry, const void *wanted);

static size_t read_all(const char *directory, Filter *filter, const void *wanted, FileList *names) {
    size_t count = 0;
    DIR *stream = opendir(directory);
    for (const struct dirent *entry; stream && (entry = readdir(stream)); count++)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0 &&
            filter(directory, entry->d_name, wanted))
            file_list_add(names, entry->d_name);
    if (stream)
        closedir(stream);
    return count;
}

/* Unless `stems` is NULL, the filter passes only names that have one of them. */
static FileList read_directory(const char *directory, const char *const *stems, Filter *filter,
                               const void *wanted) {
    FileList names = {0}, likely = {0};
    if (!stems)
        read_all(directory, filter, wanted, &names);
    else if (!folder_look_up(directory, stems, &likely))
        folder_note_read(directory, read_all(directory, filter, wanted, &names));
    for (size_t i = 0; i < likely.count; i++)
        if (filter(directory, likely.paths[i], wanted))
            file_list_add(&names, likely.paths[i]);
    file_list_free(&likely);
    if (names.count)
        qsort((void *)names.paths, names.count, sizeof(char *), compare_names);
    return names;
}

static bool has_same_stem(const char *directory, const char *entry, const void *wanted) {
    (void)directory;
    return compare_stems(entry, wanted) == 0;
}

int filespec_version(const char *path) {
    size_t length = 0;
    int version = version_rank(path, &length);
    if (version != NEWEST)
        return version;
    const char *slash = strrchr(path, '/');
    char directory[FILESPEC_PATH_SIZE];
    snprintf(directory, sizeof directory, "%.*s.", slash ? (int)(slash - path) + 1 : 0, path);
    const char *name = slash ? slash + 1 : path;
    FileList names =
        read_directory(directory, (const char *const[]){name, NULL}, has_same_stem, name);
    for (size_t i = 0; i < names.count && version == NEWEST; i++)
        version = version_rank(names.paths[i], &length);
    file_list_free(&names);
    return version == NEWEST ? 1 : version + 1;
}

/* ---- Files within a directory ---- */

static bool field_matches(const FileSpec *spec, FileSpecField field, const char *text,
                          size_t length) {
    const char *pattern = field == FILESPEC_NAME ? spec->name : spec->type + (spec->type[0] != 0);
    if (spec->wild & 1U << field)
        return filespec_match(pattern, strlen(pattern), text, length, true);
    return strlen(pattern) == length &&
           (spec->is_literal ? strncmp : strncasecmp)(pattern, text, length) == 0;
}

static bool file_matches(const char *directory, const char *entry, const void *wanted) {
    const FileSpec *spec = wanted;
    char path[FILESPEC_PATH_SIZE];
    size_t length = 0;
    version_rank(entry, &length);
    if (entry[0] == '.' && spec->name[0] != '.' && spec->name[0] != '\0')
        return false;
    if (spec->is_literal && (entry[length - (length > 0)] == '.') != (strcmp(spec->type, ".") == 0))
        return false;
    if (field_matches(spec, FILESPEC_NAME, entry, length) &&
        field_matches(spec, FILESPEC_TYPE, "DIR", 3) && join(path, directory, entry, "") &&
        is_directory(path))
        return true;
    const char *dot = memrchr(entry, '.', length);
    size_t name_length = dot ? (size_t)(dot - entry) : length;
    size_t type_start = name_length + (dot != NULL);
    return field_matches(spec, FILESPEC_NAME, entry, name_length) &&
           field_matches(spec, FILESPEC_TYPE, entry + type_start, length - type_start) &&
           join(path, directory, entry, "") && !is_directory(path);
}

/* `age` counts from 0 for the newest version of a name. */
static bool version_matches(const char *wanted, const char *path, long age, bool is_oldest) {
    long number = strtol(wanted, NULL, 10);
    if (wanted[0] == '*')
        return true;
    if (number > 0)
        return filespec_version(path) == number;
    return strcmp(wanted, "-0") == 0 ? is_oldest : age == -number;
}

/* A name with no type may end in a dot, and NAME.DIR is also the directory NAME. */
static FileList read_versions(const FileSpec *spec, const char *directory) {
    char usual[2 * FILESPEC_NAME_SIZE];
    snprintf(usual, sizeof usual, "%s%s", spec->name, spec->type[0] ? spec->type : ".");
    bool may_be_bare = !spec->type[0] || strcasecmp(spec->type, ".DIR") == 0;
    return read_directory(directory,
                          (const char *const[]){usual, may_be_bare ? spec->name : NULL, NULL},
                          file_matches, spec);
}

static void search_files(const FileSpec *spec, const char *directory, FileList *list) {
    char path[FILESPEC_PATH_SIZE];
    bool wild_name = spec->wild & (1U << FILESPEC_NAME | 1U << FILESPEC_TYPE);
    if (!wild_name && !spec->version[0] && join(path, directory, spec->name, spec->type) &&
        exists(path) && !is_directory(path)) {
        file_list_add(list, path);
        return;
    }
    FileList names = wild_name ? read_directory(directory, NULL, file_matches, spec)
                               : read_versions(spec, directory);
    long age = 0;
    for (size_t i = 0; i < names.count; i++) {
        size_t length = 0;
        const char *name = names.paths[i];
        bool is_backup = version_rank(name, &length) != NEWEST;
        age = i > 0 && is_backup && compare_stems(names.paths[i - 1], name) == 0 ? age + 1 : 0;
        bool is_oldest = i + 1 == names.count || compare_stems(name, names.paths[i + 1]) != 0;
        if (join(path, directory, name, "") && version_matches(spec->version, path, age, is_oldest))
            file_list_add(list, path);
    }
    file_list_free(&names);
}

/* ---- Directories ---- */

static bool subdirectory_matches(const char *directory, const char *entry, const void *wanted) {
    const char *pattern = wanted;
    char path[FILESPEC_PATH_SIZE];
    return (entry[0] != '.' || pattern[0] == '.') &&
           filespec_match(pattern, strlen(pattern), entry, strlen(entry), true) &&
           join(path, directory, entry, "") && is_directory(path);
}

static bool is_link(const char *directory, const char *entry) {
    char path[FILESPEC_PATH_SIZE];
    struct stat status;
    return join(path, directory, entry, "") && lstat(path, &status) == 0 && S_ISLNK(status.st_mode);
}

/* Lists the directories that `rest` matches below `base`. "..." follows no links, so it ends. */
static void search_directories(const char *base, const char *rest, FileList *found) {
    size_t length = strcspn(rest, "/");
    if (length == 0) {
        file_list_add(found, base);
        return;
    }
    char pattern[FILESPEC_NAME_SIZE], path[FILESPEC_PATH_SIZE];
    snprintf(pattern, sizeof pattern, "%.*s", (int)length, rest);
    const char *below = rest + length + 1;
    bool any_depth = strcmp(pattern, "...") == 0;
    if (any_depth) {
        while (strncmp(below, ".../", 4) == 0)
            below += 4;
        search_directories(base, below, found);
    } else if (join(path, base, pattern, "/") && is_directory(path)) {
        search_directories(path, below, found);
        return;
    }
    bool is_wild = any_depth || strpbrk(pattern, "*%");
    FileList names = read_directory(base, is_wild ? NULL : (const char *const[]){pattern, NULL},
                                    subdirectory_matches, any_depth ? "*" : pattern);
    for (size_t i = 0; i < names.count; i++)
        if (join(path, base, names.paths[i], "/") && !(any_depth && is_link(base, names.paths[i])))
            search_directories(path, any_depth ? rest : below, found);
    file_list_free(&names);
}

static FileList directories_of(const FileSpec *spec) {
    FileList found = {0};
    if (is_directory(spec->directory))
        file_list_add(&found, spec->directory);
    else if (!spec->is_literal)
        search_directories("/", spec->directory + 1, &found);
    return found;
}

FileSpecStatus filespec_search(const FileSpec *spec, FileList *list) {
    size_t before = list->count;
    char path[FILESPEC_PATH_SIZE];
    if (spec->wild && spec->names_unix_file && !spec->version[0] &&
        join(path, spec->directory, spec->name, spec->type) && exists(path)) {
        file_list_add(list, path);
        return FILESPEC_OK;
    }
    FileList directories = directories_of(spec);
    FileSpecStatus failure = directories.count ? FILESPEC_NO_FILE : FILESPEC_NO_DIRECTORY;
    for (size_t i = 0; i < directories.count; i++)
        search_files(spec, directories.paths[i], list);
    file_list_free(&directories);
    return list->count > before ? FILESPEC_OK : failure;
}

FileSpecStatus filespec_locate(const FileSpec *spec, char path[FILESPEC_PATH_SIZE]) {
    FileList directories = directories_of(spec), files = {0};
    FileSpecStatus status = directories.count ? FILESPEC_NO_FILE : FILESPEC_NO_DIRECTORY;
    const char *directory = directories.count ? directories.paths[0] : spec->directory;
    FileSpec literal = *spec;
    literal.wild = 0;
    if (!join(path, directory, spec->name, spec->type))
        status = FILESPEC_TOO_LONG;
    else if (spec->is_device)
        status = FILESPEC_OK;
    else if (directories.count)
        search_files(&literal, directory, &files);
    if (files.count) {
        join(path, files.paths[0], "", "");
        status = FILESPEC_OK;
    }
    file_list_free(&directories);
    file_list_free(&files);
    return status;
}

FileSpecStatus filespec_resolve_strictly(const char *text, const char *defaults,
                                         char path[FILESPEC_PATH_SIZE]) {
    const char *const default_list[] = {defaults, NULL};
    FileSpec spec;
    FileSpecStatus first = filespec_expand(text, default_list, 0, &spec);
    if (first != FILESPEC_OK)
        return first;
    first = filespec_locate(&spec, path);
    for (unsigned element = 1; first != FILESPEC_OK; element++) {
        char other[FILESPEC_PATH_SIZE];
        if (filespec_expand(text, default_list, element, &spec) != FILESPEC_OK)
            break;
        if (filespec_locate(&spec, other) == FILESPEC_OK)
            return join(path, other, "", "") ? FILESPEC_OK : FILESPEC_TOO_LONG;
    }
    return first;
}

/* A file here that is called "SYS$LOGIN:X" must not stand in for the one in the home folder. */
static bool is_own_name(const char *text, const char *defaults) {
    char other[FILESPEC_PATH_SIZE];
    return exists(text) && !is_directory(text) &&
           (strchr(text, '/') || !strchr(text, ':') ||
            filespec_resolve_strictly(text, defaults, other) != FILESPEC_OK);
}

FileSpecStatus filespec_resolve(const char *text, const char *defaults,
                                char path[FILESPEC_PATH_SIZE]) {
    if (filespec_expand_home(text, path) != FILESPEC_OK)
        return FILESPEC_TOO_LONG;
    return is_own_name(path, defaults) ? FILESPEC_OK
                                       : filespec_resolve_strictly(text, defaults, path);
}

static FileSpecStatus locate_literal(const char *text, char path[FILESPEC_PATH_SIZE]) {
    char folder[FILESPEC_PATH_SIZE];
    FileSpecStatus status = filespec_absolute(text, path);
    if (status != FILESPEC_OK || exists(path))
        return status;
    snprintf(folder, sizeof folder, "%.*s", (int)(strrchr(path, '/') + 1 - path), path);
    return is_directory(folder) ? FILESPEC_NO_FILE : FILESPEC_NO_DIRECTORY;
}

static bool has_type(const char *text) {
    FileSpecFields fields = filespec_split(text, strlen(text));
    return fields.start[FILESPEC_VERSION] > fields.start[FILESPEC_TYPE];
}

FileSpecStatus filespec_resolve_output(const char *text, const char *defaults,
                                       char path[FILESPEC_PATH_SIZE]) {
    bool is_whole = !defaults || !has_type(defaults) || has_type(text);
    if (is_whole && (strchr(text, '/') || is_own_name(text, defaults)))
        return locate_literal(text, path);
    FileSpec spec;
    FileSpecStatus status =
        filespec_expand_output(text, (const char *const[]){defaults, NULL}, 0, &spec);
    if (status != FILESPEC_OK)
        return status;
    return spec.wild & 1U << FILESPEC_DIRECTORY ? FILESPEC_BAD_DIRECTORY
                                                : filespec_locate(&spec, path);
}

bool filespec_is_bare_name(const char *text) {
    const char *escape = strchr(text, '^');
    return *text && !strpbrk(text, "/:[<;*%\"") && strcmp(text, "~") != 0 &&
           text[strlen(text) - 1] != '.' && (!escape || isalnum((unsigned char)escape[1])) &&
           (logical_is_plain_word(text) || !logical_of_word(text, strlen(text)));
}
