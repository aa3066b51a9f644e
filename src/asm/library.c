/* Finds other files: macro libraries, text or binary, and .INCLUDE files. A library is read and
 * indexed when a name is first missed, and a macro is defined from it when first called. */
#include "asm/front.h"
#include "asm/librarian.h"
#include "base/filespec.h"
#include "base/home.h"
#include "base/source.h"

#include <string.h>
#include <strings.h>
#include <sys/stat.h>

typedef struct LibraryEntry {
    const char *start; /* of the .MACRO line */
    uint32_t line_number;
} LibraryEntry;

static bool is_file(const char *text, const char *defaults, char path[FILESPEC_PATH_SIZE]) {
    struct stat status;
    return filespec_resolve(text, defaults, path) == FILESPEC_OK && stat(path, &status) == 0 &&
           S_ISREG(status.st_mode);
}

/* A relative Unix path takes no folder from a default, so it is also tried within the folder. */
static bool try_file(const char *text, const char *folder, const char *type,
                     char path[FILESPEC_PATH_SIZE]) {
    char *defaults = xformat("%s/%s", folder, type), *within = xformat("%s/%s", folder, text);
    bool found = is_file(text, defaults, path) ||
                 (text[0] != '/' && strchr(text, '/') && is_file(within, type, path));
    free(within);
    free(defaults);
    return found;
}

/* Looks beside the file that names it, then in the current folder, then along -I. */
static bool search_folders(Assembler *as, const char *text, const char *type,
                           char path[FILESPEC_PATH_SIZE]) {
    const SourceLine *line = &as->front->line.source;
    const char *naming = line->path ? source_line_outermost(line)->path : "";
    const char *slash = strrchr(naming, '/');
    char *beside = slash ? xstrndup(naming, (size_t)(slash - naming)) : xstrdup(".");
    bool found = try_file(text, beside, type, path) || try_file(text, ".", type, path);
    free(beside);
    VEC_EACH(folder, &as->settings->include_paths)
        found = found || try_file(text, *folder, type, path);
    return found;
}

/* A VMS device or directory rarely exists here, so the bare name is tried as well. */
static bool find_file(Assembler *as, const char *text, const char *type,
                      char path[FILESPEC_PATH_SIZE]) {
    FileSpecFields fields = filespec_split(text, strlen(text));
    size_t name = fields.start[FILESPEC_NAME];
    char *bare = xstrndup(text + name, fields.start[FILESPEC_VERSION] - name);
    bool found = search_folders(as, text, type, path) ||
                 (!strchr(text, '/') && search_folders(as, bare, type, path));
    free(bare);
    return found;
}

static void report_missing(Assembler *as, const char *at, const char *kind, const char *text) {
    asm_error(as, at, "OPENIN", "cannot find the %s %s", kind, text);
    diag_hint(as->diag, "name its folder with -I, or set its logical name in the environment");
}

static const char *read_library(const char *path, SourceText *source) {
    SourceText raw;
    const char *problem = source_read_bytes(path, &raw);
    if (problem)
        return problem;
    if (is_vms_library(raw.text, raw.length)) {
        Bytes text = {0};
        problem = librarian_extract(raw.text, raw.length, &text);
        if (!problem)
            problem = source_decode(bytes_text(&text), text.length, source);
        bytes_free(&text);
    } else if ((problem = source_decode(raw.text, raw.length, source)) &&
               !source_has_records(raw.text, raw.length)) {
        problem = "it is neither text nor a VMS macro library";
    }
    free(raw.text);
    return problem;
}

static void load(Assembler *as, Library *library, const char *at) {
    SourceText source = {0};
    const char *problem = read_library(library->path, &source);
    library->text = (Span){"", 0};
    if (problem) {
        asm_error(as, at, "MACLBFMTER", "cannot read the macro library %s: %s", library->path,
                  problem);
        return;
    }
    library->text = (Span){source.text, source.length};
    keep_file(as, library->path, source.text);
}

/* DEC's own libraries, for which ours stand in. */
static bool is_system_library(Span name) {
    static const char *const names[] = {"STARLET", "LIB", "MACRO64", "ARCH_DEFS"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strlen(names[i]) == name.length && strncasecmp(names[i], name.text, name.length) == 0)
            return true;
    return false;
}

