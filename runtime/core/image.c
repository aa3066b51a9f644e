/* The program's own image: where its machine code is, and the stores that finish its psects,
 * read-only ones too, as its modules load. */
#include "core/machine.h"

#include <elf.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <unistd.h>

/* The read-only segment that is open for writing, if `size` is not 0. */
typedef struct Opening {
    uintptr_t start;
    size_t size;
    int protection;
} Opening;

/* From the linker: the end of the executable's machine code. */
extern const char etext[];

/* The program's own segment that holds `place`, or NULL. */
static const Elf64_Phdr *segment_of(const void *place) {
    const Elf64_Phdr *segment = at(getauxval(AT_PHDR));
    for (unsigned long left = getauxval(AT_PHNUM); left > 0; left--, segment++)
        if (segment->p_type == PT_LOAD && (uintptr_t)place - segment->p_vaddr < segment->p_memsz)
            return segment;
    return NULL;
}

/* Linkers differ in whether constants come before the code or after it. */
bool sb_is_c_function(Address address) {
    if (!image_state.text)
        image_state.text = (Address)segment_of(at(address_of(etext) - 1))->p_vaddr;
    return address >= image_state.text && address < address_of(etext);
}

static void close_segment(Opening *opening) {
    if (opening->size)
        mprotect(at(opening->start), opening->size, opening->protection);
    opening->size = 0;
}

static void make_writable(Opening *opening, const void *place) {
    if ((uintptr_t)place - opening->start < opening->size)
        return;
    const Elf64_Phdr *segment = segment_of(place);
    if (!segment || segment->p_flags & PF_W)
        return;
    close_segment(opening);
    uintptr_t start = segment->p_vaddr & -(uintptr_t)getpagesize();
    *opening = (Opening){start, segment->p_vaddr + segment->p_memsz - start,
                         PROT_READ | (segment->p_flags & PF_X ? PROT_EXEC : 0)};
    if (mprotect(at(start), opening->size, opening->protection | PROT_WRITE) != 0)
        sb_fatal("NOLOAD", "the system does not let the program finish its read-only psects");
}

void sb_copy_initial_data(const InitialData *rows, uint32_t count) {
    Opening opening = {0};
    for (uint32_t i = 0; i < count; i++) {
        make_writable(&opening, rows[i].to);
        memcpy(rows[i].to, rows[i].from, rows[i].size);
    }
    close_segment(&opening);
}

void sb_patch(void *place, uint64_t value, uint32_t size) {
    sb_copy_initial_data(&(InitialData){place, &value, size}, 1);
}

void sb_fill_operands(const LinkedOperand *rows, uint32_t count) {
    Opening opening = {0};
    for (const LinkedOperand *row = rows; row < rows + count; row++) {
        uint64_t value = row->value - (row->is_relative ? (uintptr_t)row->place + row->size : 0);
        uint64_t bits = 0, mask = UINT64_MAX >> (64 - row->width) << row->shift;
        make_writable(&opening, row->place);
        memcpy(&bits, row->place, row->size);
        bits = (bits & ~mask) | (value >> row->scale << row->shift & mask);
        memcpy(row->place, &bits, row->size);
    }
    close_segment(&opening);
}
