/* Runs an assembly: reads statements, hands each to its directive, macro or instruction, and then
 * finishes the module. */
#include "asm/front.h"
#include "asm/listing.h"
#include "base/source.h"

#include <string.h>
#include <time.h>

void asm_build_time(char text[BUILD_TIME_SIZE], bool or_now) {
    const char *epoch = getenv("SOURCE_DATE_EPOCH");
    time_t when = epoch ? (time_t)strtoul(epoch, NULL, 10) % (1L << 37) : or_now ? time(NULL) : 0;
    struct tm parts;
    (epoch || !or_now ? gmtime_r : localtime_r)(&when, &parts);
    strftime(text, BUILD_TIME_SIZE, "%e-%^b-%Y %H:%M:%S", &parts);
}

/* Copies a piece of the statement to the -E output. */
static void echo(Assembler *as, const char *start, const char *end) {
    if (as->settings->expanded)
        bytes_add(&as->front->preprocessed, start,
                  end ? (size_t)(end - start) : strcspn(start, "\n"));
}

static void flush_echo(Assembler *as) {
    Bytes *text = &as->front->preprocessed;
    if (text->length > 0 && (as->options & OPTION_PREPROCESS))
        fprintf(as->settings->expanded, "%s\n", text->data);
    bytes_truncate(text, 0);
}

static void unrecognized(Assembler *as, const Name *name) {
    asm_error(as, NULL, "UNRECSTMT", "%s is not an instruction, a directive or a macro",
              name->text);
    const char *hint = as->dialect->explain(as, name);
    if (!hint && name->text[0] == '$')
        hint = "no macro library has it; name yours with --library or .LIBRARY";
    if (hint)
        diag_hint(as->diag, "%s", hint);
    else
        suggest_operation(as, name);
}

/* Macros come first, so that one can replace an instruction or a directive; libraries come last. */
static void operation(Assembler *as, Name *name, const char *indent) {
    const Directive *directive = name->directive;
    if (name->macro || (!directive && !name->opcode && load_library_macro(as, name))) {
        call_macro(as, name->macro);
        return;
    }
    if (!directive || !(directive->flags & DIRECTIVE_EXPANDS))
        echo(as, indent, NULL);
    if (directive && as->listing && (directive->flags & DIRECTIVE_CONDITIONAL))
        listing_classify(as->listing, SHOW_CONDITIONALS);
    if (directive)
        directive->run(as, directive->argument);
    else if (name->opcode)
        as->dialect->instruction(as, name);
    else
        unrecognized(as, name);
    if (directive && !(directive->flags & DIRECTIVE_EXPANDS))
        as->front->fresh_labels.count = 0;
}

/* Handles one label, assignment or operation. Returns whether more may follow it on the line. */
static bool statement_part(Assembler *as) {
    const char *indent = as->at, *start = as->statement = skip_blanks(as->at);
    uint32_t number;
    if (is_digit(*start) && scan_local_label(as, &number)) {
        if (asm_expect(as, ':', "UNRECSTMT")) {
            asm_accept(as, ':');
            define_here(as, local_label(as, number, start), start);
        }
        echo(as, indent, as->at);
        return true;
    }
    Span word = {start, (size_t)(skip_symbol(start) - start)};
    if (word.length == 0 || is_digit(*start)) {
        asm_expected(as, "a label, an instruction, a directive or a macro", "UNRECSTMT");
        return false;
    }
    as->at = start + word.length;
    if (asm_accept(as, ':')) {
        bool global = asm_accept(as, ':');
        asm_define_label(as, asm_symbol_name(as, word), global, start);
        as->at = (const char *)memrchr(start, ':', (size_t)(as->at - start)) + 1;
        echo(as, indent, as->at);
        return true;
    }
    if (asm_accept(as, '=')) {
        echo(as, indent, NULL);
        assignment(as, asm_symbol_name(as, word), start);
        return false;
    }
    operation(as, asm_name(as, word.text, word.length), indent);
    bool follows = as->front->statement_follows;
    as->front->statement_follows = false;
    return follows;
}

/* statement = {label} [assignment | operator operands] [";" comment] */
static void statement(Assembler *as) {
    for (bool more = true; more && !as->failed;) {
        char next = *skip_blanks(as->at);
        more = next != '\n' && next != ';' && statement_part(as);
    }
    if (!as->failed && !asm_at_end(as))
        asm_expected(as, "the end of the statement", "DIRSYNX");
    if (as->settings->expanded)
        flush_echo(as);
}

static void skipped_statement(Assembler *as) {
    if (as->listing)
        listing_classify(as->listing, SHOW_CONDITIONALS);
    const Directive *directive = line_directive(as, as->at, &as->at);
    if (directive && (directive->flags & DIRECTIVE_CONDITIONAL))
        directive->run(as, directive->argument);
}

