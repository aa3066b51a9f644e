/* Allocating and copying strings, in the STR$, LIB$ and OTS$ forms. */
#include "str/state.h"
#include "str/strings.h"

Status str_stop(Status condition) {
    VMS_STOP(condition);
}

Text str_read(Address descriptor) {
    Text text;
    if (!succeeded(string_read(descriptor, &text)))
        str_stop(STR$_ILLSTRCLA);
    return text;
}

static Status as_str_status(Status status) {
    if (!succeeded(status))
        str_stop(status == LIB$_INSVIRMEM ? STR$_INSVIRMEM : STR$_ILLSTRCLA);
    return status == LIB$_STRTRU ? STR$_TRU : SS$_NORMAL;
}

Status str_write(Address descriptor, Text text) {
    return as_str_status(string_write(descriptor, text));
}

STR_ROUTINE(STR$COPY_DX, 2) {
    return str_write(arg(args, 1), str_read(arg(args, 2)));
}

STR_ROUTINE(STR$COPY_R, 3) {
    return str_write(arg(args, 1), (Text){at(arg(args, 3)), peek16(arg(args, 2))});
}

JSB_ROUTINE(STR$COPY_DX_R8) {
    set_register(0, str_write(sb_cpu.r[0], str_read(sb_cpu.r[1])));
}

JSB_ROUTINE(STR$COPY_R_R8) {
    set_register(0, str_write(sb_cpu.r[0], (Text){at(sb_cpu.r[2]), (uint16_t)sb_cpu.r[1]}));
}

LIB_ROUTINE(LIB$SCOPY_DXDX, 2) {
    Text text;
    TRY(string_read(arg(args, 1), &text));
    return string_write(arg(args, 2), text);
}

LIB_ROUTINE(LIB$SCOPY_R_DX, 3) {
    return string_write(arg(args, 3), (Text){at(arg(args, 2)), peek16(arg(args, 1))});
}

/* The OTS$ forms return the number of bytes that did not fit. */
static uint32_t ots_copy(Text text, Address destination) {
    Status status = string_give(destination, address_of(&string_state.copied), text);
    if (!succeeded(status))
        str_stop(status == LIB$_INSVIRMEM ? OTS$_INSVIRMEM : OTS$_INVSTRDES);
    return text.length - string_state.copied;
}

FIXED_ROUTINE(OTS$SCOPY_DXDX, 2) {
    Text text;
    if (!succeeded(string_read(arg(args, 1), &text)))
        str_stop(OTS$_INVSTRDES);
    return ots_copy(text, arg(args, 2));
}

FIXED_ROUTINE(OTS$SCOPY_R_DX, 3) {
    return ots_copy((Text){at(arg(args, 2)), (uint16_t)arg(args, 1)}, arg(args, 3));
}

static Status resize_dynamic(Address descriptor, size_t length) {
    if (string_class(descriptor) != DSC$K_CLASS_D)
        return LIB$_INVSTRDES;
    return string_resize(descriptor, length);
}

STR_ROUTINE(STR$GET1_DX, 2) {
    return as_str_status(resize_dynamic(arg(args, 2), peek16(arg(args, 1))));
}

STR_ROUTINE(STR$FREE1_DX, 1) {
    return as_str_status(resize_dynamic(arg(args, 1), 0));
}

/* These make the descriptor dynamic, whatever it was. */
static Status get_dynamic(Address descriptor, uint16_t length) {
    if (string_class(descriptor) != DSC$K_CLASS_D)
        poke32(descriptor + DSC$A_POINTER, 0);
    poke8(descriptor + DSC$B_CLASS, DSC$K_CLASS_D);
    if (!peek32(descriptor + DSC$A_POINTER))
        poke16(descriptor + DSC$W_LENGTH, 0);
    return string_resize(descriptor, length);
}

LIB_ROUTINE(LIB$SGET1_DD, 2) {
    return get_dynamic(arg(args, 2), peek16(arg(args, 1)));
}

FIXED_ROUTINE(OTS$SGET1_DD, 2) {
    return get_dynamic(arg(args, 2), arg(args, 1));
}

LIB_ROUTINE(LIB$SFREE1_DD, 1) {
    return resize_dynamic(arg(args, 1), 0);
}

SYNONYM(OTS$SFREE1_DD, LIB$SFREE1_DD)

LIB_ROUTINE(LIB$SFREEN_DD, 2) {
    for (uint32_t i = 0; i < peek32(arg(args, 1)); i++)
        TRY(resize_dynamic(arg(args, 2) + i * sizeof(Descriptor), 0));
    return SS$_NORMAL;
}

LIB_ROUTINE(LIB$ANALYZE_SDESC, 3) {
    Text text;
    TRY(string_read(arg(args, 1), &text));
    poke16(arg(args, 2), text.length);
    poke32(arg(args, 3), address_of(text.data));
    return SS$_NORMAL;
}

STR_ROUTINE(STR$ANALYZE_SDESC, 3) {
    return as_str_status(LIB$ANALYZE_SDESC_body(args));
}

JSB_ROUTINE(LIB$ANALYZE_SDESC_R2) {
    Text text = {0};
    set_register(0, string_read(sb_cpu.r[0], &text));
    set_register(1, text.length);
    set_register(2, address_of(text.data));
}

JSB_ROUTINE(STR$ANALYZE_SDESC_R1) {
    Text text = str_read(sb_cpu.r[0]);
    set_register(0, text.length);
    set_register(1, address_of(text.data));
}

FIXED_ROUTINE(LIB$LEN, 1) {
    return str_read(arg(args, 1)).length;
}

FIXED_ROUTINE(LIB$ICHAR, 1) {
    Text text = str_read(arg(args, 1));
    return text.length ? (uint8_t)text.data[0] : 0;
}

LIB_ROUTINE(LIB$CHAR, 2) {
    return string_write(arg(args, 1), (Text){at(arg(args, 2)), 1});
}
