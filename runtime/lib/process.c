/* What LIB$ keeps for the whole process: unit numbers, the common area, and local conventions. */
#include "base/filespec.h"
#include "core/routine.h"
#include "lib/state.h"

LIB_ROUTINE(LIB$GET_LUN, 1) {
    for (uint32_t unit = LAST_UNIT; unit >= FIRST_UNIT; unit--) {
        if (!lib_state.unit_in_use[unit]) {
            poke32(arg(args, 1), unit);
            lib_state.unit_in_use[unit] = true;
            return SS$_NORMAL;
        }
    }
    poke32(arg(args, 1), UINT32_MAX);
    return LIB$_INSLUN;
}

LIB_ROUTINE(LIB$FREE_LUN, 1) {
    uint32_t unit = peek32(arg(args, 1));
    if (unit < FIRST_UNIT || unit > LAST_UNIT)
        return LIB$_LUNRESSYS;
    if (!lib_state.unit_in_use[unit])
        return LIB$_LUNALRFRE;
    lib_state.unit_in_use[unit] = false;
    return SS$_NORMAL;
}

LIB_ROUTINE(LIB$PUT_COMMON, 1) {
    Text text;
    TRY(string_read(arg(args, 1), &text));
    lib_state.common_length = smaller(text.length, COMMON_SIZE);
    text_copy(lib_state.common_area, (Text){text.data, lib_state.common_length});
    TRY(give(arg(args, 2), 2, lib_state.common_length));
    return lib_state.common_length < text.length ? LIB$_STRTRU : SS$_NORMAL;
}

LIB_ROUTINE(LIB$GET_COMMON, 1) {
    return string_give(arg(args, 1), arg(args, 2),
                       (Text){lib_state.common_area, lib_state.common_length});
}

static Status give_convention(Args args, const char *name, const char *usual) {
    const char *value = filespec_logical(name, strlen(name));
    return string_give(arg(args, 1), arg(args, 2), text_from(value ? value : usual));
}

LIB_ROUTINE(LIB$CURRENCY, 1) {
    return give_convention(args, "SYS$CURRENCY", "$");
}

LIB_ROUTINE(LIB$DIGIT_SEP, 1) {
    return give_convention(args, "SYS$DIGIT_SEP", ",");
}

LIB_ROUTINE(LIB$RADIX_POINT, 1) {
    return give_convention(args, "SYS$RADIX_POINT", ".");
}
