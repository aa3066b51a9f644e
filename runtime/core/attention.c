/* Safe points: the places between instructions where the program lets events in, ASTs among them.
 */
#include "core/machine.h"

enum { MASK_FIRST = 2, MASK_COUNT = 10 };

_Atomic uint32_t sb_attention;
void (*vms_on_attention)(void);

static void give_attention(void) {
    sb_attention = 0;
    sb_cpu.at = 0;
    if (vms_on_attention)
        vms_on_attention();
}

/* A `pc` of 0 says that the caller reads the registers afresh. */
void sb_attend(Address pc) {
    uint64_t before[MASK_COUNT];
    memcpy(before, &sb_cpu.r[MASK_FIRST], sizeof before);
    if (pc)
        sb_cpu.pc = pc;
    give_attention();
    if (pc && memcmp(before, &sb_cpu.r[MASK_FIRST], sizeof before) != 0)
        sb_divert(pc);
}

void sb_attend_keeping(void) {
    Cpu interrupted = sb_cpu;
    give_attention();
    sb_cpu = interrupted;
}

bool vms_in_interrupt(void) {
    return sb_machine.in_interrupt;
}

/* A service that is waiting gets a frame, so that an unwind can tell it from its caller. */
void vms_interrupt(Address routine, unsigned count, const uint32_t *arguments) {
    Cpu interrupted = sb_cpu;
    sb_take_spare_stack();
    sb_machine.in_interrupt = true;
    if (sb_current_call())
        sb_push_frame((Args)sb_cpu.ap, (Address)sb_cpu.pc, 0, 0,
                      vms_lacks_safe_points() ? R2_TO_R15 : 0);
    sb_call(routine, sb_push_arguments(count, arguments));
    sb_machine.in_interrupt = false;
    sb_machine.stack_level--;
    memcpy(&interrupted.r[MASK_FIRST], &sb_cpu.r[MASK_FIRST], MASK_COUNT * sizeof *sb_cpu.r);
    sb_cpu = interrupted;
}
