/* Logical names. Every table is the environment. The strings of a name that the program defined
 * are also kept apart, since they may hold commas and any other byte. */
#include "base/bytes.h"
#include "base/filespec.h"
#include "base/table.h"
#include "core/routine.h"
#include "names/names.h"
#include "names/state.h"
#include "support/items.h"

#include <stdlib.h>
#include <sys/stat.h>

enum { MOST_STRINGS = 128, NAME_SIZE = LNM$C_NAMLENGTH + 1 };

typedef struct {
    char *name, *spelling; /* in upper case, and as it was last given */
    Bytes strings;         /* each after a byte that counts it */
} Defined;

static Status variable_name(Text name, char variable[NAME_SIZE]) {
    if (!name.length || !text_to_string(name, variable, NAME_SIZE) || strchr(variable, '=') ||
        strlen(variable) != name.length)
        return SS$_IVLOGNAM;
    for (char *c = variable; *c; c++)
        *c = upcase(*c);
    return SS$_NORMAL;
}

static bool forget(const char *variable) {
    Defined *old = table_get(&name_state.logicals, variable, strlen(variable));
    bool existed = logical_is_defined(variable);
    if (old)
        bytes_free(&old->strings);
    logical_set(variable, NULL, NULL);
    return existed;
}

Status logical_define(Text name, const Text *values, size_t count) {
    char variable[NAME_SIZE];
    TRY(variable_name(name, variable));
    for (size_t i = 0; i < count; i++) {
        if (!values[i].length || values[i].length > LNM$C_NAMLENGTH)
            return SS$_IVLOGNAM;
        will_read(values[i].data, values[i].length);
    }
    bool existed = forget(variable);
    Defined *defined = table_get(&name_state.logicals, variable, name.length);
    if (!defined) {
        defined = xcalloc(1, sizeof *defined);
        defined->name = xstrdup(variable);
        table_put(&name_state.logicals, defined->name, name.length, defined);
    }
    free(defined->spelling);
    defined->spelling = xstrndup(name.data, name.length);
    Bytes joined = {0};
    for (size_t i = 0; i < count; i++) {
        bytes_add_char(&defined->strings, (char)values[i].length);
        bytes_add(&defined->strings, values[i].data, values[i].length);
        bytes_printf(&joined, "%s%.*s", i ? "," : "", (int)values[i].length, values[i].data);
    }
    logical_set(variable, bytes_text(&joined), NULL);
    bytes_free(&joined);
    return existed ? SS$_SUPERSEDE : SS$_NORMAL;
}

Status logical_delete(Text name) {
    char variable[NAME_SIZE];
    TRY(variable_name(name, variable));
    return forget(variable) ? SS$_NORMAL : SS$_NOLOGNAM;
}

/* Programs put a file's name straight after SYS$LOGIN's translation, so a folder that one of the
 * system's names stands for ends in a slash. The result lasts until the next call. */
static void close_folder(const char *variable, Text *string) {
    char *folder = name_state.folder;
    struct stat facts;
    bool is_known = strcmp(variable, "SYS$LOGIN") == 0 || strcmp(variable, "SYS$SCRATCH") == 0;
    if (strncmp(variable, "SYS$", 4) != 0 || !string->length ||
        strchr("/:]>", string->data[string->length - 1]) ||
        !text_to_string(*string, folder, sizeof name_state.folder - 1))
        return;
    if (stat(folder, &facts) == 0 ? S_ISDIR(facts.st_mode) : is_known && strchr(folder, '/')) {
        folder[string->length] = '/';
        *string = (Text){folder, string->length + 1};
    }
}

