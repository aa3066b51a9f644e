/* Writes psects and symbols as assembly text inside the LLVM module.
 *
 * A read-only psect is an ELF section with its bytes in place. A writable one is a section of
 * zeros, and an OVR one a common block, which the link step places; a constructor copies in the
 * bytes that the source stored. That keeps large reservations out of the file, and lets modules
 * overlay one another. The same constructor computes the values that ELF relocations cannot
 * express, operands of instructions among them. */
#include "native/internal.h"

#include "native/ir.h"

#include <inttypes.h>
#include <stddef.h>
#include <string.h>

/* A run of zeros this long is not worth copying. */
enum { LONG_GAP = 256 };

typedef struct Writer {
    Native *native;
    Bytes text;
    Bytes copies; /* the rows of the InitialData table */
    unsigned copy_count;
    VEC(Fixup) relocations; /* of the current psect, by offset */
    size_t next_relocation;
} Writer;

void native_quote(Bytes *text, const void *bytes, size_t length) {
    bytes_add_char(text, '"');
    for (const uint8_t *c = bytes; c < (const uint8_t *)bytes + length; c++) {
        if (*c >= ' ' && *c < 0x7F && *c != '"' && *c != '\\')
            bytes_add_char(text, (char)*c);
        else
            bytes_add(text, (char[]){'\\', '0' + (*c >> 6), '0' + (*c >> 3 & 7), '0' + (*c & 7)},
                      4);
    }
    bytes_add_char(text, '"');
}

static bool is_copied(const Psect *psect) {
    return psect->flags & (PSECT_WRT | PSECT_OVR);
}

static bool is_simple(const Expr *value) {
    return value->kind == EXPR_PSECT || value->kind == EXPR_SYMBOL;
}

/* The linker rejects a longword that falls outside 0 to 2^32, where MACRO wraps. */
static bool is_relocation(const Fixup *fixup) {
    const Expr *value = &fixup->value;
    if (!is_simple(value))
        return false;
    int64_t least = value->kind == EXPR_PSECT ? -0x10000 : 0;
    return fixup->size == 8 ||
           (fixup->size == 4 && value->value >= least && value->value < 1 << 30);
}

static void write_reference(Writer *writer, const Expr *value) {
    const char *name =
        value->kind == EXPR_PSECT
            ? native_psect_symbol(writer->native, value->psect)
            : native_object_name(writer->native,
                                 native_external(writer->native, value->symbol)->symbol->name);
    bytes_printf(&writer->text, "\"%s\"%+" PRId64 "\n", name, value->value);
}

static void write_plain_bytes(Writer *writer, const Psect *psect, uint32_t from, uint32_t to) {
    uint32_t stored = to < psect->image.count ? to : (uint32_t)psect->image.count;
    if (from < stored) {
        bytes_add_text(&writer->text, ".ascii ");
        native_quote(&writer->text, psect->image.items + from, stored - from);
        bytes_add_char(&writer->text, '\n');
        from = stored;
    }
    if (from < to)
        bytes_printf(&writer->text, ".zero %" PRIu32 "\n", to - from);
}

/* Ranges must come in rising order. */
static void write_range(Writer *writer, const Psect *psect, uint32_t from, uint32_t to) {
    for (; writer->next_relocation < writer->relocations.count; writer->next_relocation++) {
        const Fixup *fixup = &writer->relocations.items[writer->next_relocation];
        if (fixup->offset + fixup->size > to)
            break;
        if (fixup->offset < from)
            continue;
        write_plain_bytes(writer, psect, from, fixup->offset);
        bytes_add_text(&writer->text, fixup->size == 8 ? ".quad " : ".long ");
        write_reference(writer, &fixup->value);
        from = fixup->offset + fixup->size;
    }
    write_plain_bytes(writer, psect, from, to);
}

static int by_offset(const void *a, const void *b) {
    uint32_t first = *(const uint32_t *)a, second = *(const uint32_t *)b;
    return (first > second) - (first < second);
}

typedef VEC(Extent) Extents;

static void find_nonzero(Writer *writer, const Psect *psect, Extents *extents) {
    for (uint32_t i = 0; i < psect->image.count && i < psect->size; i++) {
        if (!psect->image.items[i])
            continue;
        if (extents->count && i - VEC_LAST(extents).offset - VEC_LAST(extents).size < LONG_GAP)
            VEC_LAST(extents).size = i + 1 - VEC_LAST(extents).offset;
        else
            VEC_PUSH(extents, (Extent){i, 1});
    }
    VEC_EACH(fixup, &writer->relocations)
        VEC_PUSH(extents, (Extent){fixup->offset, fixup->size});
}

