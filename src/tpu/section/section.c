/* Writes and reads section files. Each record starts with its kind:
 *
 *     AMBIGUOUS name                VARIABLE name            SYNONYM name real-name
 *     CONSTANT name value           PROCEDURE name first-line source
 *     KEY_MAP name {key comment (source | "" count {key})}
 *     KEY_MAP_LIST name shift-key self-inserts {map-name}    END */
#include "tpu/section/section.h"

#include "tpu/keys/keymap.h"
#include "tpu/text/utf8.h"

#define SECTION_SIGNATURE "Spitbrook TPU section\n"
enum { SECTION_VERSION = 1 };

/* These numbers are stored. */
enum { AMBIGUOUS = 1, VARIABLE, CONSTANT, PROCEDURE, SYNONYM, KEY_MAP, KEY_MAP_LIST, END };
enum { STORED_UNSPECIFIED, STORED_INTEGER, STORED_STRING, STORED_KEY, STORED_KEYWORD };

/* ---- Writing ---- */

static void put_name(Bytes *file, const char *name) {
    record_put_text(file, name, strlen(name));
}

static void put_string(Bytes *file, Value string) {
    record_put_text(file, as_string(string)->text, as_string(string)->length);
}

static size_t begin(Bytes *file, int kind, const char *name) {
    size_t begun = record_begin(file);
    record_put_number(file, kind);
    put_name(file, name);
    return begun;
}

static void put_constant(Bytes *file, Value value) {
    int kind = is_integer(value)           ? STORED_INTEGER
               : is_string(value)          ? STORED_STRING
               : !is_keyword(value)        ? STORED_UNSPECIFIED
               : is_key(as_keyword(value)) ? STORED_KEY
                                           : STORED_KEYWORD;
    record_put_number(file, kind);
    if (kind == STORED_STRING)
        put_string(file, value);
    else if (kind == STORED_KEYWORD)
        put_name(file, keyword_name(as_keyword(value)));
    else
        record_put_number(file, (uint32_t)as_integer(value));
}

static void put_symbol(Tpu *tpu, Bytes *file, Symbol *symbol) {
    static const int kinds[] = {[SYMBOL_AMBIGUOUS] = AMBIGUOUS,
                                [SYMBOL_VARIABLE] = VARIABLE,
                                [SYMBOL_PROCEDURE] = PROCEDURE,
                                [SYMBOL_CONSTANT] = CONSTANT,
                                [SYMBOL_SYNONYM] = SYNONYM};
    bool is_missing = symbol->kind == SYMBOL_PROCEDURE && !symbol->code && !symbol->source;
    int kind = is_missing ? AMBIGUOUS : kinds[symbol->kind];
    size_t begun = begin(file, kind, symbol->name);
    if (kind == CONSTANT)
        put_constant(file, *symbol_value(&tpu->symbols, symbol));
    if (kind == SYNONYM)
        put_name(file, symbol_real(symbol)->name);
    if (kind == PROCEDURE) {
        record_put_number(file, symbol->code ? symbol->code->first_line : symbol->first_line);
        put_string(file, symbol->code ? symbol->code->source : symbol->source);
    }
    record_end(file, begun);
}

static void put_binding(Bytes *file, const Binding *binding) {
    Value action = binding->action;
    record_put_number(file, binding->key);
    put_string(file, binding->comment);
    if (has_type(action, TYPE_LEARN)) {
        const Learn *learn = as_object(action);
        put_name(file, "");
        record_put_number(file, learn->keys.count);
        VEC_EACH(key, &learn->keys)
            record_put_number(file, *key);
    } else if (has_type(action, TYPE_PROGRAM) || is_string(action)) {
        put_string(file, is_string(action) ? action : ((Code *)as_object(action))->source);
    } else {
        put_name(file, ";");
    }
}

static int put_keys(const Keys *keys, Bytes *file) {
    int count = 0;
    VEC_EACH(map, &keys->maps) {
        size_t begun = begin(file, KEY_MAP, as_string((*map)->name)->text);
        VEC_EACH(binding, &(*map)->bindings)
            put_binding(file, binding);
        count += (int)(*map)->bindings.count;
        record_end(file, begun);
    }
    VEC_EACH(list, &keys->lists) {
        size_t begun = begin(file, KEY_MAP_LIST, as_string((*list)->name)->text);
        record_put_number(file, (*list)->shift_key);
        record_put_number(file, (*list)->self_inserts);
        VEC_EACH(map, &(*list)->maps)
            put_string(file, (*map)->name);
        record_end(file, begun);
    }
    return count;
}

SectionCounts section_write(Tpu *tpu, Bytes *file) {
    SectionCounts counts = {0};
    record_put_header(file, SECTION_SIGNATURE, SECTION_VERSION);
    for (int pass = 0; pass < 2; pass++) /* synonyms last, after what they stand for */
        VEC_EACH(item, &tpu->symbols.all) {
            Symbol *symbol = *item;
            if (symbol->is_predefined || (symbol->kind == SYMBOL_SYNONYM) != pass)
                continue;
            put_symbol(tpu, file, symbol);
            counts.procedures += symbol->kind == SYMBOL_PROCEDURE;
            counts.variables += symbol->kind == SYMBOL_VARIABLE;
        }
    counts.keys = put_keys(tpu->keys, file);
    record_end(file, begin(file, END, ""));
    return counts;
}

