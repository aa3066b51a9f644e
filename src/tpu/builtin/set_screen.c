/* SET for the screen, windows and key map lists. */
#include "tpu/builtin/info.h"

static Window *window_of(const Call *call) {
    return as_object(call->arguments[1]);
}

static bool names_screen(Tpu *tpu, const Call *call) {
    return call->arguments[1] == keyword_value(KW_SCREEN) || bad_keyword(tpu, call, 1);
}

/* ---- The screen ---- */

DEFINE_SETTING(detached_action) {
    return names_screen(tpu, call) ? set_action(tpu, &tpu->layout->detached_action, call, 2) : ZERO;
}

DEFINE_SETTING(resize_action) {
    if (has_argument(call, 1) && is_keyword(call->arguments[1]))
        return as_keyword(call->arguments[1]) == KW_NONE
                   ? set_action(tpu, &tpu->layout->resize_action, call, 2)
                   : bad_keyword(tpu, call, 1);
    return set_action(tpu, &tpu->layout->resize_action, call, 1);
}

DEFINE_SETTING(height) {
    if (names_screen(tpu, call) && as_integer(call->arguments[2]) != tpu->layout->length)
        tpu_signal(tpu, MSG_BADLENGTHCHANGE);
    return ZERO;
}

DEFINE_SETTING(mouse) {
    Value old = set_switch(&tpu->layout->tracks_mouse, call, 1);
    if (has_console(tpu))
        tpu->console->track_mouse(tpu, tpu->layout->tracks_mouse);
    return old;
}

DEFINE_SETTING(prompt_area) {
    Layout *layout = tpu->layout;
    int32_t row = as_integer(call->arguments[1]), length = as_integer(call->arguments[2]);
    if (row < 1 || row > layout->length)
        return tpu_signal(tpu, MSG_BADFIRSTLINE, row, 1, layout->length);
    if (length < 0 || length > layout->length - row + 1)
        return tpu_signal(tpu, MSG_BADPROMPTLEN, length, 0, layout->length - row + 1);
    layout->prompt_row = row;
    layout->prompt_length = length;
    layout->prompt_video = video_of_keyword(as_keyword(call->arguments[3]));
    return ZERO;
}

DEFINE_SETTING(screen_update) {
    return set_switch(&tpu->layout->updates, call, 1);
}

DEFINE_SETTING(timer) {
    if (has_argument(call, 2))
        assign(&tpu->layout->timer_text, retain(call->arguments[2]));
    return set_switch(&tpu->layout->shows_timer, call, 1);
}

/* ---- Windows ---- */

DEFINE_SETTING(display_value) {
    int32_t value = as_integer(call->arguments[2]);
    if (value < -INT8_MAX || value > INT8_MAX)
        return tpu_signal(tpu, MSG_BADDISPVAL, value, -INT8_MAX, INT8_MAX);
    window_of(call)->display_value = value;
    return ZERO;
}

DEFINE_SETTING(pad) {
    return set_switch(&window_of(call)->is_padded, call, 2);
}

DEFINE_SETTING(scrolling) {
    if (is_keyword(call->arguments[1])) { /* the terminal's own business */
        Keyword style = as_keyword(call->arguments[1]);
        return style == KW_SMOOTH || style == KW_JUMP ? ZERO : bad_keyword(tpu, call, 1);
    }
    Window *window = window_of(call);
    int32_t *fields[] = {&window->scroll_top, &window->scroll_bottom, &window->scroll_amount};
    if (call->count < 6)
        return tpu_signal(tpu, MSG_TOOFEW);
    for (int i = 0; i < (int)COUNT_OF(fields); i++)
        if (integer_is_within(tpu, integer_argument(call, 3 + i, 0), 0, MAX_DRIFT))
            *fields[i] = integer_argument(call, 3 + i, 0);
    return set_switch(&window->scrolls, call, 2);
}

/* Attributes add up, until NONE. */
static int with_video(int video, Keyword keyword) {
    return keyword == KW_NONE
               ? 0
               : video | (keyword == KW_SPECIAL_GRAPHICS ? TPU_VIDEO_GRAPHICS
                                                         : video_of_keyword(keyword));
}

