/* Programs, names and the life of objects: COMPILE, EXECUTE, SAVE, EXPAND_NAME and DELETE. */
#include "base/replace.h"
#include "tpu/builtin/builtin.h"
#include "tpu/builtin/info.h"
#include "tpu/io/file.h"
#include "tpu/io/outside.h"
#include "tpu/keys/keymap.h"
#include "tpu/section/section.h"
#include "tpu/vm/run.h"
#include "tpu/window/window.h"

DEFINE_BUILTIN(compile) {
    Value program;
    action_argument(tpu, call, 0, &program);
    return program;
}

static Value execute_key(Tpu *tpu, const Call *call) {
    Keyword key = as_keyword(call->arguments[0]);
    const char *name = text_argument(call, 1, NULL);
    KeyMap *map = name ? key_map_find(tpu->keys, name) : NULL;
    KeyMapList alone = {.maps = {&map, 1, 1}};
    KeyMapList *list = map    ? &alone
                       : name ? key_map_list_find(tpu->keys, name)
                              : current_key_map_list(tpu);
    if (!is_key(key))
        return tpu_signal(tpu, MSG_NOTDEFINABLE);
    if (!list)
        return tpu_signal(tpu, MSG_NOKEYMAP, name);
    key_execute(tpu, key, list);
    return ZERO;
}

DEFINE_BUILTIN(execute) {
    Value action, result = ZERO;
    if (is_keyword(call->arguments[0]))
        return execute_key(tpu, call);
    if (!action_argument(tpu, call, 0, &action))
        return ZERO;
    if (has_type(action, TYPE_LEARN))
        learn_replay(tpu, as_object(action));
    else
        result = action ? vm_run(tpu, as_object(action)) : tpu_signal(tpu, MSG_EXECUTEFAIL);
    release(action);
    return result;
}

static bool holds_something_else(const char *path) {
    return file_stamp(path).size && descriptor_named(path) < 0 && !section_is_at(path);
}

/* DEC's options only make the file smaller, so they are accepted and change nothing. */
DEFINE_BUILTIN(save) {
    char path[FILESPEC_PATH_SIZE];
    Bytes file = {0};
    SectionCounts counts = section_write(tpu, &file);
    bool is_located = file_locate(text_argument(call, 0, ""), ".tpu$section", true, path);
    bool is_declined =
        is_located && holds_something_else(path) && !file_confirm_replacing(tpu, path);
    fflush(stdout);
    if (is_located && !is_declined && replace_file(path, file.data, file.length))
        tpu_inform(tpu, MSG_SECTSAVED, counts.procedures, counts.variables, counts.keys);
    else if (!is_declined)
        tpu_signal_errno(tpu, MSG_OPENOUT, path);
    bytes_free(&file);
    return ZERO;
}

DEFINE_BUILTIN(debug_line) {
    return ZERO; /* which is DEC's answer when no breakpoint is active */
}

DEFINE_BUILTIN(break) {
    return tpu_signal_because(tpu, "the TPU debugger", MSG_NOTYET);
}

/* ---- Names ---- */

static bool is_of_class(Symbol *symbol, Keyword class) {
    SymbolKind kind = symbol_real(symbol)->kind;
    return class == KW_ALL ||
           class == (kind == SYMBOL_KEYWORD                               ? KW_KEYWORDS
                     : kind == SYMBOL_PROCEDURE || kind == SYMBOL_BUILTIN ? KW_PROCEDURES
                                                                          : KW_VARIABLES);
}