static void assemble_text(Assembler *as, const char *path, SourceText source) {
    FrontEnd *front = as->front;
    push_text(as, keep_file(as, path, source.text), (Span){source.text, source.length}, 1);
    while (front->frames.count > 0) {
        if (!read_statement(as))
            pop_frame(as);
        else if (front->skipping)
            skipped_statement(as);
        else
            statement(as);
    }
}

static void assemble_sources(Assembler *as) {
    const AsmOptions *settings = as->settings;
    VEC_EACH(path, &settings->sources) {
        SourceText source;
        const char *problem = settings->text
                                  ? source_decode(settings->text, strlen(settings->text), &source)
                                  : source_read(*path, &source);
        if (problem)
            asm_report(as, DIAG_ERROR, (Location){0}, "OPENIN", "%s: %s", *path, problem);
        else
            assemble_text(as, *path, source);
    }
}

static void add_directives(Assembler *as, const Directive *table) {
    for (const Directive *row = table; row->name; row++)
        asm_name(as, row->name, strlen(row->name))->directive = row;
}

static void start(Assembler *as) {
    static const Directive *const common[] = {
        conditional_directives, control_directives, data_directives,   library_directives,
        macro_directives,       psect_directives,   symbol_directives,
    };
    for (size_t i = 0; i < COUNT_OF(common); i++)
        add_directives(as, common[i]);
    for (const Directive *const *table = as->dialect->directives; *table; table++)
        add_directives(as, *table);
    const Psect *absolute = &as->dialect->absolute_psect;
    asm_add_psect(as, absolute->name, absolute->flags, absolute->alignment);
    start_local_block(as);
    as->dialect->start(as);
    open_libraries(as);
    apply_settings(as);
    if (as->settings->listing)
        as->listing = listing_new(as);
}

static void finish_transfer(Assembler *as) {
    Module *module = as->module;
    module->transfer = asm_resolve(as, module->transfer, module->transfer_where);
    module->has_transfer = module->transfer.kind == EXPR_PSECT;
    if (!module->has_transfer)
        asm_report(as, DIAG_ERROR, module->transfer_where, "UNDEFXFRAD",
                   "the transfer address must be a label in this module");
}

static void finish(Assembler *as) {
    FrontEnd *front = as->front;
    if (!as->module->abandoned) {
        VEC_EACH(block, &front->conditionals)
            asm_report(as, DIAG_ERROR, block->where, "UNTERMCOND", "the .IF has no .ENDC");
        finish_assignments(as);
        if (as->dialect->finish)
            as->dialect->finish(as);
    }
    if (as->module->has_transfer)
        finish_transfer(as);
    finish_symbols(as);
    VEC_EACH(psect, &as->module->psects)
        finish_fixups(as, *psect);
    if (as->listing)
        listing_finish(as);
}

static void front_end_free(FrontEnd *front) {
    for (size_t i = 0; i < front->names.capacity; i++)
        if (front->names.slots[i].key)
            release_macro(((Name *)front->names.slots[i].value)->macro);
    VEC_EACH(string, &front->strings)
        bytes_free(*string);
    VEC_EACH(library, &front->libraries)
        table_free(&library->index);
    table_free(&front->names);
    table_free(&front->local_labels);
    bytes_free(&front->spelling);
    bytes_free(&front->preprocessed);
    line_free(&front->line);
    VEC_FREE(&front->strings);
    VEC_FREE(&front->frames);
    VEC_FREE(&front->late_assignments);
    VEC_FREE(&front->conditionals);
    VEC_FREE(&front->fresh_labels);
    VEC_FREE(&front->saved_psects);
    VEC_FREE(&front->libraries);
}

void asm_assemble(Module *module, const Dialect *dialect, void *target, const AsmOptions *options,
                  Diagnostics *diag) {
    int64_t allowance = options->work_allowance ? options->work_allowance : WORK_ALLOWANCE;
    FrontEnd front = {.work_left = allowance,
                      .work_allowance = allowance,
                      .show = SHOW_CALLS | SHOW_CONDITIONALS | SHOW_DEFINITIONS};
    Assembler as = {.at = "\n",
                    .options = dialect->default_options | OPTION_PREPROCESS,
                    .module = module,
                    .diag = diag,
                    .dialect = dialect,
                    .settings = options,
                    .target = target,
                    .front = &front};
    module->name = ".MAIN.";
    module->path = arena_format(&module->arena, "%s", options->sources.items[0]);
    start(&as);
    assemble_sources(&as);
    finish(&as);
    front_end_free(&front);
}

void module_free(Module *module) {
    VEC_EACH(psect, &module->psects) {
        VEC_FREE(&(*psect)->image);
        VEC_FREE(&(*psect)->fixups);
        VEC_FREE(&(*psect)->stored);
    }
    VEC_EACH(text, &module->texts)
        free(*text);
    VEC_FREE(&module->psects);
    VEC_FREE(&module->symbols);
    VEC_FREE(&module->calls);
    VEC_FREE(&module->measured);
    VEC_FREE(&module->files);
    VEC_FREE(&module->texts);
    arena_free(&module->arena);
}
