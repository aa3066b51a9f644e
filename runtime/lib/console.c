/* Lines to and from the user: LIB$PUT_OUTPUT, LIB$GET_INPUT, LIB$GET_FOREIGN. They go through C's
 * streams, so that they keep their order with the output of C modules. */
#include "lib/console.h"
#include "core/routine.h"
#include "io/device.h"
#include "support/command_line.h"

LIB_ROUTINE(LIB$PUT_OUTPUT, 1) {
    Text text;
    TRY(string_read(arg(args, 1), &text));
    terminal_write(stdout, text, CONTROL_LINE);
    return ferror_unlocked(stdout) ? RMS$_WER : SS$_NORMAL;
}

static Status read_line(Address prompt_descriptor, Text *line) {
    Text prompt = {0};
    if (prompt_descriptor)
        TRY(string_read(prompt_descriptor, &prompt));
    TRY(terminal_read_line(prompt, 0, 0, line));
    return SS$_NORMAL;
}

static Status give_line(Args args, Text line) {
    Status status = string_give(arg(args, 1), arg(args, 3), line);
    return status == LIB$_STRTRU ? LIB$_INPSTRTRU : status;
}

LIB_ROUTINE(LIB$GET_INPUT, 1) {
    Text line = {0};
    Status status = read_line(arg(args, 2), &line);
    TRY(give_line(args, line));
    return status;
}

SYNONYM(LIB$GET_COMMAND, LIB$GET_INPUT)

LIB_ROUTINE(LIB$GET_FOREIGN, 1) {
    Text line = process_command_line();
    bool forced = longword_or(arg(args, 4), 0) & 1;
    if (arg(args, 4))
        poke32(arg(args, 4), 1);
    if (arg(args, 2) && (forced || !line.length))
        TRY(read_line(arg(args, 2), &line));
    return give_line(args, line);
}

Status show_line(Text line, Address action, uint32_t parameter) {
    uint64_t sp = sb_cpu.r[CPU_SP];
    Status status =
        VMS_CALL(action ? action : address_of(LIB$PUT_OUTPUT), string_on_stack(line), parameter);
    sb_cpu.r[CPU_SP] = sp;
    return status;
}
