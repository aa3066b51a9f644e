/* Safe points: the places between instructions where the program lets events in, ASTs among them.
 */
#include "core/machine.h"

enum { VAX_REGISTERS = 12 };
/* An AST routine's arguments, which are what the program goes on with. */
enum { AST_R0 = 2, AST_R1, AST_PC, AST_PSL };

static void give_attention(void) {
    sb_attention = 0;
    sb_cpu.at = 0;
    if (core_state.on_attention)
        core_state.on_attention();
}

/* A `pc` of 0 says that the caller reads the registers afresh. */
void sb_attend(Address pc) {
    uint64_t before[VAX_REGISTERS];
    memcpy(before, sb_cpu.r, sizeof before);
    if (pc)
        sb_cpu.pc = pc;
    give_attention();
    if (pc && (sb_cpu.pc != pc || memcmp(before, sb_cpu.r, sizeof before) != 0))
        sb_divert((Address)sb_cpu.pc);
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
void vms_interrupt(Address routine, uint32_t parameter) {
    Cpu interrupted = sb_cpu;
    sb_take_spare_stack();
    sb_machine.in_interrupt = true;
    if (sb_current_call())
        sb_push_frame((Args)sb_cpu.ap, (Address)sb_cpu.pc, 0, 0,
                      vms_lacks_safe_points() ? R2_TO_R15 : 0);
    Args args = sb_push_arguments(
        AST_PSL, (uint32_t[]){parameter, (uint32_t)interrupted.r[0], (uint32_t)interrupted.r[1],
                              (uint32_t)interrupted.pc, sb_psl(&interrupted)});
    sb_call(routine, args);
    sb_machine.in_interrupt = false;
    sb_machine.stack_level--;
    memcpy(&interrupted.r[2], &sb_cpu.r[2], (VAX_REGISTERS - 2) * sizeof *sb_cpu.r);
    sb_cpu = interrupted;
    for (unsigned number = 0; number < 2; number++)
        if (peek32(args + 4 * (AST_R0 + number)) != (uint32_t)sb_cpu.r[number])
            set_register(number, peek32(args + 4 * (AST_R0 + number)));
    sb_cpu.pc = peek32(args + 4 * AST_PC);
}
