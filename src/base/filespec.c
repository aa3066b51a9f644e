/* The text of file specifications: fields, logical names, defaults and the two printed forms.
 * filefind.c takes the result to the disk. */
#include "base/filespec.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

enum { TRANSLATION_LIMIT = 10, VERSION_LIMIT = 32767 }; /* both are VMS's */

#define BIT(field) (1U << (field))

typedef struct {
    const char *text;
    size_t length;
} Span;

const char *filespec_status_text(FileSpecStatus status) {
    static const char *const texts[] = {
        [FILESPEC_OK] = "no error",
        [FILESPEC_BAD_SYNTAX] = "file specification syntax error",
        [FILESPEC_BAD_NODE] = "DECnet nodes are not supported",
        [FILESPEC_BAD_DEVICE] = "the device is not a defined logical name",
        [FILESPEC_BAD_DIRECTORY] = "error in directory name",
        [FILESPEC_BAD_VERSION] = "error in version number",
        [FILESPEC_TOO_LONG] = "file specification is too long",
        [FILESPEC_LOGICAL_LOOP] = "logical names are nested more than ten deep",
        [FILESPEC_END_OF_LIST] = "no more search list elements",
        [FILESPEC_NO_DIRECTORY] = "directory not found",
        [FILESPEC_NO_FILE] = "file not found",
    };
    return texts[status];
}

/* ---- Scanning ---- */

static bool is_one_of(char c, const char *set) {
    return c && strchr(set, c);
}

static size_t skip_name(const char *text, size_t length, size_t at, const char *also) {
    while (at < length) {
        unsigned char c = (unsigned char)text[at];
        if (c == '^' && at + 1 < length)
            at++;
        else if (!isalnum(c) && c < 0x80 && !is_one_of(text[at], "$_-") &&
                 !is_one_of(text[at], also))
            break;
        at++;
    }
    return at;
}

/* node = name ['"' access control '"'] "::" */
static size_t skip_nodes(const char *text, size_t length) {
    for (size_t start = 0;;) {
        size_t at = skip_name(text, length, start, "");
        const char *quote = NULL;
        if (at < length && text[at] == '"')
            quote = memchr(text + at + 1, '"', length - at - 1);
        if (quote)
            at = (size_t)(quote - text) + 1;
        if (at == start || at + 1 >= length || text[at] != ':' || text[at + 1] != ':')
            return start;
        start = at + 2;
    }
}

/* directory = {"[" names "]" | "<" names ">"} */
static size_t skip_directories(const char *text, size_t length, size_t start) {
    while (start < length && is_one_of(text[start], "[<")) {
        size_t at = skip_name(text, length, start + 1, ".*%,");
        if (at == length || text[at] != (text[start] == '[' ? ']' : '>'))
            break;
        start = at + 1;
    }
    return start;
}

static FileSpecFields scan_to_name(const char *text, size_t length) {
    FileSpecFields fields = {{0}};
    size_t at = fields.start[FILESPEC_DEVICE] = skip_nodes(text, length);
    size_t colon = skip_name(text, length, at, "");
    if (colon > at && colon < length && text[colon] == ':')
        at = colon + 1;
    fields.start[FILESPEC_DIRECTORY] = at;
    fields.start[FILESPEC_NAME] = skip_directories(text, length, at);
    return fields;
}

static size_t skip_version_number(const char *text, size_t length, size_t at) {
    if (at < length && text[at] == '*')
        return at + 1;
    at += at + 1 < length && text[at] == '-';
    while (at < length && isdigit((unsigned char)text[at]))
        at++;
    return at;
}

FileSpecFields filespec_scan(const char *text, size_t length) {
    FileSpecFields fields = scan_to_name(text, length);
    size_t at = skip_name(text, length, fields.start[FILESPEC_NAME], "*%");
    fields.start[FILESPEC_TYPE] = at;
    if (at < length && text[at] == '.')
        at = skip_name(text, length, at + 1, "*%");
    fields.start[FILESPEC_VERSION] = at;
    if (at < length && is_one_of(text[at], ";."))
        at = skip_version_number(text, length, at + 1);
    fields.start[FILESPEC_FIELD_COUNT] = at;
    return fields;
}

