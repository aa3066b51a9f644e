/* Supplies keys: from a learn sequence, from the queue of pasted or recovered keys, or else from
 * the terminal. Keys from the terminal go to the keystroke journal, one record each. */
#include "tpu/screen/keymap.h"
#include "tpu/screen/screen.h"

enum { SEQUENCE_DELAY_MS = 700 /* long enough to type Esc for Alt */, PASTE_DELAY_MS = 2000 };

/* ---- The terminal ---- */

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

static void queue_paste(Tpu *tpu, const Keystroke *stroke) {
    Keys *keys = tpu->keys;
    Bytes text = {0};
    utf8_add_foreign(&text, stroke->pasted, stroke->pasted_length);
    for (const char *next = bytes_text(&text), *end = next + text.length; next < end;) {
        uint32_t character = utf8_next(&next, end);
        next += character == '\r' && next < end && *next == '\n';
        VEC_PUSH(&keys->queued, key_of_character(character == '\n' ? '\r' : character));
        keys_add_to_journal(tpu, VEC_LAST(&keys->queued));
    }
    keys->queue_is_pasted = true;
    bytes_free(&text);
}

/* Decodes what has arrived. Returns NO_KEYWORD, and how long to wait for more, if it makes no key.
 */
static Keyword decode_input(Tpu *tpu, bool is_final, int *patience) {
    Screen *screen = tpu->screen;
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
        queue_paste(tpu, &stroke);
    else if (key_is_mouse(key))
        screen->mouse = stroke;
    else if (key)
        keys_add_to_journal(tpu, key);
    if (screen->input_used == screen->input.length)
        bytes_truncate(&screen->input, screen->input_used = 0);
    return key;
}

static Keyword read_terminal(Tpu *tpu, bool may_resize) {
    for (WaitResult waited = WAIT_READY; !tpu->unwind;) {
        int patience;
        Keyword key = decode_input(tpu, waited == WAIT_TIMED_OUT, &patience);
        if (key || tpu->unwind) {
            bytes_truncate(&tpu->screen->recent_messages, 0);
            return key;
        }
        if (may_resize && (tpu_signals.resize || waited == WAIT_WOKEN)) {
            screen_resize(tpu);
            screen_update(tpu, NULL);
        }
        waited = screen_wait(tpu, patience);
    }
    return NO_KEYWORD;
}

/* ---- Keys ---- */

bool keys_are_waiting(const Tpu *tpu) {
    return tpu->keys->queued.count || tpu->screen->input.length > tpu->screen->input_used;
}

static Keyword take_queued(Keys *keys) {
    Keyword key = keys->queued.items[keys->next_queued++];
    if (keys->next_queued == keys->queued.count)
        keys->next_queued = keys->queued.count = 0;
    return key;
}

/* Pasted text never runs a command: in an answer its control characters are spaces, and otherwise
 * it is handed over whole, as KEY_OF_PASTE. */
static Keyword next_key(Tpu *tpu, bool is_answer, bool may_resize) {
    Keys *keys = tpu->keys;
    while (!keys->queued.count) {
        Keyword key = read_terminal(tpu, may_resize);
        if (key != KEY_OF_PASTE)
            return key;
    }
    if (keys->queue_is_pasted && !is_answer)
        return KEY_OF_PASTE;
    Keyword key = take_queued(keys);
    return keys->queue_is_pasted && !key_is_printing(key) ? KW_SPACE_KEY : key;
}

static Keyword next_shifted_key(Tpu *tpu, bool is_answer, bool may_resize) {
    Keyword key = next_key(tpu, is_answer, may_resize);
    if (key != current_key_map_list(tpu)->shift_key)
        return key;
    key = next_key(tpu, is_answer, may_resize);
    return key && key != KEY_OF_PASTE ? key_with_gold(key) : key;
}

Keyword keys_read(Tpu *tpu, bool joins_shift_key, bool may_resize) {
    Keys *keys = tpu->keys;
    Replay *replay = keys->replay;
    if (replay && replay->next < replay->learn->keys.count &&
        replay->learn->keys.items[replay->next] & KEY_WAS_READ)
        return keys->last = replay->learn->keys.items[replay->next++] & ~KEY_WAS_READ;
    Keyword key = (joins_shift_key ? next_shifted_key : next_key)(tpu, true, may_resize);
    if (key && keys->is_learning && keys->learns_answers)
        VEC_PUSH(&keys->learned, key | KEY_WAS_READ);
    return key ? keys->last = key : key;
}

Keyword keys_next_command(Tpu *tpu) {
    Keys *keys = tpu->keys;
    Keyword key = next_shifted_key(tpu, false, true);
    keys->learned_before_key = keys->learned.count;
    if (key && key != KEY_OF_PASTE && keys->is_learning)
        VEC_PUSH(&keys->learned, key);
    return key;
}
