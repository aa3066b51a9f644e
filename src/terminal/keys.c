/* Knows the VT terminals' sequences and the variations of xterm, rxvt and the Linux console, and
 * gives a PC keyboard a way to the keys that it lacks. */
#include "terminal/keys.h"

#include "base/memory.h"

#include <string.h>

enum { ESCAPE = 27, DELETE = 127, SS3 = 0x8F, CSI = 0x9B };
enum { MAX_PARAMETERS = 3, LONGEST_SEQUENCE = 64, PASTE_BEGINS = 200 };

static VtKey keypad_key(unsigned char final) {
    switch (final) {
    case 'H': return VT_FIND;
    case 'F': return VT_SELECT;
    case 'E': return VT_KP0 + 5;
    /* A PC's keypad has / * - across the top, and + where the VT's has a comma. */
    case 'o': return VT_PF2;
    case 'j': return VT_PF3;
    case 'k': return VT_COMMA;
    default:
        return final && strchr("ABCDMPQRSlmnpqrstuvwxy", final) ? VT_KEYPAD + final : VT_UNKNOWN;
    }
}

static VtKey function_key(int number) {
    enum { RXVT_HOME = 7, RXVT_END = 8, FIRST_FUNCTION = 11, PF_KEYS = 4 };
    if (number == RXVT_HOME || number == RXVT_END)
        return number == RXVT_HOME ? VT_FIND : VT_SELECT;
    if (number >= FIRST_FUNCTION && number < FIRST_FUNCTION + PF_KEYS)
        return VT_PF1 + (number - FIRST_FUNCTION);
    return number >= 1 && number <= VT_F20 - VT_FUNCTION ? VT_FUNCTION + number : VT_UNKNOWN;
}

/* Shift with F1 to F10 gives F11 to F20. */
static Keystroke with_modifiers(VtKey key, int parameter) {
    static const VtKey shifted[][2] = {
        {VT_PF1, VT_F11}, {VT_PF2, VT_F12}, {VT_PF3, VT_F13}, {VT_PF4, VT_F14}, {VT_F5, VT_HELP},
        {VT_F6, VT_DO},   {VT_F7, VT_F17},  {VT_F8, VT_F18},  {VT_F9, VT_F19},  {VT_F10, VT_F20}};
    unsigned modifiers = parameter > 1 && key ? parameter - 1 : 0;
    for (size_t i = 0; modifiers == VT_WITH_SHIFT && i < COUNT_OF(shifted); i++)
        if (key == shifted[i][0])
            return (Keystroke){.key = shifted[i][1]};
    return (Keystroke){key, .modifiers = modifiers & (VT_WITH_SHIFT | VT_WITH_ALT | VT_WITH_CTRL)};
}

/* Alt with a digit, . , - or Return is that key of the keypad. */
static VtKey key_for_alt(unsigned char character) {
    switch (character) {
    case '.': return VT_PERIOD;
    case ',': return VT_COMMA;
    case '-': return VT_MINUS;
    case '\r': return VT_ENTER;
    case 'd': return VT_DO;
    case 'h': return VT_HELP;
    default: return character >= '0' && character <= '9' ? VT_KP0 + (character - '0') : VT_UNKNOWN;
    }
}

static Keystroke mouse_report(const int parameters[MAX_PARAMETERS], bool is_release) {
    enum { BUTTON = 3, MOTION = 32, WHEEL = 64, LAST_BUTTON = 5 };
    int code = parameters[0], button = (code & BUTTON) + (code & WHEEL ? 4 : 1);
    VtKey key = code & MOTION ? VT_MOUSE_DRAG : is_release ? VT_MOUSE_UP : VT_MOUSE_DOWN;
    return (Keystroke){button <= LAST_BUTTON ? key : VT_UNKNOWN, .button = button,
                       .row = parameters[2], .column = parameters[1]};
}

static size_t decode_paste(const char *bytes, size_t start, size_t length, bool is_final,
                           Keystroke *stroke) {
    static const char closing[] = "\033[201~";
    const char *end = memmem(bytes + start, length - start, closing, strlen(closing));
    size_t pasted = end ? (size_t)(end - bytes) : length;
    *stroke = (Keystroke){VT_PASTE, .pasted = bytes + start, .pasted_length = pasted - start};
    return end ? pasted + strlen(closing) : is_final ? length : 0;
}