/* The last `wanted` in text[from, to) that no "^" escapes; `to` if there is none. */
static size_t find_last(const char *text, size_t from, size_t to, char wanted) {
    for (size_t at = to; at-- > from;)
        if (text[at] == wanted && (wanted == '/' || at == from || text[at - 1] != '^'))
            return at;
    return to;
}

static void split_file_name(const char *text, size_t length, FileSpecFields *fields) {
    size_t name = fields->start[FILESPEC_NAME];
    size_t version = find_last(text, name, length, ';');
    if (version < length && skip_version_number(text, length, version + 1) != length)
        version = length;
    fields->start[FILESPEC_TYPE] = find_last(text, name, version, '.');
    fields->start[FILESPEC_VERSION] = version;
    fields->start[FILESPEC_FIELD_COUNT] = length;
}

FileSpecFields filespec_split(const char *text, size_t length) {
    FileSpecFields fields = {{0}};
    size_t slash = find_last(text, 0, length, '/');
    if (slash < length)
        fields.start[FILESPEC_NAME] = slash + 1;
    else
        fields = scan_to_name(text, length);
    split_file_name(text, length, &fields);
    return fields;
}

static Span field_of(Span whole, const FileSpecFields *fields, FileSpecField field) {
    return (Span){whole.text + fields->start[field],
                  fields->start[field + 1] - fields->start[field]};
}

/* ---- Expanding ---- */

typedef struct {
    unsigned element; /* digits, in the mixed radix of the search lists met so far */
    bool saw_list;
    bool is_written; /* the file is, so a Unix path that names it is no list */
} ListChoice;

static bool append(char *buffer, size_t size, const char *text, size_t length) {
    size_t used = strlen(buffer);
    if (length >= size - used)
        return false;
    memcpy(buffer + used, text, length);
    buffer[used + length] = '\0';
    return true;
}

static bool append_path(char *path, const char *text) {
    return append(path, FILESPEC_PATH_SIZE, text, strlen(text));
}

/* ODS-5 writes a space as "^_" and any other awkward character after a "^". Before a letter or
 * a digit, which needs no escape, "^" is itself. */
static bool append_unescaped(char *buffer, size_t size, Span span) {
    for (size_t i = 0; i < span.length; i++) {
        char c = span.text[i];
        if (c == '^' && i + 1 < span.length && !isalnum((unsigned char)span.text[i + 1])) {
            i++;
            c = (char)(span.text[i] == '_' ? ' ' : span.text[i]);
        }
        if (!append(buffer, size, &c, 1))
            return false;
    }
    return true;
}

static bool append_directory_name(char *path, Span name) {
    if (name.length == 6 && memcmp(name.text, "000000", 6) == 0)
        return true;
    size_t hyphens = 0;
    while (hyphens < name.length && name.text[hyphens] == '-')
        hyphens++;
    if (hyphens < name.length)
        return append_unescaped(path, FILESPEC_PATH_SIZE, name) && append_path(path, "/");
    while (hyphens-- > 0)
        if (!append_path(path, "../"))
            return false;
    return true;
}

/* Turns "[A.B]" into "/A/B/" and "[.A]" into "./A/". */
static FileSpecStatus convert_directory(Span field, char *path) {
    const char *at = field.text + 1, *end = field.text + field.length;
    append_path(path, is_one_of(*at, ".-]>") ? "./" : "/");
    while (at < end) {
        bool fits = true;
        if (end - at >= 3 && memcmp(at, "...", 3) == 0) {
            fits = append_path(path, ".../");
            at += 3;
        } else if (at[0] == '.' && at[1] == '.') {
            return FILESPEC_BAD_DIRECTORY;
        } else if (is_one_of(*at, ".,[]<>")) {
            at++;
        } else {
            Span name = {at, skip_name(at, (size_t)(end - at), 0, "*%")};
            fits = append_directory_name(path, name);
            at += name.length;
        }
        if (!fits)
            return FILESPEC_TOO_LONG;
    }
    return FILESPEC_OK;
}