/* A library that is not found in binary form may be there as the text it was made from. */
static bool find_library(Assembler *as, const char *text, char path[FILESPEC_PATH_SIZE]) {
    if (find_file(as, text, ".MLB", path))
        return true;
    char *untyped = xstrndup(text, filespec_split(text, strlen(text)).start[FILESPEC_TYPE]);
    bool found = find_file(as, untyped, as->dialect->source_type, path);
    free(untyped);
    return found;
}

/* Tries each folder of a list such as "A:,[.B]" as the default for `text`. */
static bool find_along(const char *text, const char *list, char path[FILESPEC_PATH_SIZE]) {
    bool found = false;
    while (!found && *list) {
        size_t length = strcspn(list, ",");
        char *file = xformat("%.*s%s", (int)length, list, text);
        found = try_file(file, ".", ".MLB", path);
        free(file);
        list = skip_blanks(list + length + (list[length] == ','));
    }
    return found;
}

static bool locate_library(Assembler *as, const char *text, const char *list,
                           char path[FILESPEC_PATH_SIZE]) {
    bool found = find_along(text, list, path) || find_library(as, text, path);
    for (const char *const *folder = as->dialect->library_folders; folder && *folder; folder++)
        found = found || find_along(text, *folder, path);
    return found;
}

/* Whether a library of this name is being searched already, as after --library. */
static bool is_open(const Assembler *as, Span name) {
    VEC_EACH(library, &as->front->libraries) {
        const char *slash = strrchr(library->path, '/'), *file = slash ? slash + 1 : library->path;
        if (strcspn(file, ".;") == name.length && strncasecmp(file, name.text, name.length) == 0)
            return true;
    }
    return false;
}

static void add_library(Assembler *as, const char *text, const char *list, const char *at) {
    FileSpecFields fields = filespec_split(text, strlen(text));
    Span name = {text + fields.start[FILESPEC_NAME],
                 fields.start[FILESPEC_TYPE] - fields.start[FILESPEC_NAME]};
    bool is_system = is_system_library(name);
    char path[FILESPEC_PATH_SIZE];
    asm_charge(as, 100000);
    if (is_system && strncasecmp(text, "SYS$", 4) == 0)
        return;
    if (!locate_library(as, text, list, path)) {
        if (!is_system && !is_open(as, name))
            report_missing(as, at, "macro library", text);
        return;
    }
    FrontEnd *front = as->front;
    for (size_t i = 0; i < front->libraries.count; i++) {
        Library library = front->libraries.items[i];
        if (strcmp(library.path, path) == 0) {
            /* Named again, it moves to the head of the search. */
            memmove(&front->libraries.items[i], &front->libraries.items[i + 1],
                    (front->libraries.count - i - 1) * sizeof library);
            VEC_LAST(&front->libraries) = library;
            return;
        }
    }
    VEC_PUSH(&front->libraries,
             (Library){.path = arena_copy(&as->module->arena, path, strlen(path))});
    load(as, &VEC_LAST(&front->libraries), at);
}

void open_libraries(Assembler *as) {
    for (const char *const *name = as->dialect->system_libraries;
         *name && !as->settings->no_system_libraries; name++) {
        char *path = home_path(*name);
        struct stat status;
        if (stat(path, &status) == 0)
            VEC_PUSH(&as->front->libraries,
                     (Library){.path = arena_copy(&as->module->arena, path, strlen(path)),
                               .supplied = true});
        free(path);
    }
    VEC_EACH(text, &as->settings->libraries) {
        as->failed = false;
        add_library(as, *text, "", NULL);
    }
}

bool is_supplied_line(const Assembler *as, const SourceLine *line) {
    VEC_EACH(library, &as->front->libraries)
        if (library->path == line->path)
            return library->supplied;
    return false;
}