/* sequence = ESC ("[" | "O") ["<" | "["] [number {";" number}] final */
static size_t decode_sequence(const char *bytes, size_t length, bool is_final, Keystroke *stroke) {
    int parameters[MAX_PARAMETERS] = {0}, count = 0;
    char prefix = length > 2 && (bytes[2] == '<' || bytes[2] == '[') ? bytes[2] : '\0';
    size_t at = prefix ? 3 : 2;
    for (; at < length && at < LONGEST_SEQUENCE && bytes[at] >= '0' && bytes[at] <= '?'; at++)
        if (bytes[at] > '9')
            count++;
        else if (count < MAX_PARAMETERS && parameters[count] < UINT16_MAX)
            parameters[count] = parameters[count] * 10 + (bytes[at] - '0');
    if (at == length)
        return is_final ? length : 0;
    unsigned char final = bytes[at++];
    if (prefix == '<')
        *stroke = mouse_report(parameters, final == 'm');
    else if (prefix == '[')
        stroke->key = final >= 'A' && final <= 'E' ? function_key(11 + final - 'A') : VT_UNKNOWN;
    else if (final == '~' && parameters[0] == PASTE_BEGINS)
        return decode_paste(bytes, at, length, is_final, stroke);
    else if (final == '~')
        *stroke = with_modifiers(function_key(parameters[0]), parameters[1]);
    else
        *stroke = with_modifiers(keypad_key(final), parameters[count ? 1 : 0]);
    return at;
}

/* Returns 0 unless the bytes are the shortest form of a Unicode character. */
static uint32_t wide_character(const char *bytes, size_t size) {
    static const uint32_t least[] = {[2] = 0x80, 0x800, 0x10000};
    uint32_t character = (unsigned char)bytes[0] & 0xFF >> size;
    for (size_t i = 1; i < size; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        character = character << 6 | (bytes[i] & 0x3F);
    }
    bool is_surrogate = character >= 0xD800 && character <= 0xDFFF;
    return character >= least[size] && character <= 0x10FFFF && !is_surrogate ? character : 0;
}

size_t keystroke_decode(const char *bytes, size_t length, bool is_utf8, bool is_final,
                        Keystroke *stroke) {
    unsigned char first = bytes[0], second = length > 1 ? bytes[1] : 0;
    *stroke = (Keystroke){0};
    if (first == ESCAPE && (second == '[' || second == 'O'))
        return decode_sequence(bytes, length, is_final, stroke);
    if (first == ESCAPE && length > 1 && second != ESCAPE && second < 0x80) {
        if (!(stroke->key = key_for_alt(second)))
            *stroke = (Keystroke){VT_CHARACTER, VT_WITH_ALT, .character = second};
        return 2;
    }
    size_t size = !is_utf8 || first < 0xC0 ? 1 : first < 0xE0 ? 2 : first < 0xF0 ? 3 : 4;
    if (!is_final && length < size + (first == ESCAPE))
        return 0;
    uint32_t wide = size > 1 && size <= length ? wide_character(bytes, size) : 0;
    *stroke = (Keystroke){VT_CHARACTER, .character = wide ? wide : first};
    return wide ? size : 1;
}

/* sequence = ESC {intermediate} final | (ESC "[" | CSI) {parameter} final
 *          | (ESC "O" | ESC "?" | SS3) {intermediate} final */
SequenceState sequence_advance(SequenceState state, uint8_t byte) {
    if (state == SEQUENCE_NONE)
        return byte == ESCAPE ? SEQUENCE_AFTER_ESCAPE
               : byte == CSI  ? SEQUENCE_IN_PARAMETERS
               : byte == SS3  ? SEQUENCE_IN_INTERMEDIATES
                              : SEQUENCE_NONE;
    if (byte < ' ' || byte >= DELETE)
        return SEQUENCE_BROKEN;
    if (state == SEQUENCE_IN_PARAMETERS)
        return byte >= '@' ? SEQUENCE_ENDED : state;
    if (state == SEQUENCE_AFTER_ESCAPE && (byte == '[' || byte == 'O' || byte == '?'))
        return byte == '[' ? SEQUENCE_IN_PARAMETERS : SEQUENCE_IN_INTERMEDIATES;
    return byte >= '0' ? SEQUENCE_ENDED : SEQUENCE_IN_INTERMEDIATES;
}
