/* The main program, when C does not supply one: calls the transfer address that .END named. */
#include "core/machine.h"

extern const uint32_t sb_transfer;
/* From the linker script: the psect LIB$INITIALIZE, which lists routines to call first. */
extern const char sb_initializers[] __attribute__((weak)),
    sb_initializers_end[] __attribute__((weak));

ROUTINE(LIB$INITIALIZE) {
    for (Address row = address_of(sb_initializers); row + 4 <= address_of(sb_initializers_end);
         row += 4)
        if (peek32(row))
            vms_calls(peek32(row), 0, NULL);
    return 1;
}

int main(void) {
    Turn turn;
    sb_take_turn(&turn);
    vms_calls(address_of(LIB$INITIALIZE), 0, NULL);
    vms_exit(vms_calls(sb_transfer, 0, NULL));
}
