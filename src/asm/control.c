/* The directives that store nothing: the module's name, options, listing control, messages and
 * .END. The command line's definitions and options go through the same parsers. */
#include "asm/front.h"
#include "asm/listing.h"
#include "base/qualifier.h"

#include <inttypes.h>
#include <string.h>

static const Keyword show_options[] = {
    {"BINARY", "MEB", SHOW_BINARY},
    {"CALLS", "MC", SHOW_CALLS},
    {"CONDITIONALS", "CND", SHOW_CONDITIONALS},
    {"DEFINITIONS", "MD", SHOW_DEFINITIONS},
    {"EXPANSIONS", "ME", SHOW_EXPANSIONS},
    {"INCLUDE", NULL, SHOW_INCLUDE},
    {"LIBRARY", NULL, SHOW_LIBRARY},
    {0},
};

/* The rest of the line without its outer blanks, or a quoted literal's text. */
static const char *rest_of_line(Assembler *as) {
    Bytes text = {0};
    const char *start = skip_blanks(as->at);
    if (*start == '"' && as->dialect->quoted_literals && quoted_end(start)[-1] == '"' &&
        quoted_end(start) > start + 1) {
        asm_scan_string(as, &text);
    } else {
        const char *end = rawmemchr(start, '\n');
        while (end > start && is_blank(end[-1]))
            end--;
        bytes_add(&text, start, (size_t)(end - start));
    }
    asm_skip_line(as);
    const char *kept = arena_copy(&as->module->arena, bytes_text(&text), text.length);
    bytes_free(&text);
    return kept;
}

/* ".TITLE" name [text]. The name is any run of printing characters, or a quoted literal. */
static void title(Assembler *as, int unused) {
    (void)unused;
    const char *start = skip_blanks(as->at), *end = start;
    while ((unsigned char)*end > ' ' && *end != ';' && *end != ',')
        end++;
    size_t length = (size_t)(end - start);
    if (*start == '"' && as->dialect->quoted_literals) {
        end = quoted_end(start++);
        length = (size_t)(end - start) - (end > start && end[-1] == '"');
    }
    if (length > 0)
        as->module->name =
            asm_name(as, start, length < MAX_SYMBOL_LENGTH ? length : MAX_SYMBOL_LENGTH)->text;
    as->at = end;
    asm_accept(as, ',');
    const char *text = rest_of_line(as);
    if (as->listing)
        listing_title(as->listing, text);
}

static void subtitle(Assembler *as, int unused) {
    (void)unused;
    const char *text = rest_of_line(as);
    if (as->listing)
        listing_subtitle(as->listing, text);
}

static void ident(Assembler *as, int unused) {
    (void)unused;
    Bytes text = {0};
    if (asm_scan_string(as, &text))
        as->module->ident =
            arena_format(&as->module->arena, "%.*s", MAX_SYMBOL_LENGTH, bytes_text(&text));
    bytes_free(&text);
}

static void new_page(Assembler *as, int unused) {
    (void)unused;
    if (as->listing)
        listing_page(as->listing);
}

static unsigned parse_keywords(Assembler *as, const Keyword *keywords, const char *ident_code) {
    unsigned bits = 0;
    do {
        const Keyword *keyword = asm_scan_keyword(as, keywords);
        if (keyword) {
            bits |= keyword->bits;
            continue;
        }
        asm_expected(as, "an option", ident_code);
        Bytes known = {0};
        for (keyword = keywords; keyword->name; keyword++)
            bytes_printf(&known, " %s", keyword->name);
        diag_hint(as->diag, "the options are%s", bytes_text(&known));
        bytes_free(&known);
    } while (asm_more(as));
    return bits;
}

static void show(Assembler *as, int on) {
    FrontEnd *front = as->front;
    if (asm_at_end(as)) {
        front->list_level += on ? 1 : -1;
        return;
    }
    unsigned bits = parse_keywords(as, show_options, "NOTLGLISTOP");
    front->show = on ? front->show | bits : front->show & ~bits;
}

static void enable(Assembler *as, int on) {
    unsigned bits = parse_keywords(as, as->dialect->options, "NOTENABOPT");
    as->options = on ? as->options | bits : as->options & ~bits;
    if (on && (bits & OPTION_LOCAL_BLOCK))
        start_local_block(as);
    if (on && (bits & OPTION_FORWARD_LABELS))
        as->front->forward_block = ++as->front->local_blocks;
}

/* (".CROSS" | ".NOCROSS") {symbol} */
void asm_directive_cross(Assembler *as, int on) {
    if (asm_at_end(as) && as->listing)
        listing_cross(as->listing, NULL, on);
    while (asm_more(as)) {
        const Name *name = asm_expect_symbol_name(as);
        if (name && as->listing)
            listing_cross(as->listing, name->text, on);
    }
}