/* ---- Reading ---- */

static Value get_string(RecordReader *record) {
    size_t length;
    const char *text = record_get_text(record, &length);
    record->damaged |= length > MAX_STRING_BYTES || !utf8_is_valid(text, length);
    return string_value(text, record->damaged ? 0 : length);
}

static Keyword get_key(RecordReader *record, Keyword allowed_marks) {
    Keyword key = record_get_number(record);
    record->damaged |= !is_key(key & ~allowed_marks) || (key & KEYBIT_CODE) > UNICODE_MAX;
    return record->damaged ? KW_PF1 : key;
}

static Symbol *get_known_symbol(Tpu *tpu, RecordReader *record) {
    size_t length;
    const char *name = record_get_text(record, &length);
    Symbol *symbol = symbol_find(&tpu->symbols, name, length);
    record->damaged |= !symbol;
    return symbol;
}

static Value get_constant(Tpu *tpu, RecordReader *record) {
    Symbol *keyword;
    switch (record_get_number(record)) {
    case STORED_INTEGER: return integer_value((int32_t)record_get_number(record));
    case STORED_STRING: return get_string(record);
    case STORED_KEY: return keyword_value(get_key(record, 0));
    case STORED_KEYWORD:
        keyword = get_known_symbol(tpu, record);
        return keyword ? retain(*symbol_value(&tpu->symbols, keyword)) : ZERO;
    default: return UNSPECIFIED;
    }
}

static void get_symbol(Tpu *tpu, RecordReader *record, uint64_t kind, const String *name) {
    Symbol *symbol = symbol_intern(&tpu->symbols, name->text, name->length), *real;
    record->damaged |= !symbol || symbol->is_predefined || symbol->is_from_section;
    if (record->damaged)
        return;
    if (kind == CONSTANT) {
        assign(symbol_value(&tpu->symbols, symbol), get_constant(tpu, record));
        symbol->kind = SYMBOL_CONSTANT;
    } else if (kind == PROCEDURE) {
        symbol->first_line = record_get_number(record);
        symbol->source = get_string(record);
        symbol->kind = SYMBOL_PROCEDURE;
    } else if (kind == VARIABLE) {
        symbol->kind = SYMBOL_VARIABLE;
    } else if (kind == SYNONYM && (real = get_known_symbol(tpu, record))) {
        record->damaged |= real == symbol || real->kind > SYMBOL_CONSTANT;
        if (!record->damaged)
            symbol_make_synonym(&tpu->symbols, symbol, real);
    }
    symbol->is_from_section = kind != AMBIGUOUS;
}

static Value get_action(RecordReader *record) {
    Value source = get_string(record);
    if (as_string(source)->length)
        return source;
    release(source);
    Learn *learn = learn_create((KeySequence){0});
    for (uint64_t count = record_get_number(record); count && !record->damaged; count--)
        VEC_PUSH(&learn->keys, get_key(record, KEY_WAS_READ));
    return object_value(learn);
}

static void get_key_map(Keys *keys, RecordReader *record, const char *name) {
    KeyMap *map = key_map_find(keys, name) ? key_map_find(keys, name) : key_map_create(keys, name);
    while (record->next < record->end && !record->damaged) {
        Keyword key = get_key(record, 0);
        Value comment = get_string(record), action = get_action(record);
        key_map_define(map, key, action, comment);
        release(comment);
        release(action);
    }
}

static void get_key_map_list(Keys *keys, RecordReader *record, const char *name) {
    KeyMapList *list = key_map_list_find(keys, name);
    list = list ? list : key_map_list_create(keys, name);
    list->shift_key = get_key(record, 0);
    list->self_inserts = record_get_number(record);
    list->maps.count = 0;
    while (record->next < record->end && !record->damaged) {
        char *map_name = record_get_name(record);
        KeyMap *map = key_map_find(keys, map_name);
        record->damaged |= !map;
        if (map)
            VEC_PUSH(&list->maps, map);
        free(map_name);
    }
}

bool section_is_at(const char *path) {
    char start[sizeof SECTION_SIGNATURE - 1];
    FILE *file = fopen(path, "re");
    bool is_section = file && fread(start, sizeof start, 1, file) == 1 &&
                      memcmp(start, SECTION_SIGNATURE, sizeof start) == 0;
    if (file)
        fclose(file);
    return is_section;
}

const char *section_read(Tpu *tpu, const char *bytes, size_t length) {
    RecordReader file = {bytes, bytes + length, false}, record = {0};
    uint64_t version = record_get_header(&file, SECTION_SIGNATURE);
    if (version != SECTION_VERSION)
        return version ? "it was saved by a later release"
                       : "it was not saved by this TPU; build it again from its source";
    while (!record.damaged && record_next(&file, &record)) {
        uint64_t kind = record_get_number(&record);
        if (kind == END)
            return NULL;
        Value name = get_string(&record);
        if (kind == KEY_MAP)
            get_key_map(tpu->keys, &record, as_string(name)->text);
        else if (kind == KEY_MAP_LIST)
            get_key_map_list(tpu->keys, &record, as_string(name)->text);
        else
            get_symbol(tpu, &record, kind, as_string(name));
        release(name);
    }
    return "it is damaged or cut short";
}