static int compare_names(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* A name that lacks the pattern's first literal part is turned down without matching. */
Strings names_matching(const Tpu *tpu, const char *start, Keyword class) {
    Strings names = {0};
    Bytes pattern = {0};
    for (const char *end = start + strlen(start); start < end;)
        utf8_add(&pattern, character_upper(utf8_next(&start, end)));
    bytes_add_char(&pattern, '*');
    const char *first = bytes_text(&pattern) + strspn(bytes_text(&pattern), "*%");
    char *literal = xstrndup(first, strcspn(first, "*%"));
    VEC_EACH(item, &tpu->symbols.all) {
        Symbol *symbol = *item;
        if (symbol->kind != SYMBOL_AMBIGUOUS && is_of_class(symbol, class) &&
            strstr(symbol->name, literal) &&
            filespec_match(pattern.data, pattern.length, symbol->name, strlen(symbol->name), false))
            VEC_PUSH(&names, symbol->name);
    }
    free(literal);
    bytes_free(&pattern);
    if (names.count)
        qsort(names.items, names.count, sizeof *names.items, compare_names);
    return names;
}

DEFINE_BUILTIN(expand_name) {
    Keyword class = as_keyword(call->arguments[1]);
    if (class != KW_ALL && class != KW_KEYWORDS && class != KW_PROCEDURES && class != KW_VARIABLES)
        return bad_keyword(tpu, call, 1);
    Strings names = names_matching(tpu, text_argument(call, 0, ""), class);
    Bytes text = {0};
    VEC_EACH(name, &names) {
        bytes_add(&text, " ", text.length != 0);
        bytes_add_text(&text, *name);
    }
    if (names.count != 1)
        tpu_signal(tpu, names.count ? MSG_MULTIPLENAMES : MSG_NONAMES);
    VEC_FREE(&names);
    return string_from_bytes(&text);
}

/* ---- Objects ---- */

DEFINE_BUILTIN(create_array) {
    int32_t count = integer_argument(call, 0, 0), low = integer_argument(call, 1, 1);
    if (count < 0)
        return tpu_signal(tpu, MSG_MINVALUE, 0);
    if (count > MAX_DECLARED_ELEMENTS) { /* our limit, so a script that passes it has failed */
        tpu_signal(tpu, MSG_MAXVALUE, MAX_DECLARED_ELEMENTS);
        tpu->failed |= !tpu->handler && !tpu->is_folding && !tpu->invocation->display;
        return ZERO;
    }
    if ((int64_t)low + count - 1 > INT32_MAX)
        return tpu_signal(tpu, MSG_MAXVALUE, INT32_MAX);
    return array_create(&tpu->arrays, count, low);
}

static void delete_buffer(Tpu *tpu, Buffer *buffer) {
    VEC_EACH(window, &tpu->layout->windows)
        if ((*window)->buffer == buffer)
            window_unmap(tpu, *window);
    for (size_t i = tpu->outside->processes.count; i--;)
        if (tpu->outside->processes.items[i]->buffer == buffer)
            process_delete(tpu, tpu->outside->processes.items[i]);
    buffer_delete(tpu, buffer);
}

/* Every variable that held a deleted object then reads as UNSPECIFIED. */
DEFINE_BUILTIN(delete) {
    Value value = call->arguments[0];
    Type type = type_of(value);
    if (type == TYPE_BUFFER && ((Buffer *)as_object(value))->is_permanent)
        return tpu_signal(tpu, MSG_INVBUFDELETE);
    if (type != TYPE_UNSPECIFIED && type <= TYPE_STRING && !argument_variable(tpu, call, 0))
        return tpu_signal(tpu, MSG_BADDELETE);
    retain(value);
    switch (type) {
    case TYPE_BUFFER: delete_buffer(tpu, as_object(value)); break;
    case TYPE_WINDOW: window_delete(tpu, as_object(value)); break;
    case TYPE_PROCESS: process_delete(tpu, as_object(value)); break;
    case TYPE_MARKER:
    case TYPE_RANGE: region_detach(as_object(value)); break;
    case TYPE_ARRAY:
        array_clear(as_object(value));
        ((Object *)as_object(value))->type = TYPE_UNSPECIFIED;
        break;
    default: break;
    }
    assign_argument(tpu, call, 0, UNSPECIFIED);
    release(value);
    return ZERO;
}