/* (".PRINT" | ".WARN" | ".ERROR") [quoted_literal | expression] [";" text] */
static void message(Assembler *as, int severity) {
    static const char *const idents[] = {"GENPRINT", "GENWRN", "GENERR"};
    Bytes text = {0};
    if (asm_peek(as) == '"') {
        asm_scan_string(as, &text);
    } else {
        int64_t value = asm_at_end(as) ? 0 : offset_expression(as);
        if (value != 0)
            bytes_printf(&text, "%" PRId64 " ", value);
        if (!as->failed && asm_accept(as, ';'))
            bytes_add_text(&text, rest_of_line(as));
        while (text.length > 0 && strchr("; \t", text.data[text.length - 1]))
            bytes_truncate(&text, text.length - 1);
    }
    if (!as->failed)
        asm_report(as, severity, asm_location(as, NULL), idents[severity], "%s",
                   text.length ? text.data : "(no text)");
    bytes_free(&text);
}

static void end(Assembler *as, int unused) {
    (void)unused;
    if (!asm_at_end(as)) {
        as->module->transfer_where = asm_location(as, as->at);
        as->module->transfer = asm_expression(as);
        as->module->has_transfer = !as->failed;
    }
    if (!asm_at_end(as))
        asm_expected(as, "the end of the statement", "DIRSYNX");
    as->stopped = true;
}

/* definition = name ["=" (expression | quoted_literal)]; the value is 1 if none is given. */
static void define(Assembler *as, int unused) {
    (void)unused;
    Name *name = asm_expect_symbol_name(as);
    if (name && asm_accept(as, '='))
        assignment(as, name, NULL);
    else if (name)
        asm_assign(as, name, expr_constant(1), NULL);
}

static void apply(Assembler *as, const char *setting, void (*run)(Assembler *, int), int on) {
    const char *text = arena_format(&as->module->arena, "%s\n", setting);
    push_text(as, "<command line>", (Span){text, strlen(text)}, 1);
    if (read_statement(as)) {
        run(as, on);
        if (!asm_at_end(as))
            asm_expected(as, "the end of the option", "DIRSYNX");
    }
    pop_frame(as);
}

/* On the command line, a keyword may be shortened, or turned round by NO. */
static void apply_keywords(Assembler *as, const Strings *settings, const Keyword *keywords,
                           void (*run)(Assembler *, int), bool on) {
    Strings names = {0};
    for (const Keyword *row = keywords; row->name; row++)
        VEC_PUSH(&names, row->name);
    VEC_PUSH(&names, NULL);
    VEC_EACH(setting, settings) {
        bool negated;
        int index = qualifier_keyword(*setting, names.items, &negated);
        apply(as, index < 0 ? *setting : names.items[index], run, index < 0 ? on : on != negated);
    }
    VEC_FREE(&names);
}

void apply_settings(Assembler *as) {
    const AsmOptions *settings = as->settings;
    apply_keywords(as, &settings->enable, as->dialect->options, enable, true);
    apply_keywords(as, &settings->disable, as->dialect->options, enable, false);
    apply_keywords(as, &settings->show, show_options, show, true);
    apply_keywords(as, &settings->noshow, show_options, show, false);
    for (const char *const *definition = as->dialect->architecture;
         settings->defines_architecture && *definition; definition++)
        apply(as, *definition, define, 0);
    VEC_EACH(definition, &settings->definitions)
        apply(as, *definition, define, 0);
}

const Directive control_directives[] = {
    {".TITLE", title, 0, DIRECTIVE_FREE_TEXT},
    {".SUBTITLE", subtitle, 0, DIRECTIVE_FREE_TEXT},
    {".SBTTL", subtitle, 0, DIRECTIVE_FREE_TEXT},
    {".IDENT", ident, 0, DIRECTIVE_STRING},
    {".PAGE", new_page, 0, DIRECTIVE_FREE_TEXT},
    {".SHOW", show, true, 0},
    {".LIST", show, true, 0},
    {".NOSHOW", show, false, 0},
    {".NLIST", show, false, 0},
    {".ENABLE", enable, true, 0},
    {".ENABL", enable, true, 0},
    {".DISABLE", enable, false, 0},
    {".DSABL", enable, false, 0},
    {".PRINT", message, DIAG_INFO, 0},
    {".WARN", message, DIAG_WARNING, 0},
    {".ERROR", message, DIAG_ERROR, 0},
    {".END", end, 0, 0},
    {0},
};
