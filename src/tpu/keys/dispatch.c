/* Runs keys: the editor's main loop, and the replay of learn sequences. */
#include "tpu/core/console.h"
#include "tpu/keys/keymap.h"
#include "tpu/vm/run.h"
#include "tpu/window/window.h"

static bool can_type(Tpu *tpu, Buffer *buffer) {
    return extent_can_change(tpu, (Extent){buffer, buffer->document.point, buffer->document.point});
}

/* Outside the margins, a buffer's action for that side takes the key's place. */
static void insert_key(Tpu *tpu, Keyword key) {
    Buffer *buffer = current_buffer(tpu);
    if (!buffer || !can_type(tpu, buffer))
        return;
    int32_t column = buffer->left_margin_action || buffer->right_margin_action
                         ? place_column(buffer, buffer_point(buffer))
                         : 0;
    Value action = column > buffer->right_margin  ? buffer->right_margin_action
                   : column < buffer->left_margin ? buffer->left_margin_action
                                                  : ZERO;
    char bytes[UTF8_MAX];
    if (action)
        vm_run_action(tpu, action);
    else
        buffer_enter(tpu, bound_buffer(tpu), bytes, utf8_encode(key & KEYBIT_CODE, bytes));
}

static void run_action(Tpu *tpu, Value action) {
    if (has_type(action, TYPE_LEARN))
        learn_replay(tpu, as_object(action));
    else
        vm_run_action(tpu, action);
}

void key_signal_undefined(Tpu *tpu, Keyword key) {
    Bytes name = {0};
    keyword_describe(key, &name);
    tpu_signal(tpu, MSG_NODEFINITION, bytes_text(&name));
    bytes_free(&name);
}

void key_execute(Tpu *tpu, Keyword key, KeyMapList *list) {
    Binding *binding = key_map_list_lookup(list, key, NULL);
    if (binding) {
        run_action(tpu, binding_action(tpu, binding));
    } else if (key_is_printing(key) && list->self_inserts) {
        insert_key(tpu, key);
    } else if (list->hooks[UNDEFINED_KEY]) {
        run_action(tpu, list->hooks[UNDEFINED_KEY]);
    } else if (!key_is_mouse(key)) {
        key_signal_undefined(tpu, key);
    }
}

static void insert_paste(Tpu *tpu, const KeyMapList *list) {
    Keys *keys = tpu->keys;
    Bytes text = {0};
    for (size_t i = keys->next_queued; i < keys->queued.count; i++)
        utf8_add(&text,
                 keys->queued.items[i] == KW_RET_KEY ? '\n' : keys->queued.items[i] & KEYBIT_CODE);
    keys->next_queued = keys->queued.count = 0;
    if (list->self_inserts && current_buffer(tpu) && can_type(tpu, tpu->buffer))
        buffer_insert(bound_buffer(tpu), text.data, text.length);
    bytes_free(&text);
}

static void press(Tpu *tpu, Keyword key) {
    Layout *layout = tpu->layout;
    Window *pointed = key_is_mouse(key) ? window_on_row(layout, layout->mouse.row) : NULL;
    KeyMapList *list =
        pointed && pointed->key_map_list ? pointed->key_map_list : current_key_map_list(tpu);
    tpu->last_key = key;
    run_action(tpu, list->hooks[BEFORE_KEY]);
    if (key == KEY_OF_PASTE)
        insert_paste(tpu, list);
    else if (!tpu->unwind)
        key_execute(tpu, key, list);
    run_action(tpu, list->hooks[AFTER_KEY]);
}

/* ---- Learn sequences ---- */

static void finalise_learn(Object *learn) {
    VEC_FREE(&((Learn *)learn)->keys);
}

Learn *learn_create(KeySequence keys) {
    Learn *learn = xmalloc(sizeof *learn);
    *learn = (Learn){NEW_OBJECT(TYPE_LEARN), finalise_learn, keys};
    return learn;
}

void learn_replay(Tpu *tpu, Learn *learn) {
    int depth = 0;
    for (const Replay *outer = tpu->replay; outer; outer = outer->outer)
        if (outer->learn == learn || ++depth == MAX_NESTING) {
            replays_abort(tpu);
            tpu_signal(tpu, MSG_RECURLEARN);
            return;
        }
    retain(object_value(learn));
    Replay replay = {learn, 0, tpu->replay};
    tpu->replay = &replay;
    while (replay.next < learn->keys.count && !tpu->unwind) {
        Keyword key = learn->keys.items[replay.next++];
        if (!(key & KEY_WAS_READ))
            press(tpu, key);
    }
    tpu->replay = replay.outer;
    release(object_value(learn));
}

/* ---- The main loop ---- */

/* Each key is one step to undo, except that a typed word and the spaces after it are one together.
 */
static void begin_undo_step(Tpu *tpu, Keyword key, Keyword previous) {
    if (key_is_printing(key) && key_is_printing(previous) &&
        (previous != KW_SPACE_KEY || key == previous))
        return;
    EACH_BUFFER(buffer, tpu)
        buffer->document.history.step_is_open = false;
}

static void settle_screen(Tpu *tpu) {
    Layout *layout = tpu->layout;
    if (layout->detached_action && cursor_detached_reason(tpu))
        vm_run_action(tpu, layout->detached_action);
    vm_settle(tpu);
    if (layout->current)
        window_follow_cursor(layout, layout->current);
    if (!keys_are_waiting(tpu))
        console_update(tpu, NULL);
}

static bool any_key_is_defined(const Keys *keys) {
    VEC_EACH(map, &keys->maps)
        if ((*map)->bindings.count)
            return true;
    return false;
}

/* Where no key could ever leave, Ctrl/C does. */
void keys_run(Tpu *tpu) {
    for (Keyword previous = NO_KEYWORD; tpu->unwind != UNWIND_EXIT;) {
        settle_screen(tpu);
        Keyword key = keys_next_command(tpu);
        if (key) {
            begin_undo_step(tpu, key, previous);
            press(tpu, previous = key);
        }
        if (tpu->alerts.any)
            tpu_attend(tpu);
        if (tpu->unwind == UNWIND_INTERRUPT && !any_key_is_defined(tpu->keys))
            tpu_unwind(tpu, UNWIND_EXIT);
        vm_settle(tpu);
    }
}
