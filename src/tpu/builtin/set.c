/* SET: finds the setting, and makes those that belong to the session as a whole. */
#include "tpu/builtin/info.h"
#include "tpu/io/file.h"

#include <unistd.h>

Value set_switch(bool *setting, const Call *call, int index) {
    Value old = keyword_value(*setting ? KW_ON : KW_OFF);
    *setting = integer_argument(call, index, true);
    return old;
}

Value set_action(Tpu *tpu, Value *setting, const Call *call, int index) {
    Value action, old = *setting;
    if (!action_argument(tpu, call, index, &action))
        return ZERO;
    *setting = action;
    return old;
}

DEFINE_SETTING(session_switch) {
    Settings *settings = &tpu->settings;
    switch (as_keyword(call->arguments[0])) {
    case KW_AUTO_REPEAT: return set_switch(&settings->auto_repeat, call, 1);
    case KW_COLUMN_MOVE_VERTICAL: return set_switch(&settings->column_move_vertical, call, 1);
    case KW_CROSS_WINDOW_BOUNDS: return set_switch(&settings->cross_window_bounds, call, 1);
    case KW_INFORMATIONAL: return set_switch(&settings->informational, call, 1);
    case KW_KEYSTROKE_RECOVERY: return set_switch(&settings->keystroke_recovery, call, 1);
    case KW_LINE_NUMBER: return set_switch(&settings->line_number, call, 1);
    case KW_PAD_OVERSTRUCK_TABS: return set_switch(&settings->pad_overstruck_tabs, call, 1);
    case KW_SUCCESS: return set_switch(&settings->success, call, 1);
    default: return set_switch(&settings->traceback, call, 1);
    }
}

DEFINE_SETTING(bell) {
    Keyword which = as_keyword(call->arguments[1]);
    if (which != KW_ALL && which != KW_BROADCAST)
        return bad_keyword(tpu, call, 1);
    return set_switch(which == KW_ALL ? &tpu->settings.bell_all : &tpu->settings.bell_broadcast,
                      call, 2);
}

DEFINE_SETTING(debug) {
    return call->arguments[1] == keyword_value(KW_OFF) ? ZERO : builtin_break(tpu, call);
}

/* Returns the directory that it replaces. */
DEFINE_SETTING(default_directory) {
    Value question[] = {keyword_value(KW_SYSTEM), string_of("default_directory")};
    Value old = builtin_get_info(tpu, &(Call){question, COUNT_OF(question), .wants_result = true});
    release(question[1]);
    const char *directory = text_argument(call, 1, "");
    char path[FILESPEC_PATH_SIZE];
    char *name = name_bytes(directory);
    bool is_done = !*name || (filespec_expand_home(name, path) == FILESPEC_OK && chdir(path) == 0);
    free(name);
    if (is_done)
        return old;
    bool is_found = strpbrk(directory, ":[<") && file_locate(directory, "any.file", false, path);
    if (is_found)
        strrchr(path, '/')[1] = '\0';
    if (!is_found || chdir(path) != 0)
        tpu_signal_errno(tpu, MSG_PARSEFAIL, directory);
    return old;
}

DEFINE_SETTING(facility_name) {
    enum { LONGEST = 10 };
    if (as_string(call->arguments[1])->length > LONGEST)
        return tpu_signal(tpu, MSG_FACTOOLONG, text_argument(call, 1, ""), LONGEST);
    assign(&tpu->settings.facility_name, retain(call->arguments[1]));
    return ZERO;
}

DEFINE_SETTING(message_action_level) {
    Value level = call->arguments[1];
    MessageId id = is_keyword(level) ? message_of_keyword(as_keyword(level)) : MESSAGE_COUNT;
    if (is_keyword(level) && id == MESSAGE_COUNT)
        return bad_keyword(tpu, call, 1);
    int32_t severity = is_keyword(level) ? (int32_t)tpu_messages[id].severity : as_integer(level);
    if (severity < SEVERITY_W || severity > SEVERITY_I) {
        tpu_signal(tpu, MSG_ILLSEVERITY, severity);
        severity = SEVERITY_E;
    }
    tpu->settings.message_action_level = severity;
    return ZERO;
}

DEFINE_SETTING(message_action_type) {
    Keyword type = as_keyword(call->arguments[1]);
    if (type != KW_NONE && type != KW_BELL && type != KW_REVERSE)
        return bad_keyword(tpu, call, 1);
    tpu->settings.message_action_type = type;
    return ZERO;
}

