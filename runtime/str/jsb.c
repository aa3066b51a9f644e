/* The JSB entries of the string routines. Each takes in R0 onward what its routine takes as
 * arguments, but numbers by value. */
#include "str/strings.h"

/* `form` has a letter for each argument: "a" for an address, and "n" for a number that the routine
 * takes by reference. */
static void call_with_registers(Address routine, const char *form) {
    enum { MOST_IN_REGISTERS = 5 };
    uint32_t arguments[MOST_IN_REGISTERS];
    uint64_t sp = sb_cpu.r[CPU_SP];
    unsigned count = 0;
    for (; form[count]; count++) {
        arguments[count] = sb_cpu.r[count];
        if (form[count] == 'n') {
            arguments[count] = vms_stack_alloc(4);
            poke32(arguments[count], sb_cpu.r[count]);
        }
    }
    set_register(0, vms_calls(routine, count, arguments));
    sb_cpu.r[CPU_SP] = sp;
}

#define JSB_ENTRY(name, routine, form)                                                             \
    JSB_ROUTINE(name) {                                                                            \
        DECLARE_ROUTINE(routine);                                                                  \
        call_with_registers(address_of(routine), form);                                            \
    }

JSB_ENTRY(STR$DUPL_CHAR_R8, STR$DUPL_CHAR, "ann")
JSB_ENTRY(STR$DUPL_CHARR8, STR$DUPL_CHAR, "ann")
JSB_ENTRY(STR$FREE1_DX_R4, STR$FREE1_DX, "a")
JSB_ENTRY(STR$GET1_DX_R4, STR$GET1_DX, "na")
JSB_ENTRY(STR$LEFT_R8, STR$LEFT, "aan")
JSB_ENTRY(STR$LEN_EXTR_R8, STR$LEN_EXTR, "aann")
JSB_ENTRY(STR$POS_EXTR_R8, STR$POS_EXTR, "aann")
JSB_ENTRY(STR$POSITION_R6, STR$POSITION, "aan")
JSB_ENTRY(STR$REPLACE_R8, STR$REPLACE, "aanna")
JSB_ENTRY(STR$RIGHT_R8, STR$RIGHT, "aan")
JSB_ENTRY(LIB$SCOPY_DXDX6, LIB$SCOPY_DXDX, "aa")
JSB_ENTRY(LIB$SCOPY_R_DX6, LIB$SCOPY_R_DX, "naa")
JSB_ENTRY(LIB$SFREE1_DD6, LIB$SFREE1_DD, "a")
JSB_ENTRY(LIB$SFREEN_DD6, LIB$SFREEN_DD, "na")
JSB_ENTRY(LIB$SGET1_DD_R6, LIB$SGET1_DD, "na")
