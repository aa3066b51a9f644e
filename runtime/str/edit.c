/* The STR$ and LIB$ routines that make one string from others. Positions count from 1. */
#include "base/bytes.h"
#include "str/state.h"
#include "str/strings.h"

static Text start_from(Text text) {
    bytes_truncate(&string_state.scratch, 0);
    text_copy(bytes_extend(&string_state.scratch, text.length), text);
    return (Text){string_state.scratch.data, string_state.scratch.length};
}

static Text add(Text text) {
    text_copy(bytes_extend(&string_state.scratch, text.length), text);
    if (string_state.scratch.length > LONGEST_STRING)
        str_stop(STR$_STRTOOLON);
    return (Text){string_state.scratch.data, string_state.scratch.length};
}

/* Truncation matters more than a position that was out of range. */
static Status write_noting(Address destination, Text text, Status note) {
    Status status = str_write(destination, text);
    return status == SS$_NORMAL ? note : status;
}

STR_ROUTINE(STR$CONCAT, 2) {
    Text result = start_from((Text){0});
    for (unsigned i = 2; i <= arg_count(args); i++)
        result = add(str_read(arg(args, i)));
    return str_write(arg(args, 1), result);
}

static Text read_growable(Address descriptor) {
    if (string_class(descriptor) != DSC$K_CLASS_D && string_class(descriptor) != DSC$K_CLASS_VS)
        str_stop(STR$_ILLSTRCLA);
    return str_read(descriptor);
}

/* A dynamic string usually has room to grow where it is. */
STR_ROUTINE(STR$APPEND, 2) {
    Address destination = arg(args, 1);
    Text head = read_growable(destination), tail = start_from(str_read(arg(args, 2)));
    if (string_class(destination) == DSC$K_CLASS_VS) {
        start_from(head);
        return str_write(destination, add(str_read(arg(args, 2))));
    }
    if (head.length + tail.length > LONGEST_STRING)
        str_stop(STR$_STRTOOLON);
    if (!succeeded(string_resize(destination, head.length + tail.length)))
        str_stop(STR$_INSVIRMEM);
    if (tail.length)
        text_copy(str_read(destination).data + head.length, tail);
    return SS$_NORMAL;
}

STR_ROUTINE(STR$PREFIX, 2) {
    start_from(str_read(arg(args, 2)));
    return str_write(arg(args, 1), add(read_growable(arg(args, 1))));
}

STR_ROUTINE(STR$UPCASE, 2) {
    Text text = start_from(str_read(arg(args, 2)));
    for (size_t i = 0; i < text.length; i++)
        text.data[i] = upcase(text.data[i]);
    return str_write(arg(args, 1), text);
}

STR_ROUTINE(STR$TRIM, 2) {
    Text text = text_trimmed(str_read(arg(args, 2)));
    Status status = str_write(arg(args, 1), text);
    if (arg(args, 3))
        poke16(arg(args, 3), smaller(text.length, str_read(arg(args, 1)).length));
    return status;
}

STR_ROUTINE(STR$DUPL_CHAR, 1) {
    int32_t count = (int32_t)longword_or(arg(args, 2), 1);
    size_t length = count < 0 ? 0 : count;
    if (length > LONGEST_STRING)
        str_stop(STR$_STRTOOLON);
    start_from((Text){0});
    Text text = {bytes_extend(&string_state.scratch, length), length};
    memset(text.data, arg(args, 3) ? peek8(arg(args, 3)) : ' ', length);
    return write_noting(arg(args, 1), text, count < 0 ? STR$_NEGSTRLEN : SS$_NORMAL);
}

STR_ROUTINE(STR$TRANSLATE, 4) {
    Text text = start_from(str_read(arg(args, 2)));
    Text to = str_read(arg(args, 3)), from = str_read(arg(args, 4));
    for (size_t i = 0; i < text.length && from.length; i++) {
        const char *found = memchr(from.data, text.data[i], from.length);
        if (found)
            text.data[i] =
                (char)((size_t)(found - from.data) < to.length ? to.data[found - from.data] : ' ');
    }
    return str_write(arg(args, 1), text);
}

/* Brings the positions within the string. */
static Status clamp(Text text, int64_t *first, int64_t *last) {
    Status status = *first < 1 || *last > (int64_t)text.length ? STR$_ILLSTRPOS : SS$_NORMAL;
    if (*first < 1)
        *first = 1;
    if (*last > (int64_t)text.length)
        *last = (int64_t)text.length;
    if (*first > *last + 1) {
        status = status == SS$_NORMAL && *first <= (int64_t)text.length + 1 ? STR$_ILLSTRSPE
                                                                            : STR$_ILLSTRPOS;
        *first = (int64_t)smaller(*first, text.length + 1);
        *last = *first - 1;
    }
    return status;
}

static Status extract(Args args, int64_t first, int64_t last) {
    Text text = str_read(arg(args, 2));
    Status status = clamp(text, &first, &last);
    return write_noting(arg(args, 1), (Text){text.data + first - 1, last - first + 1}, status);
}

static int64_t position(Args args, unsigned number) {
    return (int32_t)peek32(arg(args, number));
}

