/* Keys: naming, defining, reading, learning and journaling them. */
#include "tpu/builtin/builtin.h"
#include "tpu/builtin/info.h"
#include "tpu/io/file.h"
#include "tpu/keys/keymap.h"

/* The key that KEY_NAME starts from, or NO_KEYWORD after a signal. */
static Keyword plain_key(Tpu *tpu, Value value) {
    uint32_t number = as_integer(value);
    if (is_string(value)) {
        const char *next = as_string(value)->text, *end = next + as_string(value)->length;
        if (utf8_count(next, end - next) == 1)
            return key_of_character(utf8_next(&next, end));
        tpu_signal(tpu, MSG_MUSTBEONE);
    } else if (is_key(number) && (number & KEYBIT_CODE) <= UNICODE_MAX) {
        return number;
    } else if (is_integer(value) && number <= UNICODE_MAX) {
        return key_of_character(number);
    } else {
        tpu_signal(tpu, MSG_NOTDEFINABLE);
    }
    return NO_KEYWORD;
}

DEFINE_BUILTIN(key_name) {
    Keyword key = plain_key(tpu, call->arguments[0]),
            marks = key & (KEYBIT_GOLD | KEYBIT_MODIFIERS);
    for (int i = 1; key && i < call->count; i++)
        switch (keyword_argument(call, i, KW_NONE)) {
        case KW_SHIFT_KEY: marks |= KEYBIT_GOLD; break;
        case KW_SHIFT_MODIFIED: marks |= KEYBIT_SHIFT; break;
        case KW_CTRL_MODIFIED: marks |= KEYBIT_CTRL; break;
        case KW_HELP_MODIFIED: marks |= KEYBIT_HELP; break;
        case KW_ALT_MODIFIED: marks |= KEYBIT_ALT; break;
        case KW_FUNCTION: key = MAKE_KEY(CLASS_FUNCTION, key & KEYBIT_CODE); break;
        case KW_KEYPAD: key = MAKE_KEY(CLASS_KEYPAD, key & KEYBIT_CODE); break;
        case KW_NONE: break;
        default: return bad_keyword(tpu, call, i);
        }
    return !key ? ZERO
                : keyword_value(marks & KEYBIT_GOLD ? key_with_gold(key | marks) : key | marks);
}

/* ---- Key maps ---- */

static KeyMap *map_argument(Tpu *tpu, const Call *call, int index) {
    KeyMap *map = key_map_find(tpu->keys, text_argument(call, index, ""));
    if (!map)
        tpu_signal(tpu, MSG_NOKEYMAP, text_argument(call, index, ""));
    return map;
}

KeyMapList *list_argument(Tpu *tpu, const Call *call, int index) {
    const char *name = text_argument(call, index, NULL);
    KeyMapList *list = name ? key_map_list_find(tpu->keys, name) : current_key_map_list(tpu);
    if (!list)
        tpu_signal(tpu, MSG_NOKEYMAPLIST, name);
    return list;
}

bool maps_argument(Tpu *tpu, const Call *call, int index, KeyMapList *list, KeyMap **alone) {
    const char *name = text_argument(call, index, NULL);
    const KeyMapList *named = name ? key_map_list_find(tpu->keys, name) : current_key_map_list(tpu);
    if (named && !named->maps.count)
        return tpu_signal(tpu, MSG_EMPTYKMLIST, as_string(named->name)->text);
    *list = named ? *named : (KeyMapList){.maps = {alone, 1, 1}};
    return named || (*alone = map_argument(tpu, call, index));
}

static bool is_free_name(Tpu *tpu, const char *name, MessageId otherwise) {
    return (!key_map_find(tpu->keys, name) && !key_map_list_find(tpu->keys, name)) ||
           tpu_signal(tpu, otherwise, name);
}