/* Notes where each outermost .MACRO begins. Whatever stands between macros is ignored. */
static void index_library(Assembler *as, Library *library) {
    size_t depth = 0;
    uint32_t number = 1;
    const char *line = library->text.text, *end = line + library->text.length, *after;
    for (; line < end; line = (const char *)rawmemchr(after, '\n') + 1, number++) {
        const Directive *directive = line_directive(as, line, &after);
        if (!directive)
            continue;
        if (depth == 0 && directive->run == define_macro) {
            const char *start = skip_blanks(after);
            const Name *name = asm_name(as, start, (size_t)(skip_symbol(start) - start));
            LibraryEntry *entry = ARENA_NEW(&as->module->arena, LibraryEntry);
            *entry = (LibraryEntry){line, number};
            table_put(&library->index, name->text, name->length, entry);
        }
        if (directive->flags & DIRECTIVE_OPENS_BODY)
            depth++;
        else if ((directive->flags & DIRECTIVE_CLOSES_BODY) && depth > 0)
            depth--;
    }
    library->indexed = true;
}

/* Reads a definition in the middle of the statement that wants it, which is set aside meanwhile. */
static void define_from(Assembler *as, const Library *library, const LibraryEntry *entry) {
    Assembler interrupted = *as;
    Line line = as->front->line;
    as->front->line = (Line){0};
    as->listing = as->front->show & SHOW_LIBRARY ? as->listing : NULL;
    as->front->reading_library = true;
    size_t rest = library->text.length - (size_t)(entry->start - library->text.text);
    push_text(as, library->path, (Span){entry->start, rest}, entry->line_number);
    if (read_statement(as) && line_directive(as, as->at, &as->at))
        define_macro(as, 0);
    pop_frame(as);
    as->front->reading_library = false;
    line_free(&as->front->line);
    as->front->line = line;
    interrupted.stopped = as->stopped;
    *as = interrupted;
}

bool load_library_macro(Assembler *as, Name *name) {
    for (size_t i = as->front->libraries.count; i-- > 0;) {
        Library *library = &as->front->libraries.items[i];
        if (!library->text.text)
            load(as, library, NULL);
        if (!library->indexed)
            index_library(as, library);
        const LibraryEntry *entry = table_get(&library->index, name->text, name->length);
        if (entry) {
            define_from(as, library, entry);
            return name->macro != NULL;
        }
    }
    return false;
}

/* ".LIBRARY" string [[","] quoted_search_list] */
static void library_directive(Assembler *as, int unused) {
    (void)unused;
    const char *start = skip_blanks(as->at);
    Bytes text = {0}, list = {0};
    if (asm_scan_string(as, &text) && as->dialect->quoted_literals && asm_more(as))
        asm_scan_string(as, &list);
    if (!as->failed)
        add_library(as, bytes_text(&text), bytes_text(&list), start);
    bytes_free(&list);
    bytes_free(&text);
}

static void load_macros(Assembler *as, int unused) {
    (void)unused;
    do {
        const char *start = skip_blanks(as->at);
        Name *name = asm_scan_name(as);
        if (!name)
            asm_expected(as, "a macro's name", "ILLMACNAM");
        else if (!name->macro && !load_library_macro(as, name))
            asm_error(as, start, "CANTLOCMAC", "no macro library has %s", name->text);
    } while (asm_more(as));
}

static void include(Assembler *as, const char *text, const char *at) {
    char path[FILESPEC_PATH_SIZE];
    SourceText source;
    const char *problem;
    asm_charge(as, 30000);
    if (as->front->include_depth > MAX_INCLUDE_DEPTH) {
        refuse(as, "included files nest past the limit of %d", MAX_INCLUDE_DEPTH);
    } else if (!find_file(as, text, as->dialect->source_type, path)) {
        report_missing(as, at, "file", text);
    } else if ((problem = source_read(path, &source))) {
        asm_error(as, at, "OPENIN", "%s: %s", path, problem);
    } else {
        asm_charge(as, source.length);
        push_text(as, keep_file(as, path, source.text), (Span){source.text, source.length}, 1);
    }
}

void asm_directive_include(Assembler *as, int unused) {
    (void)unused;
    const char *start = skip_blanks(as->at);
    Bytes text = {0};
    if (asm_scan_string(as, &text))
        include(as, bytes_text(&text), start);
    bytes_free(&text);
}

const Directive library_directives[] = {
    {".LIBRARY", library_directive, 0, DIRECTIVE_EXPANDS | DIRECTIVE_STRING},
    {".MCALL", load_macros, 0, DIRECTIVE_EXPANDS},
    {0},
};
