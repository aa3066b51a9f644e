/* SET for buffers and their lines. */
#include "tpu/builtin/info.h"
#include "tpu/io/file.h"

static Buffer *buffer_of(const Call *call) {
    return as_object(call->arguments[1]);
}

DEFINE_SETTING(direction) {
    buffer_of(call)->direction = as_keyword(call->arguments[0]);
    return ZERO;
}

DEFINE_SETTING(mode) {
    buffer_of(call)->mode = as_keyword(call->arguments[0]);
    return ZERO;
}

DEFINE_SETTING(buffer_switch) {
    Buffer *buffer = buffer_of(call);
    switch (as_keyword(call->arguments[0])) {
    case KW_ERASE_UNMODIFIABLE: return set_switch(&buffer->erases_unmodifiable, call, 2);
    case KW_NO_WRITE: return set_switch(&buffer->no_write, call, 2);
    case KW_PERMANENT: return set_switch(&buffer->is_permanent, call, 2);
    case KW_SYSTEM: return set_switch(&buffer->is_system, call, 2);
    default:
        if (call->arguments[1] == global_value(&tpu->symbols, "MESSAGE_BUFFER") &&
            !integer_argument(call, 2, true))
            return tpu_signal(tpu, MSG_MSGBUFSET);
        return set_switch(&buffer->is_modifiable, call, 2);
    }
}

DEFINE_SETTING(modified) {
    document_set_modified(&buffer_of(call)->document, as_integer(call->arguments[2]));
    return ZERO;
}

DEFINE_SETTING(history) {
    document_keep_history(&buffer_of(call)->document, as_integer(call->arguments[2]));
    buffer_set_left_margin(buffer_of(call), buffer_of(call)->left_margin);
    return ZERO;
}

DEFINE_SETTING(eob_text) {
    assign(&buffer_of(call)->eob_text, retain(call->arguments[2]));
    return ZERO;
}

DEFINE_SETTING(output_file) {
    buffer_set_output_file(tpu, buffer_of(call),
                           *text_argument(call, 2, "") ? retain(call->arguments[2]) : ZERO);
    buffer_redirect_journal(buffer_of(call));
    return ZERO;
}

DEFINE_SETTING(journaling) {
    const char *path = text_argument(call, 3, "");
    if (is_integer(call->arguments[1]) &&
        integer_is_within(tpu, as_integer(call->arguments[1]), 1, INT32_MAX))
        tpu->settings.journaling_frequency = as_integer(call->arguments[1]);
    if (is_integer(call->arguments[1]))
        return ZERO;
    if (integer_argument(call, 2, true))
        buffer_start_journal(tpu, buffer_of(call), *path ? path : NULL);
    else
        buffer_stop_journal(buffer_of(call), false);
    buffer_set_left_margin(buffer_of(call), buffer_of(call)->left_margin);
    return ZERO;
}

DEFINE_SETTING(margins) {
    Buffer *buffer = buffer_of(call);
    Keyword which = as_keyword(call->arguments[0]);
    int32_t left = which == KW_RIGHT_MARGIN ? buffer->left_margin : as_integer(call->arguments[2]);
    int32_t right = which == KW_LEFT_MARGIN ? buffer->right_margin
                                            : as_integer(call->arguments[call->count - 1]);
    if (left < 1 || left >= right || right > MAX_MARGIN)
        return tpu_signal(tpu, MSG_BADMARGINS);
    buffer_set_left_margin(buffer, left);
    buffer->right_margin = right;
    return ZERO;
}

DEFINE_SETTING(margin_action) {
    Buffer *buffer = buffer_of(call);
    bool is_left = as_keyword(call->arguments[0]) == KW_LEFT_MARGIN_ACTION;
    return set_action(tpu, is_left ? &buffer->left_margin_action : &buffer->right_margin_action,
                      call, 2);
}

DEFINE_SETTING(max_lines) {
    int32_t count = as_integer(call->arguments[2]);
    if (count < 0)
        return tpu_signal(tpu, MSG_MINVALUE, 0);
    buffer_of(call)->max_lines = count;
    buffer_enforce_max_lines(buffer_of(call));
    return ZERO;
}

DEFINE_SETTING(move_vertical_context) {
    Buffer *buffer = buffer_of(call);
    if (!integer_is_within(tpu, as_integer(call->arguments[2]), 0, INT32_MAX))
        return ZERO;
    buffer->goal.column = as_integer(call->arguments[2]);
    buffer->goal.at = buffer->document.point;
    buffer->goal.edit_count = buffer->document.edit_count;
    return ZERO;
}