static void write_copies(Writer *writer, const Psect *psect, const char *base) {
    Extents extents = {0};
    bool overlaid = psect->flags & PSECT_OVR;
    if (overlaid)
        VEC_EACH(extent, &psect->stored)
            VEC_PUSH(&extents, *extent);
    else
        find_nonzero(writer, psect, &extents);
    if (extents.count)
        qsort(extents.items, extents.count, sizeof(Extent), by_offset);

    bytes_add_text(&writer->text, ".section .rodata\n");
    for (size_t i = 0; i < extents.count;) {
        uint32_t from = extents.items[i].offset, to = from;
        for (; i < extents.count && extents.items[i].offset <= to + (overlaid ? 0 : LONG_GAP); i++)
            if (extents.items[i].offset + extents.items[i].size > to)
                to = extents.items[i].offset + extents.items[i].size;
        bytes_printf(&writer->text, ".Linitial%u:\n", writer->copy_count);
        write_range(writer, psect, from, to);
        bytes_printf(&writer->copies, ".quad \"%s\"+%" PRIu32 ", .Linitial%u, %" PRIu32 "\n", base,
                     from, writer->copy_count++, to - from);
    }
    VEC_FREE(&extents);
}

/* The link step sorts these sections by name, which groups them by attributes first. */
static void write_psect(Writer *writer, const Psect *psect) {
    const char *base = native_psect_symbol(writer->native, psect);
    writer->relocations.count = writer->next_relocation = 0;
    VEC_EACH(fixup, &psect->fixups)
        if (!fixup->in_instruction && is_relocation(fixup))
            VEC_PUSH(&writer->relocations, *fixup);
    if (writer->relocations.count)
        qsort(writer->relocations.items, writer->relocations.count, sizeof(Fixup), by_offset);

    if (psect->flags & PSECT_OVR) {
        bytes_printf(&writer->text, ".comm \"%s\", %" PRIu32 ", %u\n", base,
                     psect->size ? psect->size : 1, 1U << psect->alignment);
    } else {
        bytes_printf(&writer->text, ".section \".psect.%s%s.%s\", %s\n.p2align %u\n\"%s\":\n",
                     is_copied(psect) ? "w" : "r", psect->flags & PSECT_EXE ? "x" : "", psect->name,
                     is_copied(psect) ? "\"aw\", @nobits" : "\"a\", @progbits", psect->alignment,
                     base);
        if (is_copied(psect))
            bytes_printf(&writer->text, ".zero %" PRIu32 "\n", psect->size);
        else
            write_range(writer, psect, 0, psect->size);
    }
    if (is_copied(psect))
        write_copies(writer, psect, base);
}

/* ELF cannot place a symbol inside a common block; the notes carry those to the link step. */
static void write_symbol(Writer *writer, const Symbol *symbol) {
    const Expr *value = &symbol->value;
    bool for_debugger = writer->native->options.debug && symbol->is_label && !symbol->is_local;
    if (!symbol->defined || !(symbol->global || symbol->weak || for_debugger) ||
        (value->kind == EXPR_PSECT && value->psect->flags & PSECT_OVR))
        return;
    const char *name = native_object_name(writer->native, symbol->name);
    if (symbol->global || symbol->weak)
        bytes_printf(&writer->text, ".%s \"%s\"\n", symbol->weak ? "weak" : "globl", name);
    bytes_printf(&writer->text, ".set \"%s\", ", name);
    if (value->kind == EXPR_PSECT)
        write_reference(writer, value);
    else if (writer->native->options.quadword_constants)
        bytes_printf(&writer->text, "%" PRId64 "\n", value->value);
    else
        bytes_printf(&writer->text, "%" PRIu32 "\n", (uint32_t)value->value);
}

static void write_signatures(Writer *writer) {
    VEC_EACH(call, &writer->native->source->calls) {
        bytes_add_text(&writer->text, ".section .rodata\n1: .asciz ");
        native_quote(&writer->text, call->types, strlen(call->types));
        bytes_printf(&writer->text,
                     "\n.section sb_signatures, \"aw\", @progbits\n.p2align 3\n"
                     ".quad \"%s\"+%" PRIu32 ", 1b\n.long %zu\n.short %" PRIu32 ", 0\n",
                     native_psect_symbol(writer->native, call->psect), call->offset,
                     strlen(call->types), call->result);
    }
}

static void write_externals(Writer *writer) {
    bytes_add_text(&writer->text, ".section .rodata\n.p2align 3\n");
    VEC_EACH(each, &writer->native->external_order) {
        const char *name = native_object_name(writer->native, (*each)->symbol->name);
        if ((*each)->symbol->weak)
            bytes_printf(&writer->text, ".weak \"%s\"\n", name);
        if ((*each)->slot)
            bytes_printf(&writer->text, "\".Lslot.%s\": .quad \"%s\"\n", (*each)->symbol->name,
                         name);
    }
}

static Value computed(Native *native, const Expr *value) {
    Type type = native->options.quadword_constants ? native->i64 : native->i32;
    return ir_signed(native, native_expression(native, value, type), native->i64);
}

