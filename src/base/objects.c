/* Walks ELF files and archives of them, checking every offset. */
#include "base/objects.h"

#include "base/notes.h"

#include <ar.h>
#include <ctype.h>
#include <elf.h>
#include <stdlib.h>
#include <string.h>

typedef struct Span {
    const char *bytes;
    size_t size;
} Span;

static Span part(Span whole, uint64_t offset, uint64_t size) {
    return offset <= whole.size && size <= whole.size - offset ? (Span){whole.bytes + offset, size}
                                                               : (Span){"", 0};
}

static bool read_record(Span whole, uint64_t offset, void *record, size_t size) {
    Span found = part(whole, offset, size);
    memcpy(record, found.bytes, found.size);
    return found.size;
}

static const char *text_at(Span table, uint64_t offset) {
    return offset < table.size && memchr(table.bytes + offset, 0, table.size - offset)
               ? table.bytes + offset
               : NULL;
}

static Span section_at(Span file, const Elf64_Ehdr *header, unsigned index, Elf64_Shdr *section) {
    *section = (Elf64_Shdr){0};
    read_record(file, header->e_shoff + index * sizeof *section, section, sizeof *section);
    return part(file, section->sh_offset, section->sh_size);
}

static void read_symbols(Span symbols, Span names, ObjectSymbol found, const ObjectReader *reader) {
    Elf64_Sym symbol;
    for (size_t at = 0; read_record(symbols, at, &symbol, sizeof symbol); at += sizeof symbol) {
        unsigned binding = ELF64_ST_BIND(symbol.st_info), type = ELF64_ST_TYPE(symbol.st_info);
        found.name = text_at(names, symbol.st_name);
        found.value = symbol.st_value;
        found.size = symbol.st_size;
        found.is_common = symbol.st_shndx == SHN_COMMON;
        found.is_undefined = symbol.st_shndx == SHN_UNDEF;
        found.is_weak = binding != STB_GLOBAL || found.is_common;
        found.is_absolute = symbol.st_shndx == SHN_ABS;
        found.is_function = type == STT_FUNC || type == STT_GNU_IFUNC;
        if (found.name && binding != STB_LOCAL)
            reader->symbol(reader->context, &found);
    }
}

static void read_elf(Span file, Span member, const ObjectReader *reader) {
    Elf64_Ehdr header;
    Elf64_Shdr section, other;
    if (!read_record(file, 0, &header, sizeof header) ||
        memcmp(header.e_ident, ELFMAG, SELFMAG) != 0 || header.e_ident[EI_CLASS] != ELFCLASS64)
        return;
    if (reader->module)
        reader->module(reader->context, member.bytes, member.size, file.bytes, file.size);
    Span section_names = section_at(file, &header, header.e_shstrndx, &other);
    for (unsigned i = 0; i < header.e_shnum; i++) {
        Span contents = section_at(file, &header, i, &section);
        const char *name = text_at(section_names, section.sh_name), *note;
        if (reader->note && name && strcmp(name, NOTES_SECTION) == 0)
            for (size_t at = 0; (note = text_at(contents, at)); at += strlen(note) + 1)
                reader->note(reader->context, note);
    }
    ObjectSymbol model = {.is_shared = header.e_type == ET_DYN, .is_archived = member.bytes};
    for (unsigned i = 0; reader->symbol && i < header.e_shnum; i++) {
        Span contents = section_at(file, &header, i, &section);
        if (section.sh_type == (model.is_shared ? SHT_DYNSYM : SHT_SYMTAB))
            read_symbols(contents, section_at(file, &header, section.sh_link, &other), model,
                         reader);
    }
}

/* A name ends at a slash. A long one is "/N", and stands N bytes into the member "//". */
static Span member_name(Span field, Span long_names) {
    if (field.bytes[0] == '/') {
        uint64_t offset = 0;
        for (size_t i = 1; i < field.size && isdigit((unsigned char)field.bytes[i]); i++)
            offset = offset * 10 + (uint64_t)(field.bytes[i] - '0');
        field = part(long_names, offset, long_names.size - offset);
    }
    const char *end = memchr(field.bytes, '/', field.size);
    return (Span){field.bytes, end ? (size_t)(end - field.bytes) : field.size};
}

void objects_read(const char *bytes, size_t size, const ObjectReader *reader) {
    Span file = {bytes, size};
    if (size < SARMAG || memcmp(bytes, ARMAG, SARMAG) != 0) {
        read_elf(file, (Span){0}, reader);
        return;
    }
    struct ar_hdr member;
    Span long_names = {"", 0};
    for (size_t at = SARMAG; read_record(file, at, &member, sizeof member);) {
        member.ar_fmag[0] = '\0';
        Span contents = part(file, at + sizeof member, strtoull(member.ar_size, NULL, 10));
        if (memcmp(member.ar_name, "//", 2) == 0)
            long_names = contents;
        read_elf(contents, member_name(part(file, at, sizeof member.ar_name), long_names), reader);
        at += sizeof member + contents.size + contents.size % 2;
    }
}

typedef struct Search {
    const char *name;
    uint64_t *value;
    bool found;
} Search;

static void consider(void *context, const ObjectSymbol *symbol) {
    Search *search = context;
    if (!search->found && !symbol->is_undefined && strcmp(symbol->name, search->name) == 0) {
        *search->value = symbol->value;
        search->found = true;
    }
}

bool objects_find(const char *bytes, size_t size, const char *name, uint64_t *value) {
    Search search = {name, value, false};
    objects_read(bytes, size, &(ObjectReader){.context = &search, .symbol = consider});
    return search.found;
}