static bool look_at(Span span, struct stat *status) {
    char text[FILESPEC_PATH_SIZE] = "", path[FILESPEC_PATH_SIZE];
    return append(text, sizeof text, span.text, span.length) &&
           filespec_expand_home(text, path) == FILESPEC_OK && stat(path, status) == 0;
}

static bool is_directory(Span span) {
    struct stat status;
    return look_at(span, &status) && S_ISDIR(status.st_mode);
}

static bool is_existing_path(Span span) {
    return memchr(span.text, '/', span.length) && look_at(span, &(struct stat){0});
}

static bool holds_any(Span span, const char *set) {
    for (size_t i = 0; i < span.length; i++) {
        if (span.text[i] == '^')
            i++;
        else if (is_one_of(span.text[i], set))
            return true;
    }
    return false;
}

/* Stores a name or type, unless an outer specification has given one. */
static bool take_field(FileSpec *spec, FileSpecField field, Span span, bool is_unix) {
    if (span.length == 0 || spec->given & BIT(field))
        return true;
    char *buffer = field == FILESPEC_NAME ? spec->name : spec->type;
    spec->given |= BIT(field);
    if (holds_any(span, "*%"))
        spec->wild |= BIT(field);
    return is_unix ? append(buffer, FILESPEC_NAME_SIZE, span.text, span.length)
                   : append_unescaped(buffer, FILESPEC_NAME_SIZE, span);
}

static FileSpecStatus take_file_name(FileSpec *spec, Span whole, const FileSpecFields *fields,
                                     bool is_unix) {
    Span name = field_of(whole, fields, FILESPEC_NAME);
    Span type = field_of(whole, fields, FILESPEC_TYPE);
    Span version = field_of(whole, fields, FILESPEC_VERSION);
    Span both = {name.text, name.length + type.length};
    if (!is_unix && holds_any(both, ":[]<>;\""))
        return holds_any(both, "[]<>") ? FILESPEC_BAD_DIRECTORY
               : holds_any(both, ";")  ? FILESPEC_BAD_VERSION
                                       : FILESPEC_BAD_SYNTAX;
    if (!take_field(spec, FILESPEC_NAME, name, is_unix) ||
        !take_field(spec, FILESPEC_TYPE, type, is_unix))
        return FILESPEC_TOO_LONG;
    if (version.length == 0 || spec->given & BIT(FILESPEC_VERSION))
        return FILESPEC_OK;
    spec->given |= BIT(FILESPEC_VERSION);
    if (!append(spec->version, sizeof spec->version, version.text + 1, version.length - 1) ||
        labs(strtol(spec->version, NULL, 10)) > VERSION_LIMIT)
        return FILESPEC_BAD_VERSION;
    if (spec->version[0] == '*')
        spec->wild |= BIT(FILESPEC_VERSION);
    return FILESPEC_OK;
}

/* Puts `outer`, which a logical name gave, above the directory known so far. */
static bool take_directory(FileSpec *spec, const char *outer) {
    char joined[FILESPEC_PATH_SIZE] = "";
    if (!append_path(joined, outer) || !append_path(joined, spec->directory))
        return false;
    memcpy(spec->directory, joined, strlen(joined) + 1);
    spec->given |= BIT(FILESPEC_DIRECTORY);
    return true;
}

static bool is_device_path(Span path) {
    static const char *const devices[] = {"/dev/stdin", "/dev/stdout", "/dev/stderr", "/dev/tty",
                                          "/dev/null"};
    for (size_t i = 0; i < sizeof devices / sizeof *devices; i++)
        if (strlen(devices[i]) == path.length && memcmp(devices[i], path.text, path.length) == 0)
            return true;
    return false;
}

