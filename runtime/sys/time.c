/* The time services. */
#include "base/vmstime.h"
#include "core/routine.h"

/* No address means now. */
static Status read_time(Address address, VmsTime *time) {
    if (address)
        TRY(readable(address, 8));
    *time = address ? (VmsTime)peek64(address) : vms_time_now();
    return SS$_NORMAL;
}

SERVICE(SYS$GETTIM, 1) {
    TRY(writable(arg(args, 1), 8));
    return give(arg(args, 1), 8, vms_time_now());
}

/* `text` has room for VMS_TIME_TEXT_SIZE. */
static Status format_time(Address address, bool time_of_day_only, Text *text) {
    VmsTime time;
    TRY(read_time(address, &time));
    text->length = vms_time_format(time, time_of_day_only, text->data);
    return text->length ? SS$_NORMAL : SS$_IVTIME;
}

SERVICE(SYS$ASCTIM, 2) {
    Text text = {(char[VMS_TIME_TEXT_SIZE]){0}, 0};
    TRY(format_time(arg(args, 3), arg(args, 4) & 1, &text));
    return service_give_text(arg(args, 2), arg(args, 1), text);
}

LIB_ROUTINE(LIB$SYS_ASCTIM, 2) {
    Text text = {(char[VMS_TIME_TEXT_SIZE]){0}, 0};
    TRY(format_time(arg(args, 3), longword_or(arg(args, 4), 0) & 1, &text));
    return string_give(arg(args, 2), arg(args, 1), text);
}

LIB_ROUTINE(LIB$DATE_TIME, 1) {
    Text text = {(char[VMS_TIME_TEXT_SIZE]){0}, 0};
    TRY(format_time(0, false, &text));
    return string_write(arg(args, 1), text);
}

SERVICE(SYS$BINTIM, 2) {
    Text text;
    VmsTime time;
    TRY(service_text(arg(args, 1), &text));
    TRY(writable(arg(args, 2), 8));
    if (!vms_time_parse(text.data, text.length, vms_time_now(), &time))
        return SS$_IVTIME;
    return give(arg(args, 2), 8, time);
}

SERVICE(SYS$NUMTIM, 1) {
    VmsTime time;
    VmsTimeParts parts;
    TRY(read_time(arg(args, 2), &time));
    if (!vms_time_split(time, &parts))
        return SS$_IVTIME;
    uint16_t words[] = {parts.year,   parts.month,  parts.day,      parts.hour,
                        parts.minute, parts.second, parts.hundredth};
    TRY(writable(arg(args, 1), sizeof words));
    memcpy(at(arg(args, 1)), words, sizeof words);
    return SS$_NORMAL;
}