DEFINE_BUILTIN(create_key_map) {
    const char *name = text_argument(call, 0, "");
    return is_free_name(tpu, name, MSG_DUPKEYMAP) ? retain(key_map_create(tpu->keys, name)->name)
                                                  : ZERO;
}

static bool maps_exist(Tpu *tpu, const Call *call, int first) {
    while (first < call->count && map_argument(tpu, call, first))
        first++;
    return first == call->count;
}

static void add_maps(Tpu *tpu, const Call *call, int first, KeyMapList *list, size_t place) {
    for (int i = first; i < call->count; i++, place++) {
        VEC_PUSH(&list->maps, NULL);
        KeyMap **slot = &list->maps.items[place];
        memmove(slot + 1, slot, (list->maps.count - 1 - place) * sizeof *slot);
        *slot = map_argument(tpu, call, i);
    }
}

DEFINE_BUILTIN(create_key_map_list) {
    const char *name = text_argument(call, 0, "");
    if (!is_free_name(tpu, name, MSG_DUPKEYMAPLIST) || !maps_exist(tpu, call, 1))
        return ZERO;
    KeyMapList *list = key_map_list_create(tpu->keys, name);
    add_maps(tpu, call, 1, list, 0);
    return retain(list->name);
}

DEFINE_BUILTIN(add_key_map) {
    KeyMapList *list = list_argument(tpu, call, 0);
    const char *where = text_argument(call, 1, "");
    bool is_first = strcasecmp(where, "first") == 0;
    if (!is_first && strcasecmp(where, "last") != 0)
        return tpu_signal(tpu, MSG_ILLREQUEST, where);
    if (list && maps_exist(tpu, call, 2))
        add_maps(tpu, call, 2, list, is_first ? 0 : list->maps.count);
    return ZERO;
}

DEFINE_BUILTIN(remove_key_map) {
    KeyMapList *list = list_argument(tpu, call, 0);
    KeyMap *map = list ? map_argument(tpu, call, 1) : NULL;
    if (keyword_argument(call, 2, KW_ALL) != KW_ALL)
        return bad_keyword(tpu, call, 2);
    if (!map)
        return ZERO;
    size_t kept = 0, count = list->maps.count;
    for (size_t i = 0; i < count; i++)
        if (list->maps.items[i] != map || (kept < i && !has_argument(call, 2)))
            list->maps.items[kept++] = list->maps.items[i];
    list->maps.count = kept;
    return kept < count ? ZERO
                        : tpu_signal(tpu, MSG_KEYMAPNOTFND, as_string(map->name)->text,
                                     as_string(list->name)->text);
}

/* ---- Definitions ---- */

static bool is_definable(Tpu *tpu, Value key) {
    return is_key(as_keyword(key)) || tpu_signal(tpu, MSG_NOTDEFINABLE);
}

DEFINE_BUILTIN(define_key) {
    KeyMapList list;
    KeyMap *alone;
    Value action;
    if (!is_definable(tpu, call->arguments[1]) || !maps_argument(tpu, call, 3, &list, &alone) ||
        !action_argument(tpu, call, 0, &action))
        return ZERO;
    Keyword key = as_keyword(call->arguments[1]);
    if (key_map_lookup(list.maps.items[0], key)) {
        Bytes name = {0};
        keyword_describe(key, &name);
        tpu_inform(tpu, MSG_KEYSUPERSEDED, bytes_text(&name));
        bytes_free(&name);
    }
    Value comment = has_argument(call, 2) ? retain(call->arguments[2]) : empty_string(tpu);
    key_map_define(list.maps.items[0], key, action, comment);
    release(comment);
    release(action);
    return ZERO;
}

DEFINE_BUILTIN(undefine_key) {
    KeyMapList list;
    KeyMap *map;
    if (!is_definable(tpu, call->arguments[0]) || !maps_argument(tpu, call, 1, &list, &map))
        return ZERO;
    Binding *binding = key_map_list_lookup(&list, as_keyword(call->arguments[0]), &map);
    if (binding)
        key_map_undefine(map, binding);
    else
        key_signal_undefined(tpu, as_keyword(call->arguments[0]));
    return ZERO;
}