static bool starts_at_home(Span path) {
    return path.length && path.text[0] == '~' && (path.length == 1 || path.text[1] == '/');
}

static const char *home_folder(void) {
    const char *home = filespec_logical("HOME", strlen("HOME"));
    return home ? home : "/";
}

FileSpecStatus filespec_expand_home(const char *text, char path[FILESPEC_PATH_SIZE]) {
    bool at_home = starts_at_home((Span){text, strlen(text)});
    path[0] = '\0';
    return append_path(path, at_home ? home_folder() : "") && append_path(path, text + at_home)
               ? FILESPEC_OK
               : FILESPEC_TOO_LONG;
}

static FileSpecStatus read_unix_path(FileSpec *spec, Span path, bool names_directory) {
    FileSpecFields fields = filespec_split(path.text, path.length);
    if (is_device_path(path)) {
        *spec = (FileSpec){.is_device = true, .is_unix = spec->is_unix};
        names_directory = false;
    }
    size_t length = names_directory ? path.length : fields.start[FILESPEC_NAME];
    char directory[FILESPEC_PATH_SIZE] = "";
    bool at_home = starts_at_home(path);
    if (!append_path(directory, at_home               ? home_folder()
                                : path.text[0] == '/' ? ""
                                                      : "./") ||
        !append(directory, sizeof directory, path.text + at_home, length - at_home) ||
        !append_path(directory, "/") || !take_directory(spec, directory))
        return FILESPEC_TOO_LONG;
    spec->given |= BIT(FILESPEC_DEVICE);
    spec->names_unix_file = length < path.length && !(spec->given & BIT(FILESPEC_NAME));
    return names_directory ? FILESPEC_OK : take_file_name(spec, path, &fields, true);
}

static FileSpecStatus read_vms_fields(FileSpec *spec, Span text, const FileSpecFields *fields) {
    Span node = field_of(text, fields, FILESPEC_NODE);
    Span directory = field_of(text, fields, FILESPEC_DIRECTORY);
    if (node.length && !(node.length == 3 && node.text[0] == '0'))
        return FILESPEC_BAD_NODE;
    if (directory.length) {
        char path[FILESPEC_PATH_SIZE] = "";
        FileSpecStatus status = convert_directory(directory, path);
        if (status != FILESPEC_OK)
            return status;
        if (!take_directory(spec, path))
            return FILESPEC_TOO_LONG;
    }
    return take_file_name(spec, text, fields, false);
}

static bool starts_with_place(const char *text) {
    text += strspn(text, " \t");
    size_t device = skip_name(text, strlen(text), 0, "");
    return text[strspn(text, ".")] == '/' || is_one_of(text[0], "~[<") ||
           (text[device] == ':' && filespec_logical(text, device));
}

/* Whether the commas of a value are part of a Unix path, as in "./a,b.txt". */
static bool is_one_path(const char *value, bool names_written_file) {
    Span first = {value, strcspn(value, ",")};
    const char *comma = value + first.length, *slash = strrchr(value, '/');
    if (!*comma || !slash)
        return false;
    if (is_existing_path((Span){value, strlen(value)}) ||
        (slash > comma && !strchr(slash, ',') && is_directory((Span){value, slash - value})))
        return true;
    return names_written_file && memchr(first.text, '/', first.length) && !is_directory(first) &&
           !starts_with_place(comma + 1);
}

static Span choose_element(const char *value, bool has_name, ListChoice *choice) {
    Span element = {value, strlen(value)};
    if (is_one_path(value, choice->is_written && !has_name))
        return element;
    unsigned count = 1;
    while (filespec_list_element(value, count, &element.text, &element.length))
        count++;
    filespec_list_element(value, choice->element % count, &element.text, &element.length);
    choice->element /= count;
    choice->saw_list |= count > 1;
    return element;
}

