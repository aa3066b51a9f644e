/* GET_INFO: finds the item and the subject, and answers for the session as a whole. */
#include "tpu/builtin/info.h"

#include "tpu/compiler/compiler.h"
#include "tpu/io/file.h"
#include "tpu/io/outside.h"

#include <unistd.h>

enum { DEC_VERSION = 3, DEC_UPDATE = 2 }; /* of the DECTPU whose behaviour this follows */

static const char *const item_names[] = {
#define ITEM(name) #name,
#include "tpu/builtin/items.def"
#undef ITEM
};

/* Items are nearly always constants, so the string itself says which it is. */
enum { CACHED_ITEMS = 256 };

typedef struct ItemCache {
    Value name;
    Item item;
} ItemCache;

static Item find_item(Tpu *tpu, Value name) {
    if (!tpu->items)
        tpu->items = xcalloc(CACHED_ITEMS, sizeof *tpu->items);
    ItemCache *entry = &tpu->items[name / 16 % CACHED_ITEMS];
    if (entry->name != name) {
        assign(&entry->name, retain(name));
        for (entry->item = 0; entry->item < ITEM_COUNT &&
                              strcasecmp(item_names[entry->item], as_string(name)->text) != 0;)
            entry->item++;
    }
    return entry->item;
}

void item_cache_free(Tpu *tpu) {
    for (size_t i = 0; tpu->items && i < CACHED_ITEMS; i++)
        release(tpu->items[i].name);
    free(tpu->items);
}

bool info_step(Item item, size_t count, size_t *cursor) {
    switch (item) {
    case ITEM_FIRST: *cursor = 1; return true;
    case ITEM_LAST: *cursor = count; return true;
    case ITEM_NEXT: *cursor += *cursor <= count; return true;
    case ITEM_PREVIOUS: *cursor -= *cursor > 0; return true;
    default: return false;
    }
}

bool has_third_argument(Tpu *tpu, const Call *call, Type type) {
    if (call->count < 3)
        return tpu_signal(tpu, MSG_TOOFEW);
    return type_of(call->arguments[2]) == type ||
           tpu_signal(tpu, MSG_INVPARAM, 3, type_name(call->arguments[2]),
                      keyword_name(type_keyword(type)));
}

/* ---- Subjects ---- */

static Value name_or_empty(const char *name) {
    return string_of_path(name ? name : "");
}

static Value character_set_of(const Invocation *invocation) {
    CharacterSet set = invocation->character_set;
    return keyword_value(set == CHARACTERS_LATIN1    ? KW_ISO_LATIN1
                         : set == CHARACTERS_GENERAL ? KW_GENERAL
                                                     : KW_DEC_MCS);
}

static Value info_of_command_line(Tpu *tpu, Item item) {
    const Invocation *line = tpu->invocation;
    switch (item) {
    case ITEM_FILE_NAME: return name_or_empty(ENTRY_AT(&line->files, (size_t)1));
    case ITEM_FIRST_FILE_NAME:
    case ITEM_NEXT_FILE_NAME:
        info_step(item == ITEM_FIRST_FILE_NAME ? ITEM_FIRST : ITEM_NEXT, line->files.count,
                  &tpu->file_cursor);
        return ENTRY_AT(&line->files, tpu->file_cursor)
                   ? string_of_path(line->files.items[tpu->file_cursor - 1])
                   : ZERO;
    case ITEM_COMMAND: return integer_value(!line->command.is_negated);
    case ITEM_COMMAND_FILE: return name_or_empty(line->command.file);
    case ITEM_CREATE: return integer_value(!line->create.is_negated);
    case ITEM_DISPLAY: return integer_value(line->display);
    case ITEM_INITIALIZATION: return integer_value(!line->initialization.is_negated);
    case ITEM_INIT_FILE:
    case ITEM_INITIALIZATION_FILE: return name_or_empty(line->initialization.file);
    case ITEM_JOURNAL: return integer_value(!line->journal.is_negated);
    case ITEM_JOURNAL_FILE: return name_or_empty(line->journal.file);
    case ITEM_MODIFY: return integer_value(line->modify.is_given);
    case ITEM_NOMODIFY: return integer_value(line->modify.is_negated);
    case ITEM_OUTPUT: return integer_value(!line->output.is_negated);
    case ITEM_OUTPUT_FILE: return name_or_empty(line->output.file);
    case ITEM_READ_ONLY: return integer_value(line->read_only.is_given || line->write.is_negated);
    case ITEM_WRITE: return integer_value(line->write.is_given || line->read_only.is_negated);
    case ITEM_RECOVER: return integer_value(line->recover.is_given);
    case ITEM_SECTION: return integer_value(!line->section.is_negated);
    case ITEM_SECTION_FILE: return name_or_empty(line->section.file);
    case ITEM_CHARACTER:
    case ITEM_START_CHARACTER: return integer_value(line->start_character);
    case ITEM_LINE:
    case ITEM_START_RECORD: return integer_value(line->start_record);
    case ITEM_WORK: return integer_value(!line->work.is_negated);
    case ITEM_WORK_FILE: return name_or_empty(line->work.file);
    case ITEM_CHARACTER_SET: return character_set_of(line);
    default: return NOT_UNDERSTOOD;
    }
}

