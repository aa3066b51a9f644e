/* $GETMSG and $PUTMSG. */
#include "core/routine.h"
#include "data/message.h"
#include "data/report.h"

static Status get_message(Status code, unsigned flags, Address details, Text *text) {
    Message message;
    bool found = message_find(code, &message);
    *text = message_assemble(&message, found && flags & SHOW_ALL ? flags : SHOW_ALL, text->data);
    TRY(give(details, 4, message.fao_count << 8 | message.user_value << 16));
    return found ? SS$_NORMAL : SS$_MSGNOTFND;
}

SERVICE(SYS$GETMSG, 3) {
    Text text = {(char[MESSAGE_SIZE]){0}, 0};
    Status status = get_message(arg(args, 1), arg(args, 4), arg(args, 5), &text);
    Status copied = service_give_text(arg(args, 3), arg(args, 2), text);
    return copied == SS$_NORMAL ? status : copied;
}

LIB_ROUTINE(LIB$SYS_GETMSG, 3) {
    Text text = {(char[MESSAGE_SIZE]){0}, 0};
    Status status =
        get_message(peek32(arg(args, 1)), longword_or(arg(args, 4), 0), arg(args, 5), &text);
    Status copied = string_give(arg(args, 3), arg(args, 2), text);
    return copied == SS$_NORMAL ? status : copied;
}

typedef struct {
    Address routine, parameter;
} Action;

static bool action_allows(const void *context, Text *line) {
    const Action *action = context;
    uint64_t sp = sb_cpu.r[CPU_SP];
    Address descriptor = string_on_stack(*line);
    Status status = VMS_CALL(action->routine, descriptor, action->parameter);
    line->length = smaller(peek16(descriptor), REPORT_LINE_SIZE);
    memmove(line->data, at(peek32(descriptor + DSC$A_POINTER)), line->length);
    sb_cpu.r[CPU_SP] = sp;
    return succeeded(status);
}

SERVICE(SYS$PUTMSG, 1) {
    char facility[64];
    TRY(readable(arg(args, 1), 4));
    TRY(readable(arg(args, 1) + 4, 4 * peek16(arg(args, 1))));
    if (arg(args, 3)) {
        Text name;
        TRY(service_text(arg(args, 3), &name));
        text_to_string(name, facility, sizeof facility);
    }
    report_vector(arg(args, 1), arg(args, 3) ? facility : NULL, arg(args, 2) ? action_allows : NULL,
                  &(Action){arg(args, 2), arg(args, 4)});
    return SS$_NORMAL;
}
