/* Floating numbers from text, and LIB$CVT_DX_DX between text, integers and floating numbers. */
#include "base/floattext.h"
#include "core/routine.h"
#include "support/float.h"

#include <stdio.h>
#include <stdlib.h>

enum { NUMBER_SIZE = 256, LARGEST_EXPONENT = 99999 };
enum { IGNORE_BLANKS = 1, ONLY_E = 2, UNDERFLOW_FAILS = 4, TRUNCATES = 8, IGNORE_TABS = 0x10 };
enum { NEEDS_LETTER = 0x20, ALWAYS_SCALES = 0x40 };

/* Leading blanks go, and later ones are zeros unless the flags say to ignore them. */
static bool squeeze(Text text, uint32_t flags, char number[NUMBER_SIZE]) {
    size_t length = 0;
    for (size_t i = 0; i < text.length && length < NUMBER_SIZE; i++) {
        char c = upcase(text.data[i]);
        if (c == ' ' ? length && !(flags & IGNORE_BLANKS) : c != '\t' || !(flags & IGNORE_TABS))
            number[length++] = (char)(c == ' ' ? '0' : c);
    }
    if (length < NUMBER_SIZE)
        number[length] = '\0';
    return length < NUMBER_SIZE && strlen(number) == length;
}

/* number = [sign] [digits] ["." [digits]] [("E" | "D" | "Q") [sign] digits | sign digits]
 * Without a point, the last `fraction_digits` are the fraction; without an exponent, it is divided
 * by ten to the `scale`. */
static Status parse(Text text, int32_t fraction_digits, int32_t scale, uint32_t flags,
                    VaxFormat format, VaxBits *bits) {
    char number[NUMBER_SIZE], plain[2 * NUMBER_SIZE];
    *bits = 0;
    if (!squeeze(text, flags, number))
        return OTS$_INPCONERR;
    char *digits = number + (number[0] == '-' || number[0] == '+');
    char *end = digits + strspn(digits, "0123456789");
    bool has_point = *end == '.';
    end += has_point ? 1 + strspn(end + 1, "0123456789") : 0;
    bool has_letter = *end && strchr(flags & ONLY_E ? "E" : "EDQ", *end);
    char *rest = end + has_letter;
    long exponent = has_letter || !(flags & NEEDS_LETTER) ? strtol(rest, &rest, 10) : 0;
    if (*rest || exponent > LARGEST_EXPONENT || exponent < -LARGEST_EXPONENT)
        return OTS$_INPCONERR;
    exponent -= (has_point ? 0L : fraction_digits) + (*end && !(flags & ALWAYS_SCALES) ? 0 : scale);
    snprintf(plain, sizeof plain, "%s0%.*sE%ld", number[0] == '-' ? "-" : "", (int)(end - digits),
             digits, exponent);
    VaxRange range = float_from_text(plain, (FloatFormat)format, flags & TRUNCATES, bits);
    return range == VAX_OVERFLOW || (range == VAX_UNDERFLOW && flags & UNDERFLOW_FAILS)
               ? OTS$_INPCONERR
               : SS$_NORMAL;
}

#define FROM_TEXT(name, format)                                                                    \
    CHECKED_ROUTINE(name, 2, OTS$_WRONUMARG) {                                                     \
        Text text;                                                                                 \
        VaxBits bits;                                                                              \
        TRY(string_read(arg(args, 1), &text));                                                     \
        Status status = parse(text, arg(args, 3), arg(args, 4), arg(args, 5), format, &bits);      \
        memcpy(at(arg(args, 2)), &bits, vaxfloat_size(format));                                    \
        return status;                                                                             \
    }
FROM_TEXT(OTS$CVT_T_F, VAX_F)
FROM_TEXT(OTS$CVT_T_D, VAX_D)
FROM_TEXT(OTS$CVT_T_G, VAX_G)

/* ---- LIB$CVT_DX_DX ---- */

typedef enum { UNKNOWN, TEXT, UNSIGNED, SIGNED, FLOATING } Kind;

typedef struct {
    Kind kind;
    unsigned size; /* of an integer; for a floating type, its VaxFormat */
} DataType;