static Value default_directory(void) {
    char *folder = getcwd(NULL, 0), *path = xformat("%s/", folder && folder[1] ? folder : "");
    Value directory = string_of_path(path);
    free(folder);
    free(path);
    return directory;
}

static Value info_of_system(Tpu *tpu, Item item) {
    const Settings *settings = &tpu->settings;
    switch (item) {
    case ITEM_BELL:
        return settings->bell_all         ? keyword_value(KW_ALL)
               : settings->bell_broadcast ? keyword_value(KW_BROADCAST)
                                          : ZERO;
    case ITEM_CHARACTER_SET: return character_set_of(tpu->invocation);
    case ITEM_COLUMN_MOVE_VERTICAL: return integer_value(settings->column_move_vertical);
    case ITEM_DEFAULT_DIRECTORY: return default_directory();
    case ITEM_DISPLAY: return integer_value(tpu->invocation->display);
    case ITEM_ENABLE_RESIZE: return integer_value(tpu->layout->resize_action != ZERO);
    case ITEM_FACILITY_NAME: return retain(settings->facility_name);
    case ITEM_INFORMATIONAL: return integer_value(settings->informational);
    case ITEM_JOURNALING_FREQUENCY: return integer_value(settings->journaling_frequency);
    case ITEM_JOURNAL_FILE:
        return tpu->keys->journal ? string_of_path(keys_journal_path(tpu->keys)) : ZERO;
    case ITEM_LINE_NUMBER: return integer_value(settings->line_number);
    case ITEM_MESSAGE_ACTION_LEVEL: return integer_value(settings->message_action_level);
    case ITEM_MESSAGE_ACTION_TYPE: return keyword_value(settings->message_action_type);
    case ITEM_MESSAGE_FLAGS: return integer_value(settings->message_flags);
    case ITEM_OPERATING_SYSTEM: return keyword_value(KW_VMS);
    case ITEM_PAD_OVERSTRUCK_TABS: return integer_value(settings->pad_overstruck_tabs);
    case ITEM_RECORD_MODE: return keyword_value(settings->record_mode);
    case ITEM_RECOVER: return integer_value(tpu->keys->queued.count && !tpu->keys->queue_is_pasted);
    case ITEM_RESIZE_ACTION: return retain(tpu->layout->resize_action);
    case ITEM_SECTION_FILE: return name_or_empty(tpu->invocation->section.file);
    case ITEM_SHIFT_KEY: return keyword_value(current_key_map_list(tpu)->shift_key);
    case ITEM_SUCCESS: return integer_value(settings->success);
    case ITEM_SYSTEM_DEFAULT: return keyword_value(KW_STREAM_LF);
    case ITEM_TIMED_MESSAGE: return retain(tpu->layout->timer_text);
    case ITEM_TIMER: return integer_value(tpu->layout->shows_timer);
    case ITEM_TRACEBACK: return integer_value(settings->traceback);
    case ITEM_UPDATE: return integer_value(DEC_UPDATE);
    case ITEM_VERSION: return integer_value(DEC_VERSION);
    case ITEM_WORK_FILE: return empty_string(tpu);
    default: return NOT_UNDERSTOOD;
    }
}

static Value info_of_procedures(Tpu *tpu, const Call *call, Item item) {
    if (item != ITEM_DEFINED && item != ITEM_MINIMUM_PARAMETERS &&
        item != ITEM_MAXIMUM_PARAMETERS && item != ITEM_CALLED)
        return NOT_UNDERSTOOD;
    if (!has_third_argument(tpu, call, TYPE_STRING))
        return ZERO;
    const String *name = as_string(call->arguments[2]);
    Symbol *symbol = symbol_find(&tpu->symbols, name->text, name->length);
    bool is_defined = symbol && (symbol = symbol_real(symbol))->kind == SYMBOL_PROCEDURE;
    if (item == ITEM_DEFINED || item == ITEM_CALLED)
        return integer_value(is_defined && (item == ITEM_DEFINED || symbol->is_called));
    if (!is_defined || tpu->is_folding || !compile_saved_procedure(tpu, symbol))
        return tpu_signal(tpu, MSG_UNDEFINEDPROC, name->text);
    return integer_value((int32_t)(item == ITEM_MINIMUM_PARAMETERS
                                       ? symbol->code->required_count
                                       : symbol->code->parameter_count));
}

