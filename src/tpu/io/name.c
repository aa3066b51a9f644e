/* From a name in a string to a path, and back. base/filespec.h has the rules.
 *
 * Strings hold characters, and a Unix name holds any bytes. A part of a path that is not UTF-8 is
 * spelled as 8-bit characters if that leads back to the same file, and otherwise with a private
 * character for each byte. */
#include "tpu/io/file.h"

#include "base/home.h"

#include <ctype.h>
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

/* ---- Bytes and characters ---- */

static bool exists(const char *path) {
    struct stat status;
    return lstat(path, &status) == 0;
}

/* False if `narrow` is asked for and a character has no 8-bit form. */
static bool add_bytes(Bytes *path, const char *text, const char *end, bool narrow) {
    while (text < end) {
        const char *start = text;
        uint32_t character = utf8_next(&text, end);
        if (is_name_byte(character) || (narrow && character <= UINT8_MAX))
            bytes_add_char(path, (char)character);
        else if (narrow)
            return false;
        else
            bytes_add(path, start, text - start);
    }
    return true;
}

char *name_bytes(const char *text) {
    if (is_ascii(text, strlen(text)) || !utf8_is_valid(text, strlen(text)))
        return xstrdup(text);
    Bytes path = {0};
    for (const char *end; *text; text = end) {
        size_t before = path.length;
        end = strchrnul(text + 1, '/');
        add_bytes(&path, text, end, false);
        if (is_ascii(text, end - text) || exists(path.data))
            continue;
        bytes_truncate(&path, before);
        if (add_bytes(&path, text, end, true) && exists(path.data))
            continue;
        bytes_truncate(&path, before);
        add_bytes(&path, text, end, false);
    }
    return path.data;
}

void name_spell(Bytes *text, const char *bytes, size_t length, bool is_private) {
    for (const char *end = bytes + length, *stop; bytes < end; bytes = stop) {
        stop = memchr(bytes + 1, '/', end - bytes - 1);
        stop = stop ? stop : end;
        if (!is_private || utf8_is_valid(bytes, stop - bytes)) {
            utf8_add_foreign(text, bytes, stop - bytes);
            continue;
        }
        for (const unsigned char *at = (const unsigned char *)bytes; (const char *)at < stop; at++)
            utf8_add(text, *at < 0x80 ? *at : NAME_BYTES + *at);
    }
}

bool name_needs_private_spelling(const char *path) {
    if (utf8_is_valid(path, strlen(path)))
        return false;
    Bytes text = {0};
    name_spell(&text, path, strlen(path), false);
    char *again = name_bytes(bytes_text(&text));
    bool differs = strcmp(again, path) != 0;
    free(again);
    bytes_free(&text);
    return differs;
}

Value string_of_path(const char *path) {
    Bytes text = {0};
    name_spell(&text, path, strlen(path), name_needs_private_spelling(path));
    return string_from_bytes(&text);
}

/* ---- Locating ---- */

int standard_stream(const char *path) {
    static const char *const paths[] = {"/dev/stdin", "/dev/stdout", "/dev/stderr"};
    for (int fd = 0; fd < (int)COUNT_OF(paths); fd++)
        if (strcmp(path, paths[fd]) == 0)
            return fd;
    return -1;
}

bool file_locate(const char *specification, const char *defaults, bool to_write,
                 char path[FILESPEC_PATH_SIZE]) {
    if (strcmp(specification, "-") == 0)
        specification = to_write ? "SYS$OUTPUT:" : "SYS$INPUT:";
    char *name = name_bytes(specification);
    FileSpecStatus status = to_write ? filespec_resolve_output(name, defaults, path)
                                     : filespec_resolve(name, defaults, path);
    if (status == FILESPEC_OK && path[0] != '/')
        status = filespec_absolute(name, path);
    bool is_located = status == FILESPEC_OK || status == FILESPEC_NO_FILE;
    if (!is_located)
        snprintf(path, FILESPEC_PATH_SIZE, "%s", name);
    free(name);
    errno = status == FILESPEC_TOO_LONG                                        ? ENAMETOOLONG
            : status == FILESPEC_NO_DIRECTORY || status == FILESPEC_BAD_DEVICE ? ENOTDIR
                                                                               : EINVAL;
    return is_located;
}

bool file_exists(const char *specification, const char *defaults, char path[FILESPEC_PATH_SIZE]) {
    return file_locate(specification, defaults, false, path) && access(path, F_OK) == 0;
}

char *name_as_typed(const char *typed) {
    bool would_translate = logical_is_plain_word(typed) && logical_of_word(typed, strlen(typed));
    return xformat("%s%s", would_translate ? "[]" : "", typed);
}

bool file_locate_typed(const char *typed, const Buffer *to_write, char path[FILESPEC_PATH_SIZE]) {
    char *name = name_as_typed(typed);
    bool is_path = strchr(name, '/') != NULL;
    bool is_located = file_locate(name, NULL, to_write || is_path, path);
    free(name);
    if (!to_write || !filespec_is_bare_name(typed) || strcmp(typed, "-") == 0 ||
        (is_located && buffer_knows_file(to_write, path)))
        return is_located;
    name = xformat("./%s", typed);
    is_located = file_locate(name, NULL, true, path);
    free(name);
    return is_located;
}

/* The files that we ship are named in lower case, with "_" for "$". */
void file_find_shipped(const char *specification, const char *type, bool may_be_users,
                       char path[FILESPEC_PATH_SIZE]) {
    if (may_be_users && (file_exists(specification, type, path) || strchr(specification, '/')))
        return;
    FileSpecFields fields = filespec_split(specification, strlen(specification));
    char *name = xformat("%.*s%s", (int)(fields.start[FILESPEC_TYPE] - fields.start[FILESPEC_NAME]),
                         specification + fields.start[FILESPEC_NAME], type);
    for (char *next = name; *next; next++)
        *next = *next == '$' ? '_' : (char)tolower((unsigned char)*next);
    char *shipped = home_path(name);
    if (!may_be_users || access(shipped, F_OK) == 0)
        snprintf(path, FILESPEC_PATH_SIZE, "%s", shipped);
    free(shipped);
    free(name);
}

bool paths_are_one_file(const char *a, const char *b) {
    struct stat first, second;
    return strcmp(a, b) == 0 || (stat(a, &first) == 0 && stat(b, &second) == 0 &&
                                 first.st_dev == second.st_dev && first.st_ino == second.st_ino);
}

const char *path_from_here(const char *path) {
    char *here = getcwd(NULL, 0);
    size_t length = here ? strlen(here) : 0;
    bool is_within = here && strncmp(path, here, length) == 0 && path[length] == '/';
    free(here);
    return is_within ? path + length + 1 : path;
}

/* ---- The editor's own files ---- */

char *state_path(const char *name) {
    const char *state = getenv("XDG_STATE_HOME"), *home = getenv("HOME");
    return state && *state ? xformat("%s/spitbrook%s", state, name)
           : home && *home ? xformat("%s/.local/state/spitbrook%s", home, name)
                           : NULL;
}

bool make_private_folders(char *path) {
    if (access(path, W_OK) == 0)
        return true;
    for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
    mkdir(path, 0700);
    return access(path, W_OK) == 0;
}