static Status type_of(Address descriptor, DataType *type) {
    static const DataType types[] = {
        [DSC$K_DTYPE_T] = {TEXT, 0},         [DSC$K_DTYPE_VT] = {TEXT, 0},
        [DSC$K_DTYPE_BU] = {UNSIGNED, 1},    [DSC$K_DTYPE_WU] = {UNSIGNED, 2},
        [DSC$K_DTYPE_LU] = {UNSIGNED, 4},    [DSC$K_DTYPE_B] = {SIGNED, 1},
        [DSC$K_DTYPE_W] = {SIGNED, 2},       [DSC$K_DTYPE_L] = {SIGNED, 4},
        [DSC$K_DTYPE_Q] = {SIGNED, 8},       [DSC$K_DTYPE_F] = {FLOATING, VAX_F},
        [DSC$K_DTYPE_D] = {FLOATING, VAX_D}, [DSC$K_DTYPE_G] = {FLOATING, VAX_G}};
    unsigned code = peek8(descriptor + DSC$B_DTYPE);
    *type = code < COUNT_OF(types) ? types[code] : (DataType){UNKNOWN, 0};
    if (type->kind == UNKNOWN)
        return LIB$_INVDTYDSC;
    return type->kind == TEXT || string_class(descriptor) == DSC$K_CLASS_S ? SS$_NORMAL
                                                                           : LIB$_INVCLADSC;
}

static Status load(Address descriptor, DataType type, long double *value) {
    Address place = peek32(descriptor + DSC$A_POINTER);
    if (type.kind == FLOATING) {
        *value = float_load(type.size, place);
    } else if (type.kind == TEXT) {
        Text text;
        VaxBits bits;
        VaxFloat number;
        TRY(string_read(descriptor, &text));
        if (!succeeded(parse(text, 0, 0, IGNORE_BLANKS | IGNORE_TABS, VAX_H, &bits)))
            return LIB$_INVNBDS;
        vaxfloat_unpack(VAX_H, bits, &number);
        *value = vaxfloat_to_host(number);
    } else {
        int64_t integer = type.kind == SIGNED && peek8(place + type.size - 1) >> 7 ? -1 : 0;
        memcpy(&integer, at(place), type.size);
        *value = integer;
    }
    return SS$_NORMAL;
}

static Status store(Address place, DataType type, long double value) {
    if (type.kind == FLOATING) {
        VaxRange range = float_store(type.size, place, value);
        return range == VAX_IN_RANGE   ? SS$_NORMAL
               : range == VAX_OVERFLOW ? LIB$_FLTOVF
                                       : LIB$_FLTUND;
    }
    long double limit = ldexpl(1, 8 * (int)type.size - (type.kind == SIGNED)),
                whole = roundl(value);
    if (whole < 0 && type.kind == UNSIGNED)
        return LIB$_INVCVT;
    if (whole >= limit || whole < -limit)
        return LIB$_INTOVF;
    memcpy(at(place), &(int64_t){(int64_t)whole}, type.size);
    return SS$_NORMAL;
}

/* A floating number is written as 0.dddE+nn, with as many digits as its format holds. */
static Text format_number(DataType type, long double value, char text[NUMBER_SIZE]) {
    static const int precisions[] = {[VAX_F] = 7, [VAX_D] = 16, [VAX_G] = 15};
    char digits[NUMBER_SIZE / 2];
    if (type.kind != FLOATING)
        return (Text){text, snprintf(text, NUMBER_SIZE, "%.0Lf", value)};
    int precision = precisions[type.size];
    snprintf(digits, sizeof digits, "%.*LE", precision - 1, fabsl(value));
    long exponent = strtol(digits + precision + 2, NULL, 10) + (value != 0);
    return (Text){text,
                  snprintf(text, NUMBER_SIZE, "%s0.%c%.*sE%+0*ld", value < 0 ? "-" : "", digits[0],
                           precision - 1, digits + 2, type.size == VAX_G ? 4 : 3, exponent)};
}

LIB_ROUTINE(LIB$CVT_DX_DX, 2) {
    DataType from, to;
    Text text;
    long double value = 0;
    char buffer[NUMBER_SIZE];
    TRY(type_of(arg(args, 1), &from));
    TRY(type_of(arg(args, 2), &to));
    if (from.kind == TEXT && to.kind == TEXT) {
        TRY(string_read(arg(args, 1), &text));
    } else {
        TRY(load(arg(args, 1), from, &value));
        if (to.kind != TEXT)
            return store(peek32(arg(args, 2) + DSC$A_POINTER), to, value);
        text = format_number(from, value, buffer);
    }
    Status status = string_give(arg(args, 2), arg(args, 3), text);
    return status != LIB$_STRTRU ? status : from.kind == TEXT ? LIB$_OUTSTRTRU : LIB$_DESSTROVF;
}
