/* $EXIT and exit handlers. Open files and the terminal see to themselves, through atexit. */
#include "core/machine.h"
#include "core/routine.h"
#include "data/message.h"

#include <stdio.h>
#include <stdlib.h>

/* An exit control block. Its argument list begins with the address for the status. */
enum { BLOCK_LINK = 0, BLOCK_HANDLER = 4, BLOCK_ARGUMENTS = 8, BLOCK_STATUS = 12 };

/* A handler that calls $EXIT goes on with the next handler. */
static void run_handlers(Status status) {
    while (core_state.exit_blocks) {
        Address block = core_state.exit_blocks;
        core_state.exit_blocks = peek32(block + BLOCK_LINK);
        Address cell = peek8(block + BLOCK_ARGUMENTS) ? peek32(block + BLOCK_STATUS) : 0;
        give(cell, 4, status);
        vms_callg(peek32(block + BLOCK_HANDLER), block + BLOCK_ARGUMENTS);
    }
}

void vms_exit(Status status) {
    run_handlers(status);
    cleanups_run_to(NULL);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        message_print_status(RMS$_WER);
        status = succeeded(status) ? RMS$_WER | STS$M_INHIB_MSG : status;
    }
    if (succeeded(status))
        exit(0);
    if (!(status & STS$M_INHIB_MSG))
        message_print_status(status);
    exit(status & STS$M_SEVERITY ? (int)(status & STS$M_SEVERITY) : 1);
}

ROUTINE(SYS$EXIT) {
    vms_exit(arg_count(args) ? arg(args, 1) : SS$_NORMAL);
}

/* For a C main program that returns, or calls exit. */
static void on_c_exit(int code, void *unused) {
    (void)unused;
    Turn turn;
    if (!core_state.exit_blocks)
        return;
    sb_take_turn(&turn);
    run_handlers(code ? SS$_ABORT : SS$_NORMAL);
    sb_end_turn(&turn);
}

/* Returns whether the block was on the list. */
static bool unlink_block(Address block) {
    for (Address link = address_of(&core_state.exit_blocks); peek32(link);
         link = peek32(link) + BLOCK_LINK) {
        if (peek32(link) == block) {
            poke32(link, peek32(block + BLOCK_LINK));
            return true;
        }
    }
    return false;
}

SERVICE(SYS$DCLEXH, 1) {
    Address block = arg(args, 1);
    if (!block)
        return SS$_NOHANDLER;
    TRY(writable(block, 4));
    TRY(readable(block, BLOCK_STATUS));
    unlink_block(block);
    poke32(block + BLOCK_LINK, core_state.exit_blocks);
    core_state.exit_blocks = block;
    if (!core_state.minds_c_exit)
        core_state.minds_c_exit = on_exit(on_c_exit, NULL) == 0;
    return SS$_NORMAL;
}

ROUTINE(SYS$CANEXH) {
    if (arg(args, 1))
        return unlink_block(arg(args, 1)) ? SS$_NORMAL : SS$_NOHANDLER;
    core_state.exit_blocks = 0;
    return SS$_NORMAL;
}
