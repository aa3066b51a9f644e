/* Turns a terminal's bytes into the keys of DEC's keyboard. It keeps no state and reads nothing. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    VT_UNKNOWN, /* a sequence that means nothing here */
    VT_CHARACTER,
    VT_PASTE,
    VT_MOUSE_DOWN,
    VT_MOUSE_UP,
    VT_MOUSE_DRAG,

    VT_KEYPAD = 0x100, /* plus the letter that ends the VT terminal's sequence */
    VT_UP = VT_KEYPAD + 'A',
    VT_DOWN,
    VT_RIGHT,
    VT_LEFT,
    VT_ENTER = VT_KEYPAD + 'M',
    VT_PF1 = VT_KEYPAD + 'P',
    VT_PF2,
    VT_PF3,
    VT_PF4,
    VT_COMMA = VT_KEYPAD + 'l',
    VT_MINUS,
    VT_PERIOD,
    VT_KP0 = VT_KEYPAD + 'p',
    VT_KP9 = VT_KP0 + 9,

    VT_FUNCTION = 0x200, /* plus the number in the VT terminal's sequence */
    VT_FIND,             /* a PC's Home */
    VT_INSERT_HERE,
    VT_REMOVE,
    VT_SELECT, /* a PC's End */
    VT_PREV_SCREEN,
    VT_NEXT_SCREEN,
    VT_F5 = VT_FUNCTION + 15,
    VT_F6 = VT_FUNCTION + 17,
    VT_F7,
    VT_F8,
    VT_F9,
    VT_F10,
    VT_F11 = VT_FUNCTION + 23,
    VT_F12,
    VT_F13,
    VT_F14,
    VT_HELP = VT_FUNCTION + 28,
    VT_DO,
    VT_F17 = VT_FUNCTION + 31,
    VT_F18,
    VT_F19,
    VT_F20,
} VtKey;

enum { VT_WITH_SHIFT = 1, VT_WITH_ALT = 2, VT_WITH_CTRL = 4 };

typedef struct Keystroke {
    VtKey key;
    unsigned modifiers;
    uint32_t character;
    int32_t button, row, column; /* of the mouse, each from 1; buttons 4 and 5 are the wheel */
    const char *pasted;          /* the bytes between the brackets */
    size_t pasted_length;
} Keystroke;

/* Returns how many of the bytes, of which there is at least one, the first key takes. It returns 0
 * if more are needed to tell; the key is then VT_PASTE if they are worth a long wait. With
 * `is_final`, no more are coming. */
size_t keystroke_decode(const char *bytes, size_t length, bool is_utf8, bool is_final,
                        Keystroke *stroke);

/* ---- Sequences, for a reader that hands them on undecoded ---- */

typedef enum {
    SEQUENCE_NONE,
    SEQUENCE_AFTER_ESCAPE,
    SEQUENCE_IN_INTERMEDIATES,
    SEQUENCE_IN_PARAMETERS,
    SEQUENCE_ENDED,
    SEQUENCE_BROKEN
} SequenceState;

/* The state after one more byte. From SEQUENCE_NONE, only ESC, CSI and SS3 lead anywhere. */
SequenceState sequence_advance(SequenceState state, uint8_t byte);