STR_ROUTINE(STR$POS_EXTR, 4) {
    return extract(args, position(args, 3), position(args, 4));
}

STR_ROUTINE(STR$LEN_EXTR, 4) {
    int64_t first = position(args, 3), length = position(args, 4);
    if (length < 0)
        return write_noting(arg(args, 1), (Text){0}, STR$_NEGSTRLEN);
    int64_t size = (int64_t)str_read(arg(args, 2)).length;
    if (first < 1 || first > size || first + length - 1 <= size)
        return extract(args, first, (first < 1 ? 1 : first) + length - 1);
    Status status = extract(args, first, size);
    return status == SS$_NORMAL ? STR$_ILLSTRSPE : status;
}

STR_ROUTINE(STR$LEFT, 3) {
    return extract(args, 1, position(args, 3));
}

STR_ROUTINE(STR$RIGHT, 3) {
    return extract(args, position(args, 3), (int64_t)str_read(arg(args, 2)).length);
}

STR_ROUTINE(STR$REPLACE, 5) {
    Text text = str_read(arg(args, 2));
    int64_t first = position(args, 3), last = position(args, 4);
    Status status = clamp(text, &first, &last);
    start_from((Text){text.data, first - 1});
    add(str_read(arg(args, 5)));
    return write_noting(arg(args, 1), add(text_after(text, last)), status);
}

STR_ROUTINE(STR$ELEMENT, 4) {
    Text delimiter = str_read(arg(args, 3)), rest = str_read(arg(args, 4));
    if (delimiter.length != 1)
        return STR$_INVDELIM;
    for (int64_t skip = position(args, 2); skip >= 0; skip--) {
        const char *end = rest.length ? memchr(rest.data, delimiter.data[0], rest.length) : NULL;
        if (!skip)
            return str_write(arg(args, 1),
                             (Text){rest.data, end ? (size_t)(end - rest.data) : rest.length});
        if (!end)
            break;
        rest = text_after(rest, end - rest.data + 1);
    }
    return STR$_NOELEM;
}

/* EBCDIC for each ASCII code, by ANSI X3.26. */
static const uint8_t ebcdic[128] = {
    0x00, 0x01, 0x02, 0x03, 0x37, 0x2D, 0x2E, 0x2F, 0x16, 0x05, 0x25, 0x0B, 0x0C, 0x0D, 0x0E, 0x0F,
    0x10, 0x11, 0x12, 0x13, 0x3C, 0x3D, 0x32, 0x26, 0x18, 0x19, 0x3F, 0x27, 0x1C, 0x1D, 0x1E, 0x1F,
    0x40, 0x4F, 0x7F, 0x7B, 0x5B, 0x6C, 0x50, 0x7D, 0x4D, 0x5D, 0x5C, 0x4E, 0x6B, 0x60, 0x4B, 0x61,
    0xF0, 0xF1, 0xF2, 0xF3, 0xF4, 0xF5, 0xF6, 0xF7, 0xF8, 0xF9, 0x7A, 0x5E, 0x4C, 0x7E, 0x6E, 0x6F,
    0x7C, 0xC1, 0xC2, 0xC3, 0xC4, 0xC5, 0xC6, 0xC7, 0xC8, 0xC9, 0xD1, 0xD2, 0xD3, 0xD4, 0xD5, 0xD6,
    0xD7, 0xD8, 0xD9, 0xE2, 0xE3, 0xE4, 0xE5, 0xE6, 0xE7, 0xE8, 0xE9, 0x4A, 0xE0, 0x5A, 0x5F, 0x6D,
    0x79, 0x81, 0x82, 0x83, 0x84, 0x85, 0x86, 0x87, 0x88, 0x89, 0x91, 0x92, 0x93, 0x94, 0x95, 0x96,
    0x97, 0x98, 0x99, 0xA2, 0xA3, 0xA4, 0xA5, 0xA6, 0xA7, 0xA8, 0xA9, 0xC0, 0x6A, 0xD0, 0xA1, 0x07};

/* A character with no counterpart becomes SUB in EBCDIC, and a backslash in ASCII. */
static Status recode(Args args, bool to_ebcdic) {
    Text source, destination;
    TRY(string_read(arg(args, 1), &source));
    TRY(string_read(arg(args, 2), &destination));
    if (destination.length < source.length)
        return LIB$_INVARG;
    Status status = SS$_NORMAL;
    for (size_t i = 0; i < source.length; i++) {
        uint8_t code = source.data[i];
        const uint8_t *entry = !to_ebcdic             ? memchr(ebcdic, code, sizeof ebcdic)
                               : code < sizeof ebcdic ? &ebcdic[code]
                                                      : NULL;
        status = entry ? status : LIB$_INVCHA;
        destination.data[i] = (char)(to_ebcdic ? (entry ? *entry : 0x3F)
                                     : entry   ? entry - ebcdic
                                               : '\\');
    }
    return status;
}

LIB_ROUTINE(LIB$TRA_ASC_EBC, 2) {
    return recode(args, true);
}

LIB_ROUTINE(LIB$TRA_EBC_ASC, 2) {
    return recode(args, false);
}