static Value info_of_array(Array *array, Item item) {
    switch (item) {
    case ITEM_FIRST: return array_step(array, 1, true);
    case ITEM_LAST: return array_step(array, -1, true);
    case ITEM_NEXT: return array_step(array, 1, false);
    case ITEM_PREVIOUS: return array_step(array, -1, false);
    case ITEM_CURRENT: return array_step(array, 0, false);
    case ITEM_LOW_INDEX: return array->declared ? integer_value(array->low) : UNSPECIFIED;
    case ITEM_HIGH_INDEX:
        return array->declared ? integer_value(array->low + (int32_t)(array->declared - 1))
                               : UNSPECIFIED;
    default: return NOT_UNDERSTOOD;
    }
}

static Value info_of_keyword(Tpu *tpu, const Call *call, Item item) {
    Keyword keyword = as_keyword(call->arguments[0]);
    Outside *outside = tpu->outside;
    switch (keyword) {
    case KW_BUFFER:
    case KW_BUFFERS: return info_of_buffers(tpu, call, item);
    case KW_WINDOW:
    case KW_WINDOWS: return info_of_windows(tpu, item);
    case KW_COMMAND_LINE: return info_of_command_line(tpu, item);
    case KW_SYSTEM: return info_of_system(tpu, item);
    case KW_SCREEN: return info_of_screen(tpu, item);
    case KW_PROCEDURES: return info_of_procedures(tpu, call, item);
    case KW_DEFINED_KEY:
    case KW_KEY_MAP:
    case KW_KEY_MAP_LIST: return info_of_key_maps(tpu, call, item);
    case KW_PROCESS:
        if (item != ITEM_CURRENT &&
            !info_step(item, outside->processes.count, &outside->process_cursor))
            return NOT_UNDERSTOOD;
        return object_or_zero(ENTRY_AT(&outside->processes, outside->process_cursor));
    case KW_DEBUG: return tpu_signal(tpu, MSG_NOBREAKPOINT);
    case KW_WIDGET: return tpu_signal(tpu, MSG_REQUIRESDECW);
    default: return is_key(keyword) ? info_of_key(tpu, keyword, item) : NOT_UNDERSTOOD;
    }
}

static Value name_of_keyword(Keyword keyword) {
    Bytes name = {0};
    keyword_describe(keyword, &name);
    return string_from_bytes(&name);
}

static Value answer(Tpu *tpu, const Call *call, Item item) {
    Value subject = call->arguments[0];
    if (item == ITEM_TYPE)
        return keyword_value(type_keyword(type_of(subject)));
    if (item == ITEM_NAME && (is_integer(subject) || is_keyword(subject)))
        return name_of_keyword(as_keyword(subject));
    switch (type_of(subject)) {
    case TYPE_KEYWORD: return info_of_keyword(tpu, call, item);
    case TYPE_ARRAY: return info_of_array(as_object(subject), item);
    case TYPE_BUFFER: return info_of_buffer(tpu, as_object(subject), item);
    case TYPE_MARKER:
    case TYPE_RANGE: return info_of_region(tpu, call, item);
    case TYPE_WINDOW: return info_of_window(tpu, call, item);
    case TYPE_STRING:
        return item == ITEM_JOURNAL ? info_of_journal(tpu, as_string(subject)->text)
                                    : info_of_key_map_list(tpu, call, item);
    case TYPE_PROCESS:
        return item == ITEM_BUFFER ? object_or_zero(((Process *)as_object(subject))->buffer)
               : item == ITEM_PID  ? integer_value(((Process *)as_object(subject))->pid)
                                   : NOT_UNDERSTOOD;
    default: return NOT_UNDERSTOOD;
    }
}

/* An item may be abbreviated. */
DEFINE_BUILTIN(get_info) {
    const String *name = as_string(call->arguments[1]);
    Value subject = call->arguments[0],
          result = answer(tpu, call, find_item(tpu, call->arguments[1]));
    for (Item item = 0; result == NOT_UNDERSTOOD && name->length && item < ITEM_COUNT; item++)
        if (strncasecmp(item_names[item], name->text, name->length) == 0)
            result = answer(tpu, call, item);
    if (result != NOT_UNDERSTOOD)
        return result;
    Bytes upper = {0};
    for (const char *next = name->text, *end = next + name->length; next < end;)
        utf8_add(&upper, character_upper(utf8_next(&next, end)));
    const char *what = is_keyword(subject) ? keyword_name(as_keyword(subject)) : NULL;
    tpu_signal(tpu, MSG_BADREQUEST, bytes_text(&upper), what ? what : type_name(subject));
    bytes_free(&upper);
    return ZERO;
}
