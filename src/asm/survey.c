#include "asm/survey.h"

#include <string.h>
#include <strings.h>

static bool is_vms_name(const char *name) {
    return strchr(name, '$') && strncmp(name, "DECC$", strlen("DECC$")) != 0;
}

/* Such as SS$_NORMAL and FAB$L_FNA. */
static bool is_vms_constant(const char *name) {
    const char *dollar = strchr(name, '$');
    return dollar && (dollar[1] == '_' || (dollar[1] && dollar[2] == '_'));
}

static bool has(const Table *table, const char *name) {
    return table_get(table, name, strlen(name));
}

void survey_note_module(Survey *survey, const Module *module) {
    survey->modules++;
    VEC_EACH(each, &module->symbols) {
        Symbol *symbol = *each;
        if (symbol->defined && (symbol->global || symbol->weak))
            table_put(&survey->defined, symbol->name, strlen(symbol->name), symbol);
        if (symbol->defined || !symbol->referenced)
            continue;
        survey->calls_back |= is_vms_name(symbol->name);
        /* Their handlers may be the runtime's own. */
        survey->watches |= strcasecmp(symbol->name, "LIB$ESTABLISH") == 0 ||
                           strcasecmp(symbol->name, "SYS$SETEXV") == 0;
    }
}

void survey_note_routine(Survey *survey, const char *name) {
    table_put(&survey->routines, name, strlen(name), survey);
}

void survey_note_value(Survey *survey, const Expr *value) {
    if (value->kind == EXPR_SYMBOL)
        VEC_PUSH(&survey->taken, value->symbol->name);
    if (value->kind >= EXPR_NEGATE)
        survey_note_value(survey, value->left);
    if (value->kind >= EXPR_ADD)
        survey_note_value(survey, value->right);
}

/* C can hand any routine to VMS, or to MACRO code that does, and leave no trace of it. */
void survey_note_c(Survey *survey) {
    survey->takes_routine = true;
}

void survey_note_use_by_c(Survey *survey, const char *name) {
    survey->watches |= is_vms_name(name) && !has(&survey->defined, name);
}

/* A name that MACRO does not define may be a routine of the runtime's, or a function in C. */
bool survey_is_watched(const Survey *survey) {
    bool takes_routine = survey->takes_routine;
    VEC_EACH(name, &survey->taken)
        takes_routine |= has(&survey->routines, *name) ||
                         (!has(&survey->defined, *name) && !is_vms_constant(*name));
    return survey->watches || (takes_routine && survey->calls_back) ||
           (survey->modules > 1 && (survey->is_wide || survey->sets_enables));
}

bool survey_is_watched_in_company(const Survey *survey) {
    return survey->watches || (survey->takes_routine && survey->calls_back) || survey->is_wide ||
           survey->sets_enables;
}

static void write_record(Bytes *records, char letter, const char *name) {
    bytes_printf(records, "%c%s%c", letter, name, '\0');
}

static void write_names(Bytes *records, char letter, const Table *names) {
    for (size_t i = 0; i < names->capacity; i++)
        if (names->slots[i].key)
            write_record(records, letter, names->slots[i].key);
}

void survey_write(const Survey *survey, Bytes *records) {
    if (survey_is_watched_in_company(survey))
        write_record(records, 'w', "");
    if (survey->takes_routine)
        write_record(records, 't', "");
    if (survey->calls_back)
        write_record(records, 'c', "");
    write_names(records, 'D', &survey->defined);
    write_names(records, 'R', &survey->routines);
    VEC_EACH(name, &survey->taken)
        write_record(records, 'T', *name);
}

/* A record that is not understood may be a reason to watch. */
void survey_read(Survey *survey, const char *records, size_t size) {
    const char *end = records + size, *next = NULL;
    survey->modules++;
    for (; records < end && (next = memchr(records, 0, end - records)); records = next + 1) {
        const char *name = records + 1;
        switch (*records) {
        case 't': survey->takes_routine = true; break;
        case 'c': survey->calls_back = true; break;
        case 'D': table_put(&survey->defined, name, strlen(name), survey); break;
        case 'R': survey_note_routine(survey, name); break;
        case 'T': VEC_PUSH(&survey->taken, name); break;
        default: survey->watches = true; break;
        }
    }
    survey->watches |= records != end;
}

void survey_free(Survey *survey) {
    table_free(&survey->defined);
    table_free(&survey->routines);
    VEC_FREE(&survey->taken);
}
