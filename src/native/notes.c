/* Writes the notes that notes.h describes. */
#include "base/notes.h"

#include "native/internal.h"

static void note_line(Bytes *notes, const char *word, const char *name, Location where) {
    if (!where.line)
        return;
    const SourceLine *line = source_line_outermost(where.line);
    bytes_printf(notes, "%s\t%s\t%u\t%u\t%s\t%.*s", word, name, line->number,
                 line == where.line ? where.column : 0, line->path, (int)line->length, line->text);
    bytes_add_char(notes, '\0');
}

void native_write_notes(Native *native, Bytes *text) {
    Bytes notes = {0};
    bytes_printf(&notes, "spitbrook\t%d%c", ABI_VERSION, '\0');
    VEC_EACH(external, &native->external_order)
        note_line(&notes, (*external)->called ? "calls" : "uses",
                  native_object_name(native, (*external)->symbol->name),
                  (*external)->symbol->definition);
    if (native->source->transfer_is_data)
        note_line(&notes, "data", ".END", native->source->transfer_where);
    VEC_EACH(psect, &native->source->psects)
        if ((*psect)->flags & PSECT_REL)
            bytes_printf(&notes, "psect\t%s\t%s\t%u\t%u\t%u%c", (*psect)->name,
                         native_psect_symbol(native, *psect), (*psect)->flags & ~PSECT_MIX,
                         1U << (*psect)->alignment, (*psect)->size, '\0');
    VEC_EACH(each, &native->source->symbols) {
        const Symbol *symbol = *each;
        if (symbol->defined && (symbol->global || symbol->weak) &&
            symbol->value.kind == EXPR_PSECT && symbol->value.psect->flags & PSECT_OVR)
            bytes_printf(&notes, "overlay\t%s\t%d\t%s%c", native_object_name(native, symbol->name),
                         (int)symbol->value.value, native_psect_symbol(native, symbol->value.psect),
                         '\0');
    }
    bytes_add_text(text, ".section " NOTES_SECTION ", \"\", @progbits\n.ascii ");
    native_quote(text, notes.data, notes.length);
    bytes_add_char(text, '\n');
    bytes_free(&notes);
}
