/* Matches MACRO's externals against everything that is being linked. */
#include "driver/resolve.h"

#include <ctype.h>
#include <dlfcn.h>
#include <gnu/lib-names.h>
#include <string.h>

#ifdef __x86_64__
#define JUMP_FORMAT "jmp \"%s\"@PLT"
#else
#define JUMP_FORMAT "b \"%s\""
#endif

enum { MOST_NOTE_FIELDS = 6 };

typedef struct Use {
    const char *name;
    SourceLine line;
    uint32_t column;
    bool is_call;
    struct Use *next; /* by another module */
} Use;

static void *find(const Table *table, const char *name) {
    return table_get(table, name, strlen(name));
}

static char *in_case(Resolver *resolver, const char *name, int (*convert)(int)) {
    char *copy = arena_copy(job_arena(resolver->job), name, strlen(name));
    for (char *c = copy; *c; c++)
        *c = (char)convert((unsigned char)*c);
    return copy;
}

static bool is_binding(const ObjectSymbol *symbol) {
    return !symbol->is_weak && !symbol->is_shared && !symbol->is_archived;
}

/* Of two definitions the linker takes the one of higher standing, or else the first. */
static int standing(const ObjectSymbol *symbol) {
    return is_binding(symbol) + (!symbol->is_shared && !symbol->is_archived);
}

static bool is_reserved(const ObjectSymbol *symbol) {
    return strncmp(symbol->name, "sb_", strlen("sb_")) == 0 && !symbol->is_shared &&
           strcmp(symbol->name, "sb_transfer") != 0;
}

static bool names_native_code(const char *name) {
    const char *dot = strrchr(name, '.');
    return dot && islower((unsigned char)dot[1]);
}

/* Names go into a linker script and assembly text between quotation marks. */
static bool is_quotable(const char *name) {
    return !strpbrk(name, "\"\\\n");
}

static void note_module(void *context, const char *member, size_t length, const char *bytes,
                        size_t size) {
    Resolver *resolver = context;
    Arena *arena = job_arena(resolver->job);
    LinkModule *module = ARENA_NEW(arena, LinkModule);
    *module = (LinkModule){resolver->path, bytes, size, .is_archived = member};
    if (member)
        module->name = arena_format(arena, "%s(%.*s)", resolver->path, (int)length, member);
    VEC_PUSH(&resolver->modules, module);
}

/* Returns NULL if an earlier definition stands. */
static Definition *define(Resolver *resolver, const ObjectSymbol *symbol) {
    LinkModule *module = VEC_LAST(&resolver->modules);
    const Definition *earlier = find(&resolver->definitions, symbol->name);
    if (earlier && is_binding(&earlier->symbol) && is_binding(symbol) &&
        !names_native_code(symbol->name) &&
        !(symbol->is_absolute && earlier->symbol.is_absolute &&
          symbol->value == earlier->symbol.value))
        driver_error(&resolver->job->settings, "MULDEF", "%s is defined in both %s and %s",
                     symbol->name, earlier->module->name, module->name);
    if (earlier && standing(symbol) <= standing(&earlier->symbol))
        return NULL;
    Definition *definition = ARENA_NEW(job_arena(resolver->job), Definition);
    *definition = (Definition){*symbol, .module = module};
    table_put(&resolver->definitions, symbol->name, strlen(symbol->name), definition);
    const char *folded = in_case(resolver, symbol->name, toupper);
    Definition *first = find(&resolver->folded, folded);
    if (!first)
        table_put(&resolver->folded, folded, strlen(folded), definition);
    else if (!earlier)
        first->rival = definition;
    return definition;
}

/* In an object that has no notes of its psects, only the common block tells of an OVR psect. */
static void note_block(Resolver *resolver, const ObjectSymbol *block) {
    const char *dot = strrchr(block->name, '.');
    if (!dot || strcmp(dot, ".ovr") != 0 || !is_quotable(block->name))
        return;
    const char *name =
        arena_copy(job_arena(resolver->job), block->name, (size_t)(dot - block->name));
    VEC_PUSH(&resolver->contributions,
             (Contribution){VEC_LAST(&resolver->modules), name, block->name, block->size,
                            .alignment = block->value});
}

static void note_symbol(void *context, const ObjectSymbol *symbol) {
    Resolver *resolver = context;
    LinkModule *module = VEC_LAST(&resolver->modules);
    if (symbol->is_undefined) {
        if (!symbol->is_weak)
            VEC_PUSH(&module->references, symbol->name);
        return;
    }
    if (symbol->is_common && !module->has_psect_notes)
        note_block(resolver, symbol);
    if (is_reserved(symbol))
        VEC_PUSH(&resolver->reserved_names, symbol->name);
    define(resolver, symbol);
}

