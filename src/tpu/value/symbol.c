/* The table of global names. */
#include "tpu/value/symbol.h"

#include "tpu/text/utf8.h"

static const struct {
    const char *name;
    int32_t value;
} predefined_integers[] = {
    {"TRUE", 1},
    {"FALSE", 0},
    {"TPU$_FACILITY", 1010},
    {"TPU$K_MESSAGE_TEXT", 1},
    {"TPU$K_MESSAGE_ID", 2},
    {"TPU$K_MESSAGE_SEVERITY", 4},
    {"TPU$K_MESSAGE_FACILITY", 8},
    {"TPU$K_SEARCH_CASE", 1},
    {"TPU$K_SEARCH_DIACRITICAL", 2},
    {"TPU$K_SHIFT_MODIFIED", 1},
    {"TPU$K_CTRL_MODIFIED", 2},
    {"TPU$K_HELP_MODIFIED", 4},
    {"TPU$K_ALT_MODIFIED", 8},
    {"TPU$K_OFF_LEFT", 1},
    {"TPU$K_OFF_RIGHT", 2},
    {"TPU$K_INVISIBLE", 4},
    {"TPU$K_DISJOINT", 8},
    {"TPU$K_UNMAPPED", 16},
    {"TPU$K_NO_UPDATE", 32},
};

/* `name` is in upper case, and outlives the table. */
static Symbol *add(Symbols *symbols, const char *name, size_t length, Value value) {
    Operand slot = statics_add(&symbols->statics, value);
    if (slot < 0)
        return NULL;
    Symbol *symbol = ARENA_NEW(&symbols->arena, Symbol);
    *symbol = (Symbol){name, .number = symbols->all.count, .slot = slot};
    table_put(&symbols->by_name, name, length, symbol);
    VEC_PUSH(&symbols->all, symbol);
    return symbol;
}

Symbol *symbol_predefine(Symbols *symbols, const char *name, SymbolKind kind, Value value) {
    Symbol *symbol = add(symbols, name, strlen(name), value);
    symbol->kind = kind;
    symbol->is_predefined = true;
    return symbol;
}

void symbols_init(Symbols *symbols) {
    *symbols = (Symbols){.statics.values = reserve_space(MAX_STATICS * sizeof(Value))};
    Keyword keyword;
    const char *name;
    for (size_t i = 0; (name = keyword_at(i, &keyword)); i++)
        symbol_predefine(symbols, name, SYMBOL_KEYWORD, keyword_value(keyword));
    for (size_t i = 0; i < COUNT_OF(predefined_integers); i++)
        symbol_predefine(symbols, predefined_integers[i].name, SYMBOL_CONSTANT,
                         integer_value(predefined_integers[i].value));
    symbol_predefine(symbols, "TPU$K_UNSPECIFIED", SYMBOL_CONSTANT, UNSPECIFIED);
}

void symbols_free(Symbols *symbols) {
    VEC_EACH(item, &symbols->all) {
        Symbol *symbol = *item;
        release(*static_at(&symbols->statics, symbol->slot));
        release(symbol->source);
        if (symbol->code)
            release(object_value(symbol->code));
    }
    release_space(symbols->statics.values, MAX_STATICS * sizeof(Value));
    VEC_FREE(&symbols->all);
    table_free(&symbols->by_name);
    arena_free(&symbols->arena);
}

enum { MAX_NAME_BYTES = 1024 };

static size_t upper_name(const char *name, size_t length, char upper[MAX_NAME_BYTES + UTF8_MAX]) {
    size_t used = 0;
    for (const char *end = name + length; name < end && used < MAX_NAME_BYTES;)
        if (*name >= 'a' && *name <= 'z')
            upper[used++] = (char)(*name++ - 'a' + 'A');
        else if (!(*name & 0x80))
            upper[used++] = *name++;
        else
            used += utf8_encode(character_upper(utf8_next(&name, end)), upper + used);
    return used;
}

Symbol *symbol_find(const Symbols *symbols, const char *name, size_t length) {
    char upper[MAX_NAME_BYTES + UTF8_MAX];
    return table_get(&symbols->by_name, upper, upper_name(name, length, upper));
}

Symbol *symbol_intern(Symbols *symbols, const char *name, size_t length) {
    char upper[MAX_NAME_BYTES + UTF8_MAX];
    length = upper_name(name, length, upper);
    Symbol *symbol = table_get(&symbols->by_name, upper, length);
    return symbol ? symbol
                  : add(symbols, arena_copy(&symbols->arena, upper, length), length, UNSPECIFIED);
}

void symbol_make_synonym(Symbols *symbols, Symbol *synonym, Symbol *real) {
    /* Code compiled while the synonym was ambiguous reaches the real variable through its slot. */
    Value *slot = static_at(&symbols->statics, synonym->slot);
    release(*slot);
    *slot = reference_to(symbol_value(symbols, real));
    synonym->kind = SYMBOL_SYNONYM;
    synonym->real = real;
    if (synonym->has_synonyms)
        VEC_EACH(other, &symbols->all)
            if ((*other)->kind == SYMBOL_SYNONYM && (*other)->real == synonym)
                symbol_make_synonym(symbols, *other, real);
    real->has_synonyms = true;
}

Value global_value(const Symbols *symbols, const char *name) {
    Symbol *symbol = symbol_find(symbols, name, strlen(name));
    return symbol ? *symbol_value(symbols, symbol) : UNSPECIFIED;
}