/* Blanks at the end pad a fixed-length string, unless they are part of a file's name. */
static Span trimmed(Span span) {
    if (span.length && is_one_of(span.text[span.length - 1], " \t") && is_existing_path(span))
        return span;
    while (span.length && is_one_of(span.text[span.length - 1], " \t"))
        span.length--;
    while (span.length && is_one_of(span.text[0], " \t"))
        span = (Span){span.text + 1, span.length - 1};
    if (span.length >= 2 && span.text[0] == '"' && span.text[span.length - 1] == '"')
        span = (Span){span.text + 1, span.length - 2};
    return span;
}

static bool ends_in_dots(Span path) {
    Span last = path;
    size_t slash = find_last(path.text, 0, path.length, '/');
    if (slash < path.length)
        last = (Span){path.text + slash + 1, path.length - slash - 1};
    return (last.length == 1 || last.length == 2) && memcmp(last.text, "..", last.length) == 0;
}

/* Reads a specification and then, in turn, each translation of its device or its lone name. */
static FileSpecStatus read_specification(FileSpec *spec, const char *source, ListChoice *choice) {
    Span text = trimmed((Span){source, strlen(source)});
    *spec = (FileSpec){.is_unix = memchr(text.text, '/', text.length) != NULL};
    for (int depth = 0; depth <= TRANSLATION_LIMIT; depth++) {
        bool names_directory = ends_in_dots(text) || (text.length == 1 && starts_at_home(text)) ||
                               (depth > 0 && is_directory(text));
        if (names_directory || memchr(text.text, '/', text.length))
            return read_unix_path(spec, text, names_directory);
        const char *value = NULL;
        if (skip_name(text.text, text.length, 0, "") == text.length)
            value = logical_of_word(text.text, text.length);
        if (!value) {
            FileSpecFields fields = filespec_split(text.text, text.length);
            FileSpecStatus status = read_vms_fields(spec, text, &fields);
            Span device = field_of(text, &fields, FILESPEC_DEVICE);
            if (status != FILESPEC_OK || device.length == 0)
                return status;
            spec->given |= BIT(FILESPEC_DEVICE);
            if (device.text[0] == '_')
                device = (Span){device.text + 1, device.length - 1};
            if (device.length == sizeof FILESPEC_ROOT_DEVICE &&
                strncasecmp(device.text, FILESPEC_ROOT_DEVICE, device.length - 1) == 0)
                return FILESPEC_OK;
            value = filespec_logical(device.text, device.length - 1);
            if (!value)
                return FILESPEC_BAD_DEVICE;
        }
        text = trimmed(choose_element(value, spec->given & BIT(FILESPEC_NAME), choice));
    }
    return FILESPEC_LOGICAL_LOOP;
}

static bool has_lower_case(const char *text) {
    while (*text && !islower((unsigned char)*text))
        text++;
    return *text != '\0';
}

/* A default type follows the case of the name: "notes" with ".LIS" is "notes.lis". */
static void apply_default(FileSpec *spec, const FileSpec *fallback, unsigned missing) {
    missing &= fallback->given;
    if (missing & BIT(FILESPEC_DIRECTORY))
        memcpy(spec->directory, fallback->directory, strlen(fallback->directory) + 1);
    if (missing & BIT(FILESPEC_NAME))
        memcpy(spec->name, fallback->name, sizeof spec->name);
    if (missing & BIT(FILESPEC_TYPE)) {
        memcpy(spec->type, fallback->type, sizeof spec->type);
        for (char *c = spec->type; *c && has_lower_case(spec->name); c++)
            *c = (char)tolower((unsigned char)*c);
    }
    if (missing & BIT(FILESPEC_VERSION))
        memcpy(spec->version, fallback->version, sizeof spec->version);
    spec->wild |= fallback->wild & missing;
}