static Use *read_use(Resolver *resolver, char **fields) {
    Use *use = ARENA_NEW(job_arena(resolver->job), Use);
    *use = (Use){.name = fields[1],
                 .line = {.path = fields[4],
                          .text = fields[5],
                          .length = strlen(fields[5]),
                          .number = strtoul(fields[2], NULL, 10)},
                 .column = strtoul(fields[3], NULL, 10),
                 .is_call = strcmp(fields[0], "calls") == 0};
    return use;
}

static void note_use(Resolver *resolver, char **fields) {
    Use *use = read_use(resolver, fields), *last = find(&resolver->first_use, fields[1]);
    if (last) {
        use->next = last->next;
        last->next = use;
        last->is_call |= use->is_call;
    } else {
        table_put(&resolver->first_use, use->name, strlen(use->name), use);
        VEC_PUSH(&resolver->uses, use);
    }
}

static void note_psect(Resolver *resolver, char **fields) {
    LinkModule *module = VEC_LAST(&resolver->modules);
    uint32_t flags = (uint32_t)strtoul(fields[3], NULL, 10);
    module->has_psect_notes = true;
    VEC_PUSH(&resolver->contributions,
             (Contribution){module, fields[1], flags & PSECT_OVR ? fields[2] : NULL,
                            strtoull(fields[5], NULL, 10), strtoull(fields[4], NULL, 10), flags,
                            true});
}

static void note_overlay_label(Resolver *resolver, char **fields) {
    Definition *definition =
        define(resolver, &(ObjectSymbol){.name = fields[1],
                                         .is_weak = true,
                                         .is_archived = VEC_LAST(&resolver->modules)->is_archived});
    if (!definition)
        return;
    definition->is_overlay_label = true;
    VEC_PUSH(&resolver->overlay_labels,
             (OverlayLabel){definition, fields[3], strtol(fields[2], NULL, 10)});
}

static void note_record(void *context, const char *record) {
    Resolver *resolver = context;
    char *fields[MOST_NOTE_FIELDS],
        *rest = arena_copy(job_arena(resolver->job), record, strlen(record));
    unsigned count = 0;
    for (; rest && count < MOST_NOTE_FIELDS; count++)
        fields[count] = count + 1 < MOST_NOTE_FIELDS ? strsep(&rest, "\t") : rest;
    if (count < 2 || !is_quotable(fields[1]))
        return;
    if (strcmp(fields[0], "spitbrook") == 0 && strtol(fields[1], NULL, 10) > ABI_VERSION) {
        driver_error(&resolver->job->settings, "NEWOBJ", "%s is from a later release of Spitbrook",
                     resolver->path);
    } else if (count == 6 && (strcmp(fields[0], "uses") == 0 || strcmp(fields[0], "calls") == 0)) {
        note_use(resolver, fields);
    } else if (count == 6 && strcmp(fields[0], "data") == 0) {
        VEC_LAST(&resolver->modules)->bad_transfer = read_use(resolver, fields);
    } else if (count == 4 && strcmp(fields[0], "overlay") == 0 && is_quotable(fields[3])) {
        note_overlay_label(resolver, fields);
    } else if (count == 6 && strcmp(fields[0], "psect") == 0 && is_quotable(fields[2])) {
        note_psect(resolver, fields);
    }
}

void resolver_read(Resolver *resolver, const char *path, const char *shown) {
    Bytes file = {0};
    resolver->path = shown;
    if (bytes_read_file(&file, path))
        objects_read(file.data, file.length,
                     &(ObjectReader){resolver, note_module, note_symbol, note_record});
    VEC_PUSH(&resolver->files, file);
}

const Definition *resolver_definition(Resolver *resolver, const char *name) {
    const Definition *exact = find(&resolver->definitions, name);
    if (exact || !find(&resolver->first_use, name))
        return exact;
    const Definition *other = find(&resolver->folded, in_case(resolver, name, toupper));
    return other ? find(&resolver->definitions, other->symbol.name) : NULL;
}

void resolver_check_reserved(Resolver *resolver, const char *runtime) {
    if (!resolver->reserved_names.count)
        return;
    Resolver ours = {.job = resolver->job};
    resolver_read(&ours, runtime, runtime);
    VEC_EACH(name, &ours.reserved_names) {
        const Definition *theirs = find(&resolver->definitions, *name);
        if (theirs && theirs->module->is_taken && !theirs->symbol.is_shared) {
            driver_error(&resolver->job->settings, "MULDEF",
                         "%s is defined in both %s and the runtime", *name, theirs->module->name);
            diag_hint(&resolver->job->settings.diag, "rename it, or make it static");
        }
    }
    resolver_free(&ours);
}

/* A function in a shared library has no address below 2 GiB until a jump stands for it. */
static void add_thunk(Resolver *resolver, const char *name, const char *function) {
    bytes_printf(&resolver->assembly, ".text\n.globl \"%s\"\n\"%s\": " JUMP_FORMAT "\n", name, name,
                 function);
}

