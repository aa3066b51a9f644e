/* GET_INFO for the screen, windows and keys. */
#include "tpu/builtin/info.h"

Value info_of_screen(Tpu *tpu, Item item) {
    const Layout *layout = tpu->layout;
    switch (item) {
    case ITEM_ANSI_CRT:
    case ITEM_AVO:
    case ITEM_DEC_CRT:
    case ITEM_DEC_CRT2:
    case ITEM_EDIT_MODE:
    case ITEM_EIGHTBIT:
    case ITEM_JUMP_SCROLL:
    case ITEM_SCROLL:
    case ITEM_VT200: return integer_value(has_console(tpu));
    case ITEM_DEC_CRT3:
    case ITEM_DEC_CRT4:
    case ITEM_DECWINDOWS:
    case ITEM_MOTIF:
    case ITEM_XUI:
    case ITEM_VK100:
    case ITEM_VT100:
    case ITEM_VT300:
    case ITEM_VT400: return ZERO;
    case ITEM_ACTIVE_AREA:
    case ITEM_CLIENT_MESSAGE:
    case ITEM_CLIENT_MESSAGE_ROUTINE:
    case ITEM_EVENT:
    case ITEM_FIRST_INPUT:
    case ITEM_FIRST_INPUT_ROUTINE:
    case ITEM_GLOBAL_SELECT:
    case ITEM_GRAB_ROUTINE:
    case ITEM_ICON_NAME:
    case ITEM_INPUT_FOCUS:
    case ITEM_PIXEL_LENGTH:
    case ITEM_PIXEL_WIDTH:
    case ITEM_POP_UP_PARENT_WIDGET:
    case ITEM_READ_ROUTINE:
    case ITEM_SCREEN_LIMITS:
    case ITEM_TIME:
    case ITEM_UNGRAB_ROUTINE:
    case ITEM_WIDGET: return tpu_signal(tpu, MSG_REQUIRESDECW);
    case ITEM_AUTO_REPEAT: return integer_value(tpu->settings.auto_repeat);
    case ITEM_CROSS_WINDOW_BOUNDS: return integer_value(tpu->settings.cross_window_bounds);
    case ITEM_CURRENT_COLUMN:
        return layout->current ? builtin_current_column(tpu, NULL) : integer_value(1);
    case ITEM_CURRENT_ROW: return builtin_current_row(tpu, NULL);
    case ITEM_DETACHED_ACTION:
        return layout->detached_action ? retain(layout->detached_action) : UNSPECIFIED;
    case ITEM_DETACHED_REASON: return integer_value(cursor_detached_reason(tpu));
    case ITEM_LENGTH:
    case ITEM_NEW_LENGTH:
    case ITEM_VISIBLE_LENGTH: return integer_value(layout->length);
    case ITEM_WIDTH:
    case ITEM_NEW_WIDTH: return integer_value(layout->width);
    case ITEM_LINE_EDITING: return keyword_value(KW_INSERT);
    case ITEM_MOUSE: return integer_value(layout->tracks_mouse);
    case ITEM_OLD_LENGTH: return integer_value(layout->old_length);
    case ITEM_OLD_WIDTH: return integer_value(layout->old_width);
    case ITEM_ORIGINAL_LENGTH: return integer_value(layout->original_length);
    case ITEM_ORIGINAL_WIDTH: return integer_value(layout->original_width);
    case ITEM_PROMPT_LENGTH: return integer_value(layout->prompt_length);
    case ITEM_PROMPT_ROW: return integer_value(layout->prompt_row);
    case ITEM_SCREEN_UPDATE: return integer_value(layout->updates);
    default: return NOT_UNDERSTOOD;
    }
}

/* ---- Windows ---- */

static size_t place_in_list(const Layout *layout, const Window *window) {
    size_t cursor = layout->windows.count;
    while (cursor && layout->windows.items[cursor - 1] != window)
        cursor--;
    return cursor;
}

Value info_of_windows(Tpu *tpu, Item item) {
    Layout *layout = tpu->layout;
    if (item == ITEM_CURRENT)
        layout->window_cursor = place_in_list(layout, layout->current);
    else if (!info_step(item, layout->windows.count, &layout->window_cursor))
        return NOT_UNDERSTOOD;
    return object_or_zero(ENTRY_AT(&layout->windows, layout->window_cursor));
}

/* 0 for none, and 1 for several. */
static Value keyword_of_video(int video) {
    static const Keyword keywords[] = {KW_BOLD, KW_BLINK, KW_REVERSE, KW_UNDERLINE,
                                       KW_SPECIAL_GRAPHICS};
    return !video                ? ZERO
           : video & (video - 1) ? integer_value(1)
                                 : keyword_value(keywords[__builtin_ctz(video)]);
}