DEFINE_SETTING(message_flags) {
    int32_t flags = as_integer(call->arguments[1]);
    if (flags & ~SHOW_ALL)
        tpu_signal(tpu, MSG_FLAGTRUNC);
    tpu->settings.message_flags = flags & SHOW_ALL ? flags & SHOW_ALL : SHOW_ALL;
    return ZERO;
}

DEFINE_SETTING(special_error_symbol) {
    const String *name = as_string(call->arguments[1]);
    Symbol *symbol = symbol_intern(&tpu->symbols, name->text, name->length);
    if (tpu->settings.special_error_symbol)
        return tpu_signal(tpu, MSG_ERRSYMACTIVE);
    if (!symbol || symbol_real(symbol)->kind > SYMBOL_VARIABLE)
        return tpu_signal(tpu, MSG_CONTRADEF, name->text);
    symbol_real(symbol)->kind = SYMBOL_VARIABLE;
    tpu->settings.special_error_symbol = symbol;
    return ZERO;
}

static const Setting session_settings[] = {
    {KW_AUTO_REPEAT, "k o", set_session_switch},
    {KW_BELL, "k k o", set_bell},
    {KW_COLUMN_MOVE_VERTICAL, "k o", set_session_switch},
    {KW_CROSS_WINDOW_BOUNDS, "k o", set_session_switch},
    {KW_DEBUG, "k *.", set_debug},
    {KW_DEFAULT_DIRECTORY, "k s", set_default_directory},
    {KW_FACILITY_NAME, "k s", set_facility_name},
    {KW_INFORMATIONAL, "k o", set_session_switch},
    {KW_KEYSTROKE_RECOVERY, "k o", set_session_switch},
    {KW_LINE_NUMBER, "k o", set_session_switch},
    {KW_MESSAGE_ACTION_LEVEL, "k ik", set_message_action_level},
    {KW_MESSAGE_ACTION_TYPE, "k k", set_message_action_type},
    {KW_MESSAGE_FLAGS, "k i", set_message_flags},
    {KW_PAD_OVERSTRUCK_TABS, "k o", set_session_switch},
    {KW_SPECIAL_ERROR_SYMBOL, "k s", set_special_error_symbol},
    {KW_SUCCESS, "k o", set_session_switch},
    {KW_TRACEBACK, "k o", set_session_switch},
    {0},
};

static const Keyword decwindows_settings[] = {
    KW_ACTIVE_AREA,
    KW_CLIENT_MESSAGE,
    KW_DEFAULT_FILE,
    KW_DRM_HIERARCHY,
    KW_ENABLE_RESIZE,
    KW_FIRST_INPUT_ACTION,
    KW_GLOBAL_SELECT,
    KW_GLOBAL_SELECT_GRAB,
    KW_GLOBAL_SELECT_READ,
    KW_GLOBAL_SELECT_TIME,
    KW_GLOBAL_SELECT_UNGRAB,
    KW_ICON_NAME,
    KW_ICON_PIXMAP,
    KW_ICONIFY_PIXMAP,
    KW_INPUT_FOCUS,
    KW_INPUT_FOCUS_GRAB,
    KW_INPUT_FOCUS_UNGRAB,
    KW_MAPPED_WHEN_MANAGED,
    KW_MENU_POSITION,
    KW_SCREEN_LIMITS,
    KW_SCROLL_BAR,
    KW_SCROLL_BAR_AUTO_THUMB,
    KW_UID,
    KW_WIDGET,
    KW_WIDGET_CALL_DATA,
    KW_WIDGET_CALLBACK,
    KW_WIDGET_CONTEXT_HELP,
    KW_WIDGET_RESOURCE_TYPES,
};

DEFINE_BUILTIN(set) {
    static const Setting *const tables[] = {buffer_settings, session_settings, screen_settings};
    Keyword keyword = as_keyword(call->arguments[0]);
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        for (const Setting *setting = tables[i]; setting->keyword; setting++)
            if (setting->keyword == keyword) {
                Signature signature = signature_parse(setting->signature);
                return signature_check(tpu, &signature, call) ? setting->function(tpu, call) : ZERO;
            }
    for (size_t i = 0; i < COUNT_OF(decwindows_settings); i++)
        if (decwindows_settings[i] == keyword)
            return tpu_signal(tpu, MSG_REQUIRESDECW);
    return bad_keyword(tpu, call, 0);
}