/* In a Unix path, ".." after a symbolic link is the folder above the link's target. */
static void go_up(char path[FILESPEC_PATH_SIZE], bool is_unix) {
    struct stat status;
    path[strlen(path) - 1] = '\0';
    bool is_link = is_unix && lstat(path, &status) == 0 && S_ISLNK(status.st_mode);
    char *real = is_link ? realpath(path, NULL) : NULL;
    if (real)
        snprintf(path, FILESPEC_PATH_SIZE, "%s", real);
    free(real);
    size_t end = strlen(path);
    path[end ? find_last(path, 0, end, '/') : 0] = '\0';
    append_path(path, "/");
}

/* Makes the directory absolute, and drops its ".", ".." and empty components. */
static FileSpecStatus normalise_directory(FileSpec *spec) {
    char path[FILESPEC_PATH_SIZE] = "";
    spec->is_relative = spec->directory[0] != '/';
    if (spec->is_relative && !getcwd(path, sizeof path - 1))
        return FILESPEC_NO_DIRECTORY;
    if (strcmp(path, "/") != 0)
        append_path(path, "/");
    for (const char *at = spec->directory; *at;) {
        size_t length = strcspn(at, "/");
        if (length == 2 && memcmp(at, "..", 2) == 0) {
            go_up(path, spec->is_unix || spec->names_unix_file);
        } else if (length > 1 || (length == 1 && *at != '.')) {
            if (!append(path, sizeof path, at, length) || !append_path(path, "/"))
                return FILESPEC_TOO_LONG;
        }
        at += length + (at[length] == '/');
    }
    memcpy(spec->directory, path, strlen(path) + 1);
    return FILESPEC_OK;
}

/* A final dot says that there is no type. In a Unix path it may instead be part of the name. */
static void settle_final_dot(FileSpec *spec, bool is_literal) {
    if (strcmp(spec->type, ".") != 0)
        return;
    char path[FILESPEC_PATH_SIZE] = "";
    bool stays =
        spec->names_unix_file &&
        (is_literal || (append_path(path, spec->directory) && append_path(path, spec->name) &&
                        append_path(path, ".") && access(path, F_OK) == 0));
    if (!stays)
        spec->type[0] = '\0';
}

static FileSpecStatus expand(const char *text, const char *const *defaults, ListChoice choice,
                             FileSpec *spec) {
    FileSpecStatus status = read_specification(spec, text, &choice);
    unsigned known = spec->given;
    bool is_literal = choice.is_written && known & BIT(FILESPEC_TYPE);
    for (; status == FILESPEC_OK && !spec->is_device && defaults && *defaults; defaults++) {
        FileSpec fallback;
        ListChoice unused = {0};
        choice.is_written = false;
        bool wants_directory = !(known & BIT(FILESPEC_DIRECTORY));
        status = read_specification(&fallback, *defaults, wants_directory ? &choice : &unused);
        if (status == FILESPEC_BAD_DEVICE && !wants_directory)
            status = FILESPEC_OK;
        if (fallback.is_device && known == 0)
            *spec = fallback;
        if (fallback.is_device)
            continue;
        apply_default(spec, &fallback, ~known);
        known |= fallback.given;
        is_literal &= !(fallback.given & BIT(FILESPEC_TYPE));
    }
    if (status != FILESPEC_OK)
        return status;
    if (choice.element)
        return FILESPEC_END_OF_LIST;
    spec->is_search_list = choice.saw_list;
    settle_final_dot(spec, is_literal);
    if ((strpbrk(spec->directory, "*%") || strstr(spec->directory, "/.../")) &&
        !is_directory((Span){spec->directory, strlen(spec->directory)}))
        spec->wild |= BIT(FILESPEC_DIRECTORY);
    return normalise_directory(spec);
}

FileSpecStatus filespec_expand(const char *text, const char *const *defaults, unsigned element,
                               FileSpec *spec) {
    return expand(text, defaults, (ListChoice){.element = element}, spec);
}

