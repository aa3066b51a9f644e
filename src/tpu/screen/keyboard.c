/* Turns what is typed into TPU's keys, each of which goes to the keystroke journal. */
#include "tpu/keys/keymap.h"
#include "tpu/screen/screen.h"
#include "tpu/screen/signals.h"

enum { SEQUENCE_DELAY_MS = 700 /* long enough to type Esc for Alt */, PASTE_DELAY_MS = 2000 };

static Keyword unmodified_key(const Keystroke *stroke) {
    Keyword button = (stroke->button - 1) * (KW_M2DOWN - KW_M1DOWN);
    switch (stroke->key) {
    case VT_UNKNOWN: return NO_KEYWORD;
    case VT_CHARACTER: return key_of_character(stroke->character);
    case VT_PASTE: return KEY_OF_PASTE;
    case VT_MOUSE_DOWN: return KW_M1DOWN + button;
    case VT_MOUSE_UP: return KW_M1UP + button;
    case VT_MOUSE_DRAG: return KW_M1DRAG + button;
    default:
        return stroke->key >= VT_FUNCTION ? MAKE_KEY(CLASS_FUNCTION, stroke->key - VT_FUNCTION)
                                          : MAKE_KEY(CLASS_KEYPAD, stroke->key - VT_KEYPAD);
    }
}

static Keyword key_of_stroke(const Keystroke *stroke) {
    return unmodified_key(stroke) | (stroke->modifiers & VT_WITH_SHIFT ? KEYBIT_SHIFT : 0) |
           (stroke->modifiers & VT_WITH_ALT ? KEYBIT_ALT : 0) |
           (stroke->modifiers & VT_WITH_CTRL ? KEYBIT_CTRL : 0);
}

/* Decodes what has arrived. Returns NO_KEYWORD, and how long to wait for more, if it makes no key.
 */
static Keyword decode_input(Tpu *tpu, bool is_final, int *patience) {
    Screen *screen = screen_of(tpu);
    Keystroke stroke = {0};
    *patience = -1;
    while (!stroke.key && screen->input_used < screen->input.length) {
        size_t taken = display_decode(screen->display, screen->input.data + screen->input_used,
                                      screen->input.length - screen->input_used, is_final, &stroke);
        if (!taken) {
            *patience = stroke.key == VT_PASTE ? PASTE_DELAY_MS : SEQUENCE_DELAY_MS;
            return NO_KEYWORD;
        }
        screen->input_used += taken;
    }
    Keyword key = key_of_stroke(&stroke);
    if (key == KW_CTRL_C_KEY) {
        tpu_unwind(tpu, UNWIND_INTERRUPT);
        key = NO_KEYWORD;
    }
    if (key == KEY_OF_PASTE)
        keys_queue_paste(tpu, stroke.pasted, stroke.pasted_length);
    else if (key_is_mouse(key))
        tpu->layout->mouse = (Pointer){stroke.row, stroke.column};
    else if (key)
        keys_add_to_journal(tpu, key);
    if (screen->input_used == screen->input.length)
        bytes_truncate(&screen->input, screen->input_used = 0);
    return key;
}

Keyword screen_read_key(Tpu *tpu, bool may_resize) {
    for (WaitResult waited = WAIT_READY; !tpu->unwind;) {
        int patience;
        Keyword key = decode_input(tpu, waited == WAIT_TIMED_OUT, &patience);
        if (key || tpu->unwind) {
            bytes_truncate(&screen_of(tpu)->recent_messages, 0);
            return key;
        }
        if (may_resize && (notice_is_posted(NOTICE_RESIZE) || waited == WAIT_WOKEN)) {
            screen_resize(tpu);
            screen_update(tpu, NULL);
        }
        waited = screen_wait(tpu, patience);
    }
    return NO_KEYWORD;
}