DEFINE_SETTING(status_line) {
    Window *window = window_of(call);
    int video =
        with_video(window->status_text ? window->status_video : 0, as_keyword(call->arguments[2]));
    if (video < 0)
        return bad_keyword(tpu, call, 2);
    window->status_video = video;
    window->has_status_line = as_string(call->arguments[3])->length > 0;
    assign(&window->status_text, retain(call->arguments[3]));
    return ZERO;
}

DEFINE_SETTING(text) {
    Keyword mode = as_keyword(call->arguments[2]);
    if (mode != KW_BLANK_TABS && mode != KW_GRAPHIC_TABS && mode != KW_NO_TRANSLATE)
        return bad_keyword(tpu, call, 2);
    window_of(call)->text_mode = mode;
    return ZERO;
}

DEFINE_SETTING(video) {
    window_of(call)->video = with_video(window_of(call)->video, as_keyword(call->arguments[2]));
    return ZERO;
}

/* A window may be wider than the terminal, whose size is the user's to choose. */
DEFINE_SETTING(width) {
    Value which = call->arguments[1];
    int32_t width = as_integer(call->arguments[2]);
    if (is_keyword(which) && as_keyword(which) != KW_ALL && !names_screen(tpu, call))
        return ZERO;
    if (integer_is_within(tpu, width, 1, MAX_MARGIN))
        VEC_EACH(window, &tpu->layout->windows)
            if (which == keyword_value(KW_ALL) || which == object_value(*window))
                (*window)->width = width;
    return ZERO;
}

/* ---- Key map lists ---- */

DEFINE_SETTING(key_map_list) {
    KeyMapList *list = list_argument(tpu, call, 1);
    Value target = has_argument(call, 2)         ? call->arguments[2]
                   : list && current_buffer(tpu) ? object_value(tpu->buffer)
                                                 : ZERO;
    if (list && has_type(target, TYPE_BUFFER))
        ((Buffer *)as_object(target))->key_map_list = list;
    else if (list && target)
        ((Window *)as_object(target))->key_map_list = list;
    return ZERO;
}

DEFINE_SETTING(key_hook) {
    Keyword which = as_keyword(call->arguments[0]);
    KeyHook hook = which == KW_PRE_KEY_PROCEDURE    ? BEFORE_KEY
                   : which == KW_POST_KEY_PROCEDURE ? AFTER_KEY
                                                    : UNDEFINED_KEY;
    KeyMapList *list = list_argument(tpu, call, 1);
    return list ? set_action(tpu, &list->hooks[hook], call, 2) : ZERO;
}

DEFINE_SETTING(self_insert) {
    KeyMapList *list = list_argument(tpu, call, 1);
    return list ? set_switch(&list->self_inserts, call, 2) : ZERO;
}

DEFINE_SETTING(shift_key) {
    KeyMapList *list = list_argument(tpu, call, 2);
    if (!is_key(as_keyword(call->arguments[1])))
        return bad_keyword(tpu, call, 1);
    if (list)
        list->shift_key = as_keyword(call->arguments[1]);
    return ZERO;
}

const Setting screen_settings[] = {
    {KW_DETACHED_ACTION, "k k [srbgl", set_detached_action},
    {KW_DISPLAY_VALUE, "k w i", set_display_value},
    {KW_HEIGHT, "k k i", set_height},
    {KW_KEY_MAP_LIST, "k s [bw", set_key_map_list},
    {KW_MOUSE, "k o", set_mouse},
    {KW_PAD, "k w o", set_pad},
    {KW_POST_KEY_PROCEDURE, "k s [srbgl", set_key_hook},
    {KW_PRE_KEY_PROCEDURE, "k s [srbgl", set_key_hook},
    {KW_PROMPT_AREA, "k i i v", set_prompt_area},
    {KW_RESIZE_ACTION, "k [srbglk", set_resize_action},
    {KW_SCREEN_UPDATE, "k o", set_screen_update},
    {KW_SCROLLING, "k wk [o i i i", set_scrolling},
    {KW_SELF_INSERT, "k s o", set_self_insert},
    {KW_SHIFT_KEY, "k k [s", set_shift_key},
    {KW_STATUS_LINE, "k w k s", set_status_line},
    {KW_TEXT, "k w k", set_text},
    {KW_TIMER, "k o [s", set_timer},
    {KW_UNDEFINED_KEY, "k s [srbgl", set_key_hook},
    {KW_VIDEO, "k w v", set_video},
    {KW_WIDTH, "k wk i", set_width},
    {0},
};
