/* The machine's state, its stacks, and loading modules. */
#include "core/machine.h"
#include "host/streams.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

/* The stacks, in units of one spare stack. They are reserved, not committed: only pages that a
 * program touches take memory. Under a limit on address space the unit shrinks, so that together
 * they take no more than a share of it. */
enum { MAIN_UNITS = 127, SPARE_STACKS = 32, SAVED_UNITS = 32, SIGNAL_UNITS = 8, GUARD_UNITS = 1 };
enum { REGION_UNITS = 2 * GUARD_UNITS + SAVED_UNITS + MAIN_UNITS + SPARE_STACKS };
enum { LARGEST_UNIT = 1 << 20, SMALLEST_UNIT = 1 << 16, SHARE_OF_LIMIT = 4 };
/* Room above the first frame, for routines that read arguments which were not passed. */
enum { STACK_SLACK = 2048 };
/* Near the top of the address space, as on VMS, and below AddressSanitizer's shadow memory. */
#define STACK_REGION_END 0x7FE00000U

static Address choose_unit(void) {
    struct rlimit limit = {RLIM_INFINITY, RLIM_INFINITY};
    getrlimit(RLIMIT_AS, &limit);
    Address size = LARGEST_UNIT;
    while (size > SMALLEST_UNIT && size > limit.rlim_cur / SHARE_OF_LIMIT / REGION_UNITS)
        size /= 2;
    return size;
}

/* Lowest first: a guard, the Saved records, a guard, the main stack, the spare stacks. */
static void map_stacks(void) {
    size_t size = (size_t)REGION_UNITS * core_state.stack_unit,
           guard = (size_t)GUARD_UNITS * core_state.stack_unit;
    for (size_t end = STACK_REGION_END; end > 2 * size; end -= size) {
        char *region =
            mmap(at(end - size), size, PROT_READ | PROT_WRITE,
                 MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE, -1, 0);
        if (region == MAP_FAILED && errno == ENOMEM)
            sb_fatal("NOSTACK", "the limit on memory (ulimit -v) leaves no room for the stack");
        if (region == MAP_FAILED)
            continue;
        char *records_end = region + guard + (size_t)SAVED_UNITS * core_state.stack_unit;
        mprotect(region, guard, PROT_NONE);
        mprotect(records_end, guard, PROT_NONE);
        sb_cpu.saved = (Saved *)records_end - 1; /* an empty record, which no frame matches */
        core_state.stack_top = address_of(records_end + guard) + MAIN_UNITS * core_state.stack_unit;
        return;
    }
    sb_fatal("NOSTACK", "there is no room below 2 GiB for the stack");
}

/* As early as a module's own data is filled in. */
__attribute__((constructor(101))) static void inherit_streams(void) {
    standard_inherit();
}

/* The C library hands constructors the command line. */
__attribute__((constructor)) static void note_command_line(int argc, char **argv) {
    core_state.argc = argc;
    core_state.argv = argv;
    sb_load_module(NULL, 0);
}

void sb_load_module(const InitialData *rows, uint32_t count) {
    if (!core_state.stack_top) {
        core_state.stack_unit = choose_unit();
        map_stacks();
        sb_cpu.r[CPU_SP] = core_state.stack_top - STACK_SLACK;
        sb_cpu.ap = core_state.stack_top - STACK_SLACK;
        sb_catch_faults();
    }
    sb_copy_initial_data(rows, count);
}

void sb_take_spare_stack(void) {
    if (sb_machine.stack_level == SPARE_STACKS)
        sb_fatal("NESTED", "exceptions and ASTs are nested more than %d deep", SPARE_STACKS);
    sb_cpu.r[CPU_SP] =
        core_state.stack_top + ++sb_machine.stack_level * core_state.stack_unit - STACK_SLACK;
}

size_t sb_signal_stack_size(void) {
    return (size_t)SIGNAL_UNITS * core_state.stack_unit;
}