static void compute_fixups(Native *native, const Psect *psect) {
    VEC_EACH(fixup, &psect->fixups) {
        if (fixup->in_instruction || is_relocation(fixup))
            continue;
        Value value = computed(native, &fixup->value);
        Value place = native_image_pointer(native, psect, fixup->offset);
        if (psect->flags & PSECT_WRT)
            native_store(native, ir_signed(native, value, ir_integer(native, fixup->size * 8)),
                         place);
        else
            CALL_RUNTIME(native, sb_patch, place, value, ir_constant(native->i32, fixup->size));
    }
}

/* An instruction that nothing reaches does not make the program need its externals. */
static bool is_available(Native *native, const Expr *value) {
    switch (value->kind) {
    case EXPR_CONSTANT:
    case EXPR_PSECT: return true;
    case EXPR_SYMBOL:
    case EXPR_MASK:
        return table_get(&native->externals, value->symbol->name, strlen(value->symbol->name));
    case EXPR_NEGATE:
    case EXPR_COMPLEMENT: return is_available(native, value->left);
    default: return is_available(native, value->left) && is_available(native, value->right);
    }
}

/* Writes a row of the LinkedOperand table. The linker gives the value, if it can. */
static void write_operand(Writer *writer, const Psect *psect, const Fixup *fixup, unsigned row) {
    Native *native = writer->native;
    const OperandField *field = &fixup->field;
    bytes_printf(&writer->text, ".quad \"%s\"+%" PRIu32 ", ", native_psect_symbol(native, psect),
                 fixup->offset);
    if (is_simple(&fixup->value)) {
        write_reference(writer, &fixup->value);
    } else {
        bytes_add_text(&writer->text, "0\n");
        native_store(native, computed(native, &fixup->value),
                     native_offset(native, native_symbol(native, ".Loperands"),
                                   row * sizeof(LinkedOperand) + offsetof(LinkedOperand, value)));
    }
    bytes_printf(&writer->text, ".byte %u, %u, %u, %u, %u\n.p2align 3\n", fixup->size, field->shift,
                 field->width, field->scale, field->is_relative);
}

/* No lowered code uses these bytes, but a program may read its own instructions. */
static void fill_operands(Writer *writer) {
    Native *native = writer->native;
    unsigned count = 0;
    bytes_add_text(&writer->text, ".data\n.p2align 3\n.Loperands:\n");
    VEC_EACH(psect, &native->source->psects)
        VEC_EACH(fixup, &(*psect)->fixups)
            if (fixup->field.width && is_available(native, &fixup->value))
                write_operand(writer, *psect, fixup, count++);
    if (count)
        CALL_RUNTIME(native, sb_fill_operands, native_symbol(native, ".Loperands"),
                     ir_constant(native->i32, count));
}

static void write_constructor(Writer *writer) {
    Native *native = writer->native;
    Value function = native_function(native, "sb.load", native_entry_type(native, ENTRY_KIND_JSB));
    native_begin(native, function, NULL, (Location){0});
    CALL_RUNTIME(native, sb_load_module, native_symbol(native, ".Lcopies"),
                 ir_constant(native->i32, writer->copy_count));
    VEC_EACH(psect, &native->source->psects)
        if ((*psect)->flags & PSECT_REL)
            compute_fixups(native, *psect);
    fill_operands(writer);
    LLVMBuildRetVoid(native->builder);
    bytes_printf(&writer->text, ".section .rodata\n.p2align 3\n.Lcopies:\n%s",
                 bytes_text(&writer->copies));

    /* Ahead of C's constructors, which may read MACRO data. */
    Value row = native_private(native, "sb.constructor", function);
    LLVMSetSection(row, ".init_array.00101");
    VEC_PUSH(&native->kept, row);
}

void native_write_image(Native *native) {
    const Module *module = native->source;
    Writer writer = {.native = native};
    VEC_EACH(psect, &module->psects)
        if ((*psect)->flags & PSECT_REL)
            write_psect(&writer, *psect);
    VEC_EACH(symbol, &module->symbols)
        write_symbol(&writer, *symbol);
    if (module->has_transfer && is_simple(&module->transfer)) {
        bytes_add_text(&writer.text,
                       ".section .rodata\n.p2align 2\n.weak sb_transfer\nsb_transfer: .long ");
        write_reference(&writer, &module->transfer);
    }
    write_constructor(&writer);
    write_signatures(&writer);
    write_externals(&writer);
    native_write_notes(native, &writer.text);
    bytes_add_text(&writer.text, ".text\n");
    LLVMSetModuleInlineAsm2(native->module, writer.text.data, writer.text.length);
    bytes_free(&writer.text);
    bytes_free(&writer.copies);
    VEC_FREE(&writer.relocations);
}