static Value info_of_video(const Window *window, Item item) {
    int status = window->has_status_line ? window->status_video : 0;
    switch (item) {
    case ITEM_VIDEO: return keyword_of_video(window->video);
    case ITEM_STATUS_VIDEO: return keyword_of_video(status);
    case ITEM_NO_VIDEO: return integer_value(!window->video);
    case ITEM_NO_VIDEO_STATUS: return integer_value(!status);
    case ITEM_BLINK_VIDEO: return integer_value(!!(window->video & TPU_VIDEO_BLINK));
    case ITEM_BLINK_STATUS: return integer_value(!!(status & TPU_VIDEO_BLINK));
    case ITEM_BOLD_VIDEO: return integer_value(!!(window->video & TPU_VIDEO_BOLD));
    case ITEM_BOLD_STATUS: return integer_value(!!(status & TPU_VIDEO_BOLD));
    case ITEM_REVERSE_VIDEO: return integer_value(!!(window->video & TPU_VIDEO_REVERSE));
    case ITEM_REVERSE_STATUS: return integer_value(!!(status & TPU_VIDEO_REVERSE));
    case ITEM_UNDERLINE_VIDEO: return integer_value(!!(window->video & TPU_VIDEO_UNDERLINE));
    case ITEM_UNDERLINE_STATUS: return integer_value(!!(status & TPU_VIDEO_UNDERLINE));
    case ITEM_SPECIAL_GRAPHICS_STATUS: return integer_value(!!(status & TPU_VIDEO_GRAPHICS));
    default: return NOT_UNDERSTOOD;
    }
}

/* "top", "bottom" and "length", of the part that the third argument names. */
static Value measure_window(Tpu *tpu, const Call *call, const Window *window, Item item) {
    Keyword part = keyword_argument(call, 2, KW_WINDOW);
    Rows rows = {window->top, window->length - window->has_status_line, window->has_status_line};
    if (part == KW_VISIBLE_WINDOW || part == KW_VISIBLE_TEXT)
        rows = window_rows(tpu->layout, window);
    else if (part != KW_WINDOW && part != KW_TEXT)
        return bad_keyword(tpu, call, 2);
    int32_t length =
        rows.text_rows + (rows.has_status_line && (part == KW_WINDOW || part == KW_VISIBLE_WINDOW));
    return integer_value(item == ITEM_LENGTH ? length
                         : item == ITEM_TOP  ? rows.top
                                             : rows.top + length - 1);
}

static Value info_of_cursor(Tpu *tpu, Window *window, Item item) {
    bool is_of_place = item == ITEM_BOUND || item == ITEM_BEFORE_BOL || item == ITEM_BEYOND_EOB ||
                       item == ITEM_BEYOND_EOL || item == ITEM_MIDDLE_OF_TAB;
    if (!is_of_place && item != ITEM_CURRENT_ROW && item != ITEM_CURRENT_COLUMN)
        return info_of_video(window, item);
    if (!window->buffer)
        return tpu_signal(tpu, MSG_WINDNOTMAPPED);
    Place cursor = window_cursor(tpu->layout, window);
    if (is_of_place)
        return info_of_place(window->buffer, cursor, item);
    return integer_value(item == ITEM_CURRENT_ROW
                             ? window_follow_cursor(tpu->layout, window)
                             : place_column(window->buffer, cursor) - window->shift);
}

Value info_of_window(Tpu *tpu, const Call *call, Item item) {
    Layout *layout = tpu->layout;
    Window *window = as_object(call->arguments[0]);
    Rows rows =
        item >= ITEM_VISIBLE && item <= ITEM_VISIBLE_TOP ? window_rows(layout, window) : (Rows){0};
    switch (item) {
    case ITEM_TOP:
    case ITEM_BOTTOM:
    case ITEM_LENGTH: return measure_window(tpu, call, window, item);
    case ITEM_BUFFER: return object_or_zero(window->buffer);
    case ITEM_DISPLAY_VALUE: return integer_value(window->display_value);
    case ITEM_KEY_MAP_LIST: return window->key_map_list ? retain(window->key_map_list->name) : ZERO;
    case ITEM_LEFT: return integer_value(1);
    case ITEM_RIGHT:
    case ITEM_WIDTH: return integer_value(window->width);
    case ITEM_NEXT:
        return object_or_zero(ENTRY_AT(&layout->windows, place_in_list(layout, window) + 1));
    case ITEM_PREVIOUS:
        return object_or_zero(ENTRY_AT(&layout->windows, place_in_list(layout, window) - 1));
    case ITEM_ORIGINAL_TOP: return integer_value(window->original_top);
    case ITEM_ORIGINAL_LENGTH: return integer_value(window->original_length);
    case ITEM_ORIGINAL_BOTTOM:
        return integer_value(window->original_top + window->original_length - 1 -
                             window->has_status_line);
    case ITEM_PAD: return integer_value(window->is_padded);
    case ITEM_SCROLL: return integer_value(window->scrolls);
    case ITEM_SCROLL_AMOUNT: return integer_value(window->scroll_amount);
    case ITEM_SCROLL_BOTTOM: return integer_value(window->scroll_bottom);
    case ITEM_SCROLL_TOP: return integer_value(window->scroll_top);
    case ITEM_SCROLL_BAR:
    case ITEM_SCROLL_BAR_AUTO_THUMB: return tpu_signal(tpu, MSG_REQUIRESDECW);
    case ITEM_SHIFT_AMOUNT: return integer_value(window->shift);
    case ITEM_STATUS_LINE:
        return !window->has_status_line ? ZERO
               : window->status_text    ? retain(window->status_text)
                                        : empty_string(tpu);
    case ITEM_TEXT: return keyword_value(window->text_mode);
    case ITEM_VISIBLE: return integer_value(rows.text_rows > 0);
    case ITEM_VISIBLE_BOTTOM:
        return integer_value(rows.text_rows ? rows.top + rows.text_rows - 1 : 0);
    case ITEM_VISIBLE_LENGTH: return integer_value(rows.text_rows + rows.has_status_line);
    case ITEM_VISIBLE_TOP: return integer_value(rows.text_rows ? rows.top : 0);
    default: return info_of_cursor(tpu, window, item);
    }
}