DEFINE_BUILTIN(lookup_key) {
    KeyMapList list;
    KeyMap *map;
    Keyword wanted = as_keyword(call->arguments[1]);
    if (wanted != KW_PROGRAM && wanted != KW_COMMENT && wanted != KW_KEY_MAP)
        return bad_keyword(tpu, call, 1);
    Binding *binding = NULL;
    if (is_definable(tpu, call->arguments[0]) && maps_argument(tpu, call, 2, &list, &map))
        binding = key_map_list_lookup(&list, as_keyword(call->arguments[0]), &map);
    if (!binding)
        return wanted == KW_PROGRAM ? ZERO : empty_string(tpu);
    return retain(wanted == KW_PROGRAM   ? binding_action(tpu, binding)
                  : wanted == KW_COMMENT ? binding->comment
                                         : map->name);
}

/* ---- Reading ---- */

DEFINE_BUILTIN(last_key) {
    return tpu->last_key ? keyword_value(tpu->last_key) : ZERO;
}

DEFINE_BUILTIN(read_key) {
    if (!has_console(tpu))
        return tpu_signal(tpu, MSG_REQUIRESTERM);
    Keyword key = keys_read(tpu, true, true);
    return key ? keyword_value(key) : ZERO;
}

DEFINE_BUILTIN(read_char) {
    if (!has_console(tpu))
        return tpu_signal(tpu, MSG_REQUIRESTERM);
    Keyword key = keys_read(tpu, false, true);
    char bytes[UTF8_MAX];
    if (key && key_class(key) <= CLASS_CONTROL)
        return tpu_string(tpu, bytes, utf8_encode(key & KEYBIT_CODE, bytes));
    if (key)
        tpu_signal(tpu, MSG_NOCHARREAD);
    return empty_string(tpu);
}

DEFINE_BUILTIN(read_line) {
    int32_t limit = integer_argument(call, 1, INT32_MAX);
    if (!integer_is_within(tpu, limit, 0, INT32_MAX))
        return empty_string(tpu);
    return ask_line(tpu, text_argument(call, 0, ""), limit);
}

/* ---- Learning ---- */

DEFINE_BUILTIN(learn_begin) {
    Keys *keys = tpu->keys;
    Keyword exactness = as_keyword(call->arguments[0]);
    if (exactness != KW_EXACT && exactness != KW_NO_EXACT)
        return bad_keyword(tpu, call, 0);
    if (keys->is_learning)
        return tpu_signal(tpu, MSG_ONELEARN);
    keys->is_learning = true;
    keys->learns_answers = exactness == KW_EXACT;
    keys->learned_before_key = 0;
    return ZERO;
}

/* The key that ends the sequence is no part of it. */
DEFINE_BUILTIN(learn_end) {
    Keys *keys = tpu->keys;
    if (!keys->is_learning)
        return tpu_signal(tpu, MSG_NOTLEARNING);
    Learn *learn = learn_create(keys->learned);
    learn->keys.count = keys->learned_before_key;
    keys->learned = (KeySequence){0};
    keys->is_learning = false;
    return object_value(learn);
}

DEFINE_BUILTIN(learn_abort) {
    return integer_value(replays_abort(tpu));
}

DEFINE_BUILTIN(journal_open) {
    char path[FILESPEC_PATH_SIZE];
    if (!file_locate(text_argument(call, 0, ""), ".tjl", true, path))
        tpu_signal_errno(tpu, MSG_JRNLOPENERR, path);
    else if (has_console(tpu) && keys_open_journal(tpu, path))
        return string_of_path(keys_journal_path(tpu->keys));
    return empty_string(tpu);
}

DEFINE_BUILTIN(journal_close) {
    keys_close_journal(tpu->keys, true);
    return ZERO;
}
