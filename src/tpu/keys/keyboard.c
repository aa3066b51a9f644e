/* Supplies keys: from a learn sequence, from the queue of pasted or recovered keys, or else from
 * the console. */
#include "tpu/core/console.h"
#include "tpu/keys/keymap.h"
#include "tpu/text/utf8.h"

void keys_queue_paste(Tpu *tpu, const char *bytes, size_t length) {
    Keys *keys = tpu->keys;
    Bytes text = {0};
    utf8_add_foreign(&text, bytes, length);
    for (const char *next = bytes_text(&text), *end = next + text.length; next < end;) {
        uint32_t character = utf8_next(&next, end);
        next += character == '\r' && next < end && *next == '\n';
        VEC_PUSH(&keys->queued, key_of_character(character == '\n' ? '\r' : character));
        keys_add_to_journal(tpu, VEC_LAST(&keys->queued));
    }
    keys->queue_is_pasted = true;
    bytes_free(&text);
}

bool keys_are_waiting(const Tpu *tpu) {
    return tpu->keys->queued.count || (tpu->console && tpu->console->has_input(tpu));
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
        Keyword key = tpu->console->read_key(tpu, may_resize);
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
    Replay *replay = tpu->replay;
    if (replay && replay->next < replay->learn->keys.count &&
        replay->learn->keys.items[replay->next] & KEY_WAS_READ)
        return tpu->last_key = replay->learn->keys.items[replay->next++] & ~KEY_WAS_READ;
    Keyword key = (joins_shift_key ? next_shifted_key : next_key)(tpu, true, may_resize);
    if (key && keys->is_learning && keys->learns_answers)
        VEC_PUSH(&keys->learned, key | KEY_WAS_READ);
    return key ? tpu->last_key = key : key;
}

Keyword keys_next_command(Tpu *tpu) {
    Keys *keys = tpu->keys;
    Keyword key = next_shifted_key(tpu, false, true);
    keys->learned_before_key = keys->learned.count;
    if (key && key != KEY_OF_PASTE && keys->is_learning)
        VEC_PUSH(&keys->learned, key);
    return key;
}