static bool find_string(const char *variable, unsigned index, Text *string) {
    const Defined *defined = table_get(&name_state.logicals, variable, strlen(variable));
    if (!defined || !defined->strings.length) {
        const char *value = filespec_logical(variable, strlen(variable));
        if (!value ||
            !filespec_list_element(value, index, (const char **)&string->data, &string->length))
            return false;
        close_folder(variable, string);
        return true;
    }
    for (size_t next = 0; next < defined->strings.length; next += 1 + string->length) {
        *string = (Text){defined->strings.data + next + 1, (uint8_t)defined->strings.data[next]};
        if (index-- == 0)
            return true;
    }
    return false;
}

/* Translation goes by letter case, and the environment's names are in upper case. */
static bool find_variable(Text name, uint32_t attributes, char variable[NAME_SIZE]) {
    if (!succeeded(variable_name(name, variable)))
        return false;
    const Defined *defined = table_get(&name_state.logicals, variable, name.length);
    return attributes & LNM$M_CASE_BLIND || memcmp(variable, name.data, name.length) == 0 ||
           (defined && memcmp(defined->spelling, name.data, name.length) == 0);
}

static Status check_table(Address descriptor) {
    Text table;
    if (!descriptor)
        return SS$_BADPARAM;
    TRY(service_text(descriptor, &table));
    return table.length && table.length <= LNM$C_NAMLENGTH ? SS$_NORMAL : SS$_IVLOGNAM;
}

static Status answer_item(const char *variable, const Item *item, unsigned *index) {
    Text string;
    bool exists = find_string(variable, *index, &string);
    uint32_t number = 0;
    switch (item->code) {
    case LNM$_INDEX:
        TRY(readable(item->buffer, 4));
        *index = peek32(item->buffer);
        return *index < MOST_STRINGS ? SS$_NORMAL : SS$_BADPARAM;
    case LNM$_STRING: return item_give(item, exists ? string : (Text){0});
    case LNM$_TABLE: return item_give(item, text_from("LNM$PROCESS_TABLE"));
    case LNM$_ACMODE: return item_give(item, (Text){(char[]){PSL$C_SUPER}, 1});
    case LNM$_LENGTH: number = exists ? string.length : 0; break;
    case LNM$_ATTRIBUTES: number = exists ? LNM$M_EXISTS : 0; break;
    case LNM$_MAX_INDEX:
        while (find_string(variable, number + 1, &string))
            number++;
        break;
    default: return SS$_BADPARAM;
    }
    return item_give(item, (Text){(char *)&number, smaller(item->size, sizeof number)});
}

SERVICE(SYS$TRNLNM, 3) {
    char variable[NAME_SIZE];
    Text name, first;
    TRY(check_table(arg(args, 2)));
    TRY(arg(args, 3) ? service_text(arg(args, 3), &name) : SS$_BADPARAM);
    if (!name.length || name.length > LNM$C_NAMLENGTH)
        return SS$_IVLOGNAM;
    if (arg(args, 1))
        TRY(readable(arg(args, 1), 4));
    if (!find_variable(name, longword_or(arg(args, 1), 0), variable) ||
        !find_string(variable, 0, &first))
        return SS$_NOLOGNAM;
    Address list = arg(args, 5);
    Item item;
    Status status, result = SS$_NORMAL;
    for (unsigned index = 0; succeeded(status = item_next(&list, &item));) {
        TRY(status = answer_item(variable, &item, &index));
        result = status == SS$_NORMAL ? result : status;
    }
    return status == SS$_NODATA ? result : status;
}

static Status define_from_items(Text name, Address list) {
    Text values[MOST_STRINGS];
    size_t count = 0;
    Item item;
    Status status;
    while (succeeded(status = item_next(&list, &item))) {
        if (item.code == LNM$_STRING && count < MOST_STRINGS) {
            TRY(readable(item.buffer, item.size));
            values[count++] = (Text){at(item.buffer), item.size};
        } else if (item.code == LNM$_TABLE) {
            TRY(item_give(&item, text_from("LNM$PROCESS_TABLE")));
        } else if (item.code != LNM$_ATTRIBUTES) {
            return SS$_BADPARAM;
        }
    }
    return status == SS$_NODATA ? logical_define(name, values, count) : status;
}