static void report_use(Resolver *resolver, const Use *use, const char *ident, const char *what) {
    diag_report(&resolver->job->settings.diag, DIAG_ERROR, (Location){&use->line, use->column},
                ident, "%s %s", use->name, what);
}

void resolver_check_transfer(Resolver *resolver) {
    const Definition *transfer = find(&resolver->definitions, "sb_transfer");
    if (!transfer || !transfer->module->bad_transfer || find(&resolver->definitions, "main"))
        return;
    report_use(resolver, transfer->module->bad_transfer, "BADTRANSFER",
               "names data: a transfer address is a procedure, or a label in an EXE psect");
}

/* DECC$DPRINTF is not the C library's dprintf. */
static bool is_in_runtime(Resolver *resolver, const char *name) {
    Bytes *archive = &resolver->runtime;
    if (!archive->length)
        bytes_read_file(archive, job_installed(resolver->job, "libspitbrook.a"));
    return objects_find(archive->data, archive->length, name, &(uint64_t){0});
}

static void match_name(Resolver *resolver, const Use *use, void *c_library) {
    bool is_c_rtl = strncmp(use->name, "DECC$", strlen("DECC$")) == 0;
    const Definition *match = find(&resolver->folded, in_case(resolver, use->name, toupper));
    const char *name =
        match ? match->symbol.name
              : in_case(resolver, use->name + (is_c_rtl ? strlen("DECC$") : 0), tolower);
    if (match && match->rival) {
        report_use(resolver, use, "AMBIGSYM", "matches two symbols that differ only in case");
        diag_hint(&resolver->job->settings.diag, "rename %s or %s", name,
                  match->rival->symbol.name);
    } else if (match && !match->symbol.is_shared) {
        bytes_printf(&resolver->script, "EXTERN(\"%s\")\nPROVIDE(\"%s\" = \"%s\");\n", name,
                     use->name, name);
    } else if (match ? match->symbol.is_function
                     : (use->is_call || is_c_rtl) && c_library && dlsym(c_library, name)) {
        if (strcmp(name, use->name) != 0 && !(is_c_rtl && is_in_runtime(resolver, use->name)))
            add_thunk(resolver, use->name, name);
    }
}

void resolver_match_c_names(Resolver *resolver) {
    /* A look-up in libm goes on to libc. */
    void *c_library = dlopen(resolver->wants_libm ? LIBM_SO : LIBC_SO, RTLD_LAZY);
    VEC_EACH(use, &resolver->uses)
        if (!find(&resolver->definitions, (*use)->name))
            match_name(resolver, *use, c_library);
}

static bool is_system_name(const char *name) {
    static const char *const prefixes[] = {"SYS$", "LIB$", "STR$", "OTS$",
                                           "MTH$", "CLI$", "SMG$", "EXE$"};
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (strncmp(name, prefixes[i], strlen(prefixes[i])) == 0)
            return true;
    return false;
}

void resolver_report_undefined(Resolver *resolver, const char *name) {
    Settings *settings = &resolver->job->settings;
    if (strcmp(name, "sb_transfer") == 0) {
        driver_error(settings, "USRTFR", "the program has no transfer address");
        diag_hint(&settings->diag,
                  "name its first routine after .END, give it a main in C, or compile with -c");
        return;
    }
    const Use *use = find(&resolver->first_use, name);
    if (!use)
        driver_error(settings, "UDFSYM", "%s is not defined", name);
    const Definition *other =
        use ? NULL : find(&resolver->folded, in_case(resolver, name, toupper));
    if (other)
        diag_hint(&settings->diag, "%s defines %s; C reaches MACRO routines through spitbrook.h",
                  other->module->name, other->symbol.name);
    for (; use; use = use->next)
        report_use(resolver, use, "UDFSYM",
                   is_system_name(name)
                       ? "is not defined by the program, and the runtime does not have it"
                       : "is not defined in any module or library");
}

void resolver_free(Resolver *resolver) {
    bytes_free(&resolver->runtime);
    table_free(&resolver->definitions);
    table_free(&resolver->folded);
    table_free(&resolver->first_use);
    VEC_EACH(file, &resolver->files)
        bytes_free(file);
    VEC_FREE(&resolver->files);
    VEC_FREE(&resolver->uses);
    bytes_free(&resolver->script);
    bytes_free(&resolver->assembly);
    VEC_EACH(module, &resolver->modules)
        VEC_FREE(&(*module)->references);
    VEC_FREE(&resolver->modules);
    VEC_FREE(&resolver->contributions);
    VEC_FREE(&resolver->overlay_labels);
    VEC_FREE(&resolver->reserved_names);
}
