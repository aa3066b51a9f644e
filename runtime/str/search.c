/* The STR$ and LIB$ routines that compare and search. A position counts from 1; 0 is "none". */
#include "base/filespec.h"
#include "str/strings.h"

/* The shorter string counts as padded with spaces. */
static int compare(Args args, bool case_blind) {
    Text first = str_read(arg(args, 1)), second = str_read(arg(args, 2));
    for (size_t i = 0; i < first.length || i < second.length; i++) {
        uint8_t a = i < first.length ? first.data[i] : ' ',
                b = i < second.length ? second.data[i] : ' ';
        int order = case_blind ? (uint8_t)upcase((char)a) - (uint8_t)upcase((char)b) : a - b;
        if (order)
            return order < 0 ? -1 : 1;
    }
    return 0;
}

STR_ROUTINE(STR$COMPARE, 2) {
    return compare(args, false);
}

STR_ROUTINE(STR$CASE_BLIND_COMPARE, 2) {
    return compare(args, true);
}

STR_ROUTINE(STR$COMPARE_EQL, 2) {
    return str_read(arg(args, 1)).length != str_read(arg(args, 2)).length || compare(args, false);
}

static size_t find(Text text, Text wanted) {
    if (!wanted.length || !text.length)
        return !wanted.length;
    const char *found = memmem(text.data, text.length, wanted.data, wanted.length);
    return found ? found - text.data + 1 : 0;
}

STR_ROUTINE(STR$POSITION, 2) {
    Text text = str_read(arg(args, 1));
    int32_t start = (int32_t)longword_or(arg(args, 3), 1);
    size_t skipped = start > 1 ? smaller(start - 1, text.length) : 0;
    size_t found = find(text_after(text, skipped), str_read(arg(args, 2)));
    return found ? found + skipped : 0;
}

FIXED_ROUTINE(LIB$INDEX, 2) {
    return find(str_read(arg(args, 1)), str_read(arg(args, 2)));
}

FIXED_ROUTINE(LIB$MATCHC, 2) {
    return find(str_read(arg(args, 2)), str_read(arg(args, 1)));
}

STR_ROUTINE(STR$FIND_FIRST_SUBSTRING, 4) {
    size_t first = 0, which = 0;
    for (unsigned i = 4; i <= arg_count(args); i++) {
        size_t found = find(str_read(arg(args, 1)), str_read(arg(args, i)));
        if (found && (!first || found < first)) {
            first = found;
            which = i - 3;
        }
    }
    poke32(arg(args, 2), first);
    poke32(arg(args, 3), which);
    return first != 0;
}

static size_t find_by_set(Text text, Text set, bool member) {
    for (size_t i = 0; i < text.length && set.length; i++)
        if ((memchr(set.data, text.data[i], set.length) != NULL) == member)
            return i + 1;
    return 0;
}

STR_ROUTINE(STR$FIND_FIRST_IN_SET, 2) {
    return find_by_set(str_read(arg(args, 1)), str_read(arg(args, 2)), true);
}

STR_ROUTINE(STR$FIND_FIRST_NOT_IN_SET, 2) {
    Text text = str_read(arg(args, 1));
    return text.length ? find_by_set(text, str_read(arg(args, 2)), false) : 1;
}

static size_t find_by_character(Args args, bool equal) {
    Text character = str_read(arg(args, 1));
    return find_by_set(str_read(arg(args, 2)), (Text){character.data, character.length != 0},
                       equal);
}

FIXED_ROUTINE(LIB$LOCC, 2) {
    return find_by_character(args, true);
}

FIXED_ROUTINE(LIB$SKPC, 2) {
    return find_by_character(args, false);
}

static size_t find_by_table(Args args, bool set) {
    Text text = str_read(arg(args, 1));
    for (size_t i = 0; i < text.length; i++)
        if (((peek8(arg(args, 2) + (uint8_t)text.data[i]) & peek8(arg(args, 3))) != 0) == set)
            return i + 1;
    return 0;
}

FIXED_ROUTINE(LIB$SCANC, 3) {
    return find_by_table(args, true);
}

FIXED_ROUTINE(LIB$SPANC, 3) {
    return find_by_table(args, false);
}

STR_ROUTINE(STR$MATCH_WILD, 2) {
    Text text = str_read(arg(args, 1)), pattern = str_read(arg(args, 2));
    return filespec_match(pattern.data, pattern.length, text.data, text.length, false)
               ? STR$_MATCH
               : STR$_NOMATCH;
}