SERVICE(SYS$CRELNM, 3) {
    Text name;
    TRY(check_table(arg(args, 2)));
    TRY(service_text(arg(args, 3), &name));
    return define_from_items(name, arg(args, 5));
}

/* Leaving out the name, to empty a table, would wipe the environment. */
static Status delete_name(Address descriptor) {
    Text name;
    TRY(descriptor ? service_text(descriptor, &name) : SS$_NOPRIV);
    return logical_delete(name);
}

SERVICE(SYS$DELLNM, 1) {
    TRY(check_table(arg(args, 1)));
    return delete_name(arg(args, 2));
}

SERVICE(SYS$DELLOG, 1) {
    return delete_name(arg(args, 2));
}

SERVICE(SYS$CRELOG, 3) {
    Text name, value;
    TRY(service_text(arg(args, 2), &name));
    TRY(service_text(arg(args, 3), &value));
    return logical_define(name, &value, 1);
}

/* A name without a translation stands for itself. */
static Status translate_once(Text name, uint32_t attributes, unsigned index, Text *value) {
    char variable[NAME_SIZE];
    if (find_variable(name, attributes, variable) && find_string(variable, index, value))
        return SS$_NORMAL;
    *value = name;
    return name.length && name.length <= LNM$C_NAMLENGTH ? SS$_NOTRAN : SS$_IVLOGNAM;
}

SERVICE(SYS$TRNLOG, 3) {
    Text name, value;
    TRY(service_text(arg(args, 1), &name));
    Status status = translate_once(name, 0, 0, &value);
    Status copied = service_give_text(arg(args, 3), arg(args, 2), value);
    return copied == SS$_BUFFEROVF ? SS$_RESULTOVF : succeeded(copied) ? status : copied;
}

LIB_ROUTINE(LIB$SYS_TRNLOG, 3) {
    Text name, value;
    TRY(string_read(arg(args, 1), &name));
    Status status = translate_once(name, 0, 0, &value);
    Status copied = string_give(arg(args, 3), arg(args, 2), value);
    return copied == SS$_NORMAL ? status : copied;
}

LIB_ROUTINE(LIB$GET_LOGICAL, 1) {
    uint32_t flags = longword_or(arg(args, 8), 0);
    Text name, value;
    TRY(string_read(arg(args, 1), &name));
    if (translate_once(name, flags, 0, &value) != SS$_NORMAL)
        return SS$_NOLOGNAM;
    unsigned last = 0;
    while (translate_once(name, flags, last + 1, &value) == SS$_NORMAL)
        last++;
    TRY(give(arg(args, 5), 4, last));
    if (translate_once(name, flags, longword_or(arg(args, 6), 0), &value) != SS$_NORMAL)
        value.length = 0;
    return arg(args, 2) ? string_give(arg(args, 2), arg(args, 3), value) : SS$_NORMAL;
}

static Status exported(Text name, Status status) {
    char variable[NAME_SIZE];
    if (!succeeded(status) || !succeeded(variable_name(name, variable)))
        return status;
    /* A value that starts with a NUL is empty in the environment, and does not translate. */
    const char *value =
        logical_is_defined(variable) ? filespec_logical(variable, name.length) : NULL;
    logical_set(variable, value || !logical_is_defined(variable) ? value : "", export_variable);
    return status;
}

LIB_ROUTINE(LIB$SET_LOGICAL, 1) {
    Text name, value;
    TRY(string_read(arg(args, 1), &name));
    if (!arg(args, 2))
        return arg(args, 5) ? exported(name, define_from_items(name, arg(args, 5))) : SS$_BADPARAM;
    TRY(string_read(arg(args, 2), &value));
    return exported(name, logical_define(name, &value, 1));
}

LIB_ROUTINE(LIB$DELETE_LOGICAL, 1) {
    Text name;
    TRY(string_read(arg(args, 1), &name));
    return exported(name, logical_delete(name));
}
