/* $FAO and $FAOL, and their forms in LIB$ that take any class of string. */
#include "core/routine.h"
#include "data/format.h"
#include "sys/state.h"

static Status format_to_buffer(Args args, Address list, size_t count) {
    Text control, output;
    TRY(service_text(arg(args, 1), &control));
    TRY(service_buffer(arg(args, 3), &output));
    Status status = format_list(control, list, count, &output);
    TRY(give(arg(args, 2), 2, output.length));
    return status;
}

SERVICE(SYS$FAO, 3) {
    return format_to_buffer(args, args + 16, arg_count(args) - 3);
}

SERVICE(SYS$FAOL, 4) {
    return format_to_buffer(args, arg(args, 4), ANY_COUNT);
}

static Status format_to_string(Args args, Address list, size_t count) {
    Text control, output = {fao_state.result, sizeof fao_state.result};
    TRY(string_read(arg(args, 1), &control));
    Status status = format_list(control, list, count, &output);
    TRY(status);
    Status copied = string_give(arg(args, 3), arg(args, 2), output);
    return copied == SS$_NORMAL ? status : copied;
}

LIB_ROUTINE(LIB$SYS_FAO, 3) {
    return format_to_string(args, args + 16, arg_count(args) - 3);
}

LIB_ROUTINE(LIB$SYS_FAOL, 4) {
    return format_to_string(args, arg(args, 4), ANY_COUNT);
}
