/* DCL's symbols. One that the program has not set is looked for in the environment. */
#include "base/environment.h"
#include "base/logical.h"
#include "base/table.h"
#include "core/routine.h"
#include "names/names.h"
#include "names/state.h"

#include <ctype.h>
#include <stdlib.h>

enum { NAME_SIZE = 256, LONGEST_VALUE = 4096 };

typedef struct {
    char *name;
    Text values[LIB$K_CLI_GLOBAL_SYM + 1]; /* by table; `data` is NULL where it is not defined */
} Symbol;

/* A value may hold any byte. The NUL after it is for the environment, which gets no more. */
static Text copy_of(Text value) {
    Text copy = {xcalloc(value.length + 1, 1), value.length};
    ON_UNWIND(free, copy.data);
    text_copy(copy.data, value);
    return copy;
}

static Status find_symbol(Text text, Symbol **symbol) {
    char name[NAME_SIZE];
    text = text_trimmed(text);
    if (!text.length || !text_to_string(text, name, sizeof name) || isdigit((unsigned char)*name))
        return LIB$_INVSYMNAM;
    for (size_t i = 0; i < text.length; i++) {
        name[i] = upcase(name[i]);
        if (!isalnum((unsigned char)name[i]) && name[i] != '$' && name[i] != '_' && name[i] != '*')
            return LIB$_INVSYMNAM;
    }
    *symbol = table_get(&name_state.symbols, name, text.length);
    if (!*symbol) {
        *symbol = xcalloc(1, sizeof **symbol);
        (*symbol)->name = xstrdup(name);
        const char *inherited = environment_get(name);
        if (inherited)
            (*symbol)->values[LIB$K_CLI_GLOBAL_SYM] = copy_of(text_from(inherited));
        table_put(&name_state.symbols, (*symbol)->name, text.length, *symbol);
    }
    return SS$_NORMAL;
}

static unsigned visible_table(const Symbol *symbol) {
    return symbol->values[LIB$K_CLI_LOCAL_SYM].data ? LIB$K_CLI_LOCAL_SYM : LIB$K_CLI_GLOBAL_SYM;
}

/* A NULL value deletes the symbol. */
static Status assign(Text name, const Text *value, uint32_t table) {
    Symbol *symbol;
    TRY(find_symbol(name, &symbol));
    if (table < LIB$K_CLI_LOCAL_SYM || table > LIB$K_CLI_GLOBAL_SYM ||
        (value && value->length > LONGEST_VALUE))
        return LIB$_INVARG;
    if (!value && !symbol->values[table].data)
        return LIB$_NOSUCHSYM;
    Text copy = value ? copy_of(*value) : (Text){0};
    free(symbol->values[table].data);
    symbol->values[table] = copy;
    logical_set_symbol(symbol->name, symbol->values[visible_table(symbol)].data, export_variable);
    return SS$_NORMAL;
}

LIB_ROUTINE(LIB$SET_SYMBOL, 2) {
    Text name, value;
    TRY(string_read(arg(args, 1), &name));
    TRY(string_read(arg(args, 2), &value));
    return assign(name, &value, longword_or(arg(args, 3), LIB$K_CLI_LOCAL_SYM));
}

LIB_ROUTINE(LIB$DELETE_SYMBOL, 1) {
    Text name;
    TRY(string_read(arg(args, 1), &name));
    return assign(name, NULL, longword_or(arg(args, 2), LIB$K_CLI_LOCAL_SYM));
}

LIB_ROUTINE(LIB$GET_SYMBOL, 2) {
    Text name;
    Symbol *symbol;
    TRY(string_read(arg(args, 1), &name));
    TRY(find_symbol(name, &symbol));
    Text value = symbol->values[visible_table(symbol)];
    if (!value.data)
        return LIB$_NOSUCHSYM;
    TRY(give(arg(args, 4), 4, visible_table(symbol)));
    return string_give(arg(args, 2), arg(args, 3), value);
}

/* The call back into DCL that old programs make. Its block holds a type and a service code, then
 * from offset 4 descriptors of the name and the value. */
SERVICE(SYS$CLI, 1) {
    Address block = arg(args, 1);
    Text name, value;
    TRY(readable(block, 4));
    unsigned service = peek16(block + CLI$W_SERVCOD);
    bool defines = service == CLI$K_DEFLOCAL || service == CLI$K_DEFGLOBAL;
    bool local = service == CLI$K_DEFLOCAL || service == CLI$K_DELELCL;
    if (peek8(block + CLI$B_RQTYPE) != CLI$K_CLISERV ||
        !(defines || local || service == CLI$K_DELEGBL))
        return CLI$_INVREQTYP;
    TRY(service_text(block + 4, &name));
    if (defines)
        TRY(service_text(block + 12, &value));
    TRY(assign(name, defines ? &value : NULL, local ? LIB$K_CLI_LOCAL_SYM : LIB$K_CLI_GLOBAL_SYM));
    return CLI$_NORMAL;
}