FileSpecStatus filespec_expand_output(const char *text, const char *const *defaults,
                                      unsigned element, FileSpec *spec) {
    FileSpecStatus status =
        expand(text, defaults, (ListChoice){.element = element, .is_written = true}, spec);
    filespec_will_write(spec);
    return status;
}

void filespec_will_write(FileSpec *spec) {
    spec->is_literal = spec->names_unix_file;
    if (spec->is_literal)
        spec->wild &= BIT(FILESPEC_VERSION);
}

FileSpecStatus filespec_absolute(const char *text, char path[FILESPEC_PATH_SIZE]) {
    FileSpec spec = {.is_unix = true};
    char name[FILESPEC_NAME_SIZE] = "";
    FileSpecStatus status = filespec_expand_home(text, spec.directory);
    char *slash = strrchr(spec.directory, '/'), *last = slash ? slash + 1 : spec.directory;
    if (status != FILESPEC_OK || !append(name, sizeof name, last, strlen(last)))
        return FILESPEC_TOO_LONG;
    *last = '\0';
    status = normalise_directory(&spec);
    path[0] = '\0';
    return append_path(path, spec.directory) && append_path(path, name) ? status
                                                                        : FILESPEC_TOO_LONG;
}

FileSpecStatus filespec_from_path(const char *path, FileSpec *spec) {
    *spec = (FileSpec){.is_unix = true};
    char relative[FILESPEC_PATH_SIZE] = "";
    if (!append_path(relative, path[0] == '/' ? "" : "./") || !append_path(relative, path))
        return FILESPEC_TOO_LONG;
    FileSpecStatus status = read_unix_path(spec, (Span){relative, strlen(relative)}, false);
    spec->wild = 0;
    spec->is_literal = true;
    return status == FILESPEC_OK ? normalise_directory(spec) : status;
}

/* ---- Printing ---- */

static void append_escaped(char *text, const char *name, size_t length) {
    for (size_t i = 0; i < length; i++) {
        if (name[i] != '*' && name[i] != '%' && skip_name(&name[i], 1, 0, "") == 0)
            append_path(text, "^");
        append(text, FILESPEC_PATH_SIZE, name[i] == ' ' ? "_" : &name[i], 1);
    }
}

static void append_vms_directory(char *text, const char *directory) {
    append_path(text, directory[1] ? "[" : "[000000");
    bool wants_dot = false;
    for (const char *at = directory + 1; *at;) {
        size_t length = strcspn(at, "/");
        bool any_depth = length == 3 && memcmp(at, "...", 3) == 0;
        append_path(text, any_depth ? "..." : wants_dot ? "." : "");
        if (!any_depth)
            append_escaped(text, at, length);
        wants_dot = !any_depth;
        at += length + (at[length] == '/');
    }
    append_path(text, "]");
}

FileSpecFields filespec_format(const FileSpec *spec, bool as_unix, char text[FILESPEC_PATH_SIZE]) {
    FileSpecFields fields = {{0}};
    as_unix |= spec->is_device;
    text[0] = '\0';
    append_path(text, as_unix ? "" : FILESPEC_ROOT_DEVICE ":");
    fields.start[FILESPEC_DIRECTORY] = strlen(text);
    if (as_unix)
        append_path(text, spec->directory);
    else
        append_vms_directory(text, spec->directory);
    fields.start[FILESPEC_NAME] = strlen(text);
    if (as_unix)
        append_path(text, spec->name);
    else
        append_escaped(text, spec->name, strlen(spec->name));
    fields.start[FILESPEC_TYPE] = strlen(text);
    append_path(text, as_unix ? spec->type : ".");
    if (!as_unix && spec->type[0])
        append_escaped(text, spec->type + 1, strlen(spec->type + 1));
    fields.start[FILESPEC_VERSION] = strlen(text);
    append_path(text, !as_unix || spec->version[0] ? ";" : "");
    append_path(text, spec->version);
    fields.start[FILESPEC_FIELD_COUNT] = strlen(text);
    return fields;
}