/* ---- Keys ---- */

Value info_of_key(Tpu *tpu, Keyword key, Item item) {
    static const Keyword types[][2] = {[CLASS_PRINTING] = {KW_PRINTING, KW_SHIFT_PRINTING},
                                       [CLASS_CONTROL] = {KW_CONTROL, KW_SHIFT_CONTROL},
                                       [CLASS_KEYPAD] = {KW_KEYPAD, KW_SHIFT_KEYPAD},
                                       [CLASS_FUNCTION] = {KW_FUNCTION, KW_SHIFT_FUNCTION}};
    switch (item) {
    case ITEM_KEY_TYPE: return keyword_value(types[key_class(key)][!!(key & KEYBIT_GOLD)]);
    case ITEM_KEY_MODIFIERS:
        return integer_value((int32_t)((key & KEYBIT_MODIFIERS) / KEYBIT_SHIFT));
    case ITEM_UNMODIFIED: return keyword_value(key & ~KEYBIT_MODIFIERS);
    case ITEM_MOUSE_BUTTON:
        return key_is_mouse(key)
                   ? integer_value(
                         (int32_t)((key - KW_M1DOWN) & KEYBIT_CODE) / (KW_M2DOWN - KW_M1DOWN) + 1)
                   : ZERO;
    case ITEM_WINDOW:
        return key_is_mouse(key)
                   ? object_or_zero(window_on_row(tpu->layout, tpu->layout->mouse.row))
                   : ZERO;
    default: return NOT_UNDERSTOOD;
    }
}

static Value step_through_keys(Keys *keys, const KeyMapList *list, Item item) {
    size_t count = 0;
    VEC_EACH(map, &list->maps)
        count += (*map)->bindings.count;
    info_step(item, count, &keys->key_cursor);
    size_t index = keys->key_cursor - 1;
    VEC_EACH(map, &list->maps) {
        if (index < (*map)->bindings.count)
            return keyword_value((*map)->bindings.items[index].key);
        index -= (*map)->bindings.count;
    }
    return ZERO;
}

Value info_of_key_maps(Tpu *tpu, const Call *call, Item item) {
    Keys *keys = tpu->keys;
    Keyword subject = as_keyword(call->arguments[0]);
    if (subject == KW_KEY_MAP_LIST && item == ITEM_CURRENT)
        return retain(current_key_map_list(tpu)->name);
    if (!info_step(item, 0, &(size_t){0}))
        return NOT_UNDERSTOOD;
    if (subject == KW_KEY_MAP_LIST) {
        info_step(item, keys->lists.count, &keys->list_cursor);
        const KeyMapList *list = ENTRY_AT(&keys->lists, keys->list_cursor);
        return list ? retain(list->name) : ZERO;
    }
    KeyMapList list;
    KeyMap *map;
    if (!has_third_argument(tpu, call, TYPE_STRING) || !maps_argument(tpu, call, 2, &list, &map))
        return ZERO;
    if (subject == KW_DEFINED_KEY)
        return step_through_keys(keys, &list, item);
    info_step(item, list.maps.count, &keys->map_cursor);
    map = ENTRY_AT(&list.maps, keys->map_cursor);
    return map ? retain(map->name) : ZERO;
}

Value info_of_key_map_list(Tpu *tpu, const Call *call, Item item) {
    if (item != ITEM_PRE_KEY_PROCEDURE && item != ITEM_POST_KEY_PROCEDURE &&
        item != ITEM_UNDEFINED_KEY && item != ITEM_SELF_INSERT && item != ITEM_SHIFT_KEY)
        return NOT_UNDERSTOOD;
    const KeyMapList *list = list_argument(tpu, call, 0);
    if (!list)
        return ZERO;
    if (item == ITEM_SELF_INSERT || item == ITEM_SHIFT_KEY)
        return item == ITEM_SELF_INSERT ? integer_value(list->self_inserts)
                                        : keyword_value(list->shift_key);
    return retain(list->hooks[item == ITEM_PRE_KEY_PROCEDURE    ? BEFORE_KEY
                              : item == ITEM_POST_KEY_PROCEDURE ? AFTER_KEY
                                                                : UNDEFINED_KEY]);
}
