/* The machine's state, its stacks, and loading modules. */
#include "core/machine.h"
#include "core/services.h"

#include <sys/mman.h>
#include <unistd.h>

/* Reserved, not committed: only pages that a program touches take memory. */
enum { STACK_SIZE = 128 << 20, SPARE_STACK_SIZE = 1 << 20, SPARE_STACKS = 32 };
/* Room above the first frame, for routines that read arguments which were not passed. */
enum { STACK_SLACK = 2048, GUARD_SIZE = 1 << 20 };
/* Near the top of the address space, as on VMS, and below AddressSanitizer's shadow memory. */
#define STACK_REGION_END 0x7FE00000U

Cpu sb_cpu;
Machine sb_machine;
bool sb_running;
int vms_argc;
char **vms_argv;

static Address stack_top;

/* Lowest first: a guard, the main stack, the spare stacks. */
static void map_stacks(void) {
    size_t size = STACK_SIZE + (size_t)SPARE_STACKS * SPARE_STACK_SIZE;
    for (size_t end = STACK_REGION_END; end > 2 * size; end -= size) {
        char *region =
            mmap(at(end - size), size, PROT_READ | PROT_WRITE,
                 MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE, -1, 0);
        if (region == MAP_FAILED)
            continue;
        mprotect(region, GUARD_SIZE, PROT_NONE);
        stack_top = address_of(region) + STACK_SIZE;
        return;
    }
    sb_fatal("NOSTACK", "there is no room below 2 GiB for the stack");
}

/* The C library hands constructors the command line. */
__attribute__((constructor)) static void note_command_line(int argc, char **argv) {
    vms_argc = argc;
    vms_argv = argv;
    sb_load_module(NULL, 0);
}

void sb_load_module(const InitialData *rows, uint32_t count) {
    if (!stack_top) {
        map_stacks();
        sb_cpu.r[CPU_SP] = stack_top - STACK_SLACK;
        sb_cpu.ap = stack_top - STACK_SLACK;
        sb_catch_faults();
    }
    sb_copy_initial_data(rows, count);
}

void sb_take_spare_stack(void) {
    if (sb_machine.stack_level == SPARE_STACKS)
        sb_fatal("NESTED", "exceptions and ASTs are nested more than %d deep", SPARE_STACKS);
    sb_cpu.r[CPU_SP] = stack_top + ++sb_machine.stack_level * SPARE_STACK_SIZE - STACK_SLACK;
}