DEFINE_SETTING(record_attribute) {
    Extent extent = extent_of(call->arguments[1]);
    Document *document = &extent.buffer->document;
    Keyword which = as_keyword(call->arguments[2]);
    Value setting = call->arguments[3];
    int32_t value = is_keyword(setting) ? as_keyword(setting) == KW_ON : as_integer(setting);
    if (which != KW_MODIFIABLE && which != KW_DISPLAY_VALUE && which != KW_LEFT_MARGIN)
        return bad_keyword(tpu, call, 2);
    if (which == KW_DISPLAY_VALUE && (value < -INT8_MAX || value > INT8_MAX))
        return tpu_signal(tpu, MSG_BADDISPVAL, value, -INT8_MAX, INT8_MAX);
    if (which == KW_LEFT_MARGIN && (value < 1 || value >= extent.buffer->right_margin))
        return tpu_signal(tpu, MSG_BADMARGINS);
    size_t last = text_line_number(&document->text, extent.to - (extent.to > extent.from));
    for (size_t line = text_line_number(&document->text, extent.from);
         line <= last && line < document->text.lines; line++)
        if (which == KW_LEFT_MARGIN)
            line_set_left_margin(extent.buffer, text_find_line(&document->text, line), value);
        else if (which == KW_DISPLAY_VALUE)
            document_attributes_to_change(document, line)->display_value = (int8_t)value;
        else
            document_attributes_to_change(document, line)->is_unmodifiable = !value;
    return ZERO;
}

DEFINE_SETTING(record_mode) {
    static const Keyword modes[] = {KW_STREAM,         KW_STREAM_CR,    KW_STREAM_LF,
                                    KW_SYSTEM_DEFAULT, KW_UNSPECIFIED,  KW_VARIABLE_CR,
                                    KW_VARIABLE_FTN,   KW_VARIABLE_NONE};
    if (is_keyword(call->arguments[1]) && as_keyword(call->arguments[1]) != KW_SYSTEM)
        return bad_keyword(tpu, call, 1);
    Keyword *mode =
        is_keyword(call->arguments[1]) ? &tpu->settings.record_mode : &buffer_of(call)->record_mode;
    Value old = keyword_value(*mode);
    for (size_t i = 0; i < COUNT_OF(modes); i++)
        if (modes[i] == as_keyword(call->arguments[2])) {
            *mode = modes[i];
            return old;
        }
    return bad_keyword(tpu, call, 2);
}

DEFINE_SETTING(tab_stops) {
    TabStops tabs = {.interval =
                         is_integer(call->arguments[2]) ? as_integer(call->arguments[2]) : 0};
    bool is_valid = tabs.interval >= 1 && tabs.interval < MAX_DRIFT;
    if (is_string(call->arguments[2])) {
        char *next = as_string(call->arguments[2])->text;
        for (long stop, last = 0; (stop = strtol(next, &next, 10)) > last && stop < MAX_DRIFT;
             last = stop) {
            VEC_PUSH(&tabs.listed, (int32_t)stop);
            is_valid = !next[strspn(next, " ")];
        }
    }
    if (!is_valid) {
        VEC_FREE(&tabs.listed);
        return tpu_signal(tpu, MSG_INVTABSPEC);
    }
    VEC_FREE(&buffer_of(call)->tabs.listed);
    buffer_of(call)->tabs = tabs;
    return ZERO;
}

const Setting buffer_settings[] = {
    {KW_INSERT, "k b", set_mode},
    {KW_OVERSTRIKE, "k b", set_mode},
    {KW_FORWARD, "k b", set_direction},
    {KW_REVERSE, "k b", set_direction},
    {KW_EOB_TEXT, "k b s", set_eob_text},
    {KW_ERASE_UNMODIFIABLE, "k b o", set_buffer_switch},
    {KW_JOURNALING, "k ib [o s", set_journaling},
    {KW_LEFT_MARGIN, "k b i", set_margins},
    {KW_LEFT_MARGIN_ACTION, "k b [srbgl", set_margin_action},
    {KW_MARGINS, "k b i i", set_margins},
    {KW_MAX_LINES, "k b i", set_max_lines},
    {KW_MODIFIABLE, "k b o", set_buffer_switch},
    {KW_MODIFIED, "k b o", set_modified},
    {KW_MOVE_VERTICAL_CONTEXT, "k b i", set_move_vertical_context},
    {KW_NO_WRITE, "k b [o", set_buffer_switch},
    {KW_OUTPUT_FILE, "k b s", set_output_file},
    {KW_PERMANENT, "k b", set_buffer_switch},
    {KW_RECORD_ATTRIBUTE, "k mrb k ik", set_record_attribute},
    {KW_RECORD_MODE, "k bk k", set_record_mode},
    {KW_RIGHT_MARGIN, "k b i", set_margins},
    {KW_RIGHT_MARGIN_ACTION, "k b [srbgl", set_margin_action},
    {KW_SYSTEM, "k b", set_buffer_switch},
    {KW_TAB_STOPS, "k b is", set_tab_stops},
    {KW_TPU$HISTORY, "k b o", set_history},
    {0},
};
