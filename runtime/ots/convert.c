/* Integers to and from text: OTS$CVT_ and LIB$CVT_. */
#include "core/routine.h"

#include <ctype.h>

typedef unsigned __int128 Wide;

enum { IGNORE_BLANKS = 1, IGNORE_TABS = 0x10, DEFAULT_SIZE = 4 };

static unsigned digit_value(char character) {
    int c = toupper((unsigned char)character);
    return isdigit(c) ? c - '0' : isalpha(c) ? c - 'A' + 10 : UINT8_MAX;
}

static Wide largest_in(size_t size) {
    return size < sizeof(Wide) ? ((Wide)1 << 8 * size) - 1 : ~(Wide)0;
}

/* Leading blanks are skipped. Later ones count as zeros unless the flags say to ignore them. */
static bool scan(Text text, unsigned radix, uint32_t flags, Wide limit, bool is_signed,
                 Wide *value) {
    bool negative = false, started = false;
    *value = 0;
    for (size_t i = 0; i < text.length; i++) {
        char c = text.data[i];
        if ((c == ' ' && (!started || flags & IGNORE_BLANKS)) || (c == '\t' && flags & IGNORE_TABS))
            continue;
        bool is_sign = is_signed && !started && (c == '+' || c == '-');
        unsigned digit = c == ' ' || is_sign ? 0 : digit_value(c);
        negative |= is_sign && c == '-';
        started = true;
        if (digit >= radix || *value > (limit + negative - digit) / radix)
            return false;
        *value = *value * radix + digit;
    }
    if (negative)
        *value = -*value;
    return true;
}

/* The same for an unsigned integer of any size. */
static bool scan_long(Text text, unsigned radix, uint32_t flags, uint8_t *bytes, size_t size) {
    memset(bytes, 0, size);
    for (size_t i = 0; i < text.length; i++) {
        char c = text.data[i];
        if ((c == ' ' && flags & IGNORE_BLANKS) || (c == '\t' && flags & IGNORE_TABS))
            continue;
        unsigned digit = c == ' ' ? 0 : digit_value(c), carry = digit;
        for (size_t j = 0; j < size; j++, carry >>= 8)
            bytes[j] = carry += bytes[j] * radix;
        if (digit >= radix || carry) {
            memset(bytes, 0, size);
            return false;
        }
    }
    return true;
}

/* Binary, octal and hexadecimal text may stand for any number of bytes. */
static bool size_is_valid(size_t size, unsigned radix) {
    return size <= (radix == 10 ? sizeof(Wide) : LONGEST_STRING);
}

/* Arguments: the text, the integer, its size and flags. After an error the integer is 0. */
static Status from_text(Args args, unsigned radix, bool is_signed) {
    Text text;
    Wide value;
    size_t size = arg(args, 3) ? arg(args, 3) : DEFAULT_SIZE;
    if (arg_count(args) < 2 || !size_is_valid(size, radix) ||
        !succeeded(string_read(arg(args, 1), &text)))
        return OTS$_INPCONERR;
    if (size > sizeof value)
        return scan_long(text, radix, arg(args, 4), at(arg(args, 2)), size) ? SS$_NORMAL
                                                                            : OTS$_INPCONERR;
    bool valid = scan(text, radix, arg(args, 4), largest_in(size) >> is_signed, is_signed, &value);
    memcpy(at(arg(args, 2)), valid ? &value : &(Wide){0}, size);
    return valid ? SS$_NORMAL : OTS$_INPCONERR;
}

/* For a radix that is a power of two. */
static unsigned digit_at(const uint8_t *bytes, size_t size, size_t bit, unsigned radix) {
    size_t byte = bit / 8;
    unsigned window = (byte < size ? bytes[byte] : 0) | (byte + 1 < size ? bytes[byte + 1] : 0)
                                                            << 8;
    return window >> bit % 8 & (radix - 1);
}

static size_t significant_bits(const uint8_t *bytes, size_t size) {
    while (size && !bytes[size - 1])
        size--;
    return size ? 8 * size + 24 - __builtin_clz(bytes[size - 1]) : 0;
}

/* Arguments: the integer, the text, the least number of digits, the integer's size and flags.
 * The number is set to the right of a fixed string, or the string is filled with asterisks. */
static Status to_text(Args args, unsigned radix, bool is_signed) {
    Text field;
    Wide value = 0;
    size_t size = arg(args, 4) ? arg(args, 4) : DEFAULT_SIZE;
    if (arg_count(args) < 2 || !size_is_valid(size, radix) ||
        !succeeded(string_read(arg(args, 2), &field)))
        return OTS$_OUTCONERR;
    const uint8_t *bytes = at(arg(args, 1));
    size_t bit = 0, bits = radix == 10 ? 0 : significant_bits(bytes, size);
    if (radix == 10)
        memcpy(&value, bytes, size);
    bool negative = is_signed && value >> (8 * size - 1);
    bool has_sign = negative || (is_signed && arg(args, 5) & 1);
    if (negative)
        value = -value & largest_in(size);
    size_t left = field.length;
    for (int32_t least = arg_count(args) < 3 ? 1 : (int32_t)arg(args, 3);
         value || bit < bits || least > 0; least--) {
        if (left <= has_sign) {
            for (size_t i = 0; i < field.length; i++)
                field.data[i] = '*';
            return OTS$_OUTCONERR;
        }
        field.data[--left] =
            "0123456789ABCDEF"[radix == 10 ? value % radix : digit_at(bytes, size, bit, radix)];
        value /= radix;
        bit += __builtin_ctz(radix);
    }
    if (has_sign && left < field.length)
        field.data[--left] = negative ? '-' : '+';
    while (left)
        field.data[--left] = ' ';
    return SS$_NORMAL;
}

#define CONVERSIONS(letter, radix, is_signed)                                                      \
    FIXED_ROUTINE(OTS$CVT_T##letter##_L, 2) {                                                      \
        return from_text(args, radix, is_signed);                                                  \
    }                                                                                              \
    FIXED_ROUTINE(OTS$CVT_L_T##letter, 2) {                                                        \
        return to_text(args, radix, is_signed);                                                    \
    }
CONVERSIONS(I, 10, true)
CONVERSIONS(U, 10, false)
CONVERSIONS(Z, 16, false)
CONVERSIONS(O, 8, false)
CONVERSIONS(B, 2, false)

/* Arguments: a count, the characters and the result. Returns 1 or 0. A blank is an error. */
static Status lib_convert(Args args, unsigned radix) {
    Text text = {at(arg(args, 2)), arg(args, 1)};
    Wide value;
    bool has_sign = text.length && (text.data[0] == '-' || text.data[0] == '+');
    if ((int32_t)text.length <= 0 || memchr(text.data, ' ', text.length) ||
        !scan(text, radix, 0, has_sign ? INT32_MAX : UINT32_MAX, true, &value))
        return 0;
    poke32(arg(args, 3), value);
    return 1;
}

FIXED_ROUTINE(LIB$CVT_DTB, 3) {
    return lib_convert(args, 10);
}

FIXED_ROUTINE(LIB$CVT_HTB, 3) {
    return lib_convert(args, 16);
}

FIXED_ROUTINE(LIB$CVT_OTB, 3) {
    return lib_convert(args, 8);
}

FIXED_ROUTINE(OTS$MOVE3, 3) {
    text_copy(at(arg(args, 3)), (Text){at(arg(args, 2)), arg(args, 1)});
    return 0;
}

FIXED_ROUTINE(OTS$MOVE5, 5) {
    size_t size = arg(args, 4), count = smaller(arg(args, 1), size);
    text_copy(at(arg(args, 5)), (Text){at(arg(args, 2)), count});
    if (size > count)
        memset(at(arg(args, 5) + count), (uint8_t)arg(args, 3), size - count);
    return arg(args, 1) - count;
}
