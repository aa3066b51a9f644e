/* From the first change on, `environ` is an array of ours with a table from name to place. The C
 * library may still change it: it adds to a copy, removes by closing the gap, and replaces in
 * place. The first two are noticed, and the third does no harm. */
#include "base/environment.h"

#include "base/table.h"
#include "base/vec.h"

#include <stdbool.h>
#include <string.h>
#include <unistd.h>

/* "NAME=value". None is ever freed, since a caller may still hold it. */
typedef struct Entry {
    struct Entry *older;
    char text[];
} Entry;

typedef struct {
    size_t place; /* in `entries`, plus one; 0 if it is not set */
    Entry *newest;
    char name[];
} Variable;

/* The process has one environment, so this is process state. */
static struct {
    VEC(char *) entries;    /* with a NULL after the last */
    VEC(Variable *) owners; /* of each entry */
    Table variables;
} own;

static Variable *variable_of(const char *name, size_t length) {
    Variable *variable = table_get(&own.variables, name, length);
    if (!variable) {
        variable = xcalloc(1, sizeof *variable + length + 1);
        memcpy(variable->name, name, length);
        table_put(&own.variables, variable->name, length, variable);
    }
    return variable;
}

/* A variable that goes round a few values takes no more memory each time. */
static char *entry_for(Variable *variable, const char *value) {
    enum { REMEMBERED = 16 };
    size_t start = strlen(variable->name) + 1, size = strlen(value) + 1;
    Entry *entry = variable->newest;
    for (int age = 0; entry && age < REMEMBERED; age++, entry = entry->older)
        if (strcmp(entry->text + start, value) == 0)
            return entry->text;
    entry = xmalloc(sizeof *entry + start + size);
    entry->older = variable->newest;
    memcpy(entry->text, variable->name, start);
    entry->text[start - 1] = '=';
    memcpy(entry->text + start, value, size);
    variable->newest = entry;
    return entry->text;
}

static void add(Variable *variable, char *entry) {
    VEC_PUSH(&own.entries, entry);
    VEC_PUSH(&own.owners, variable);
    variable->place = own.entries.count;
}

static void publish(void) {
    VEC_RESERVE(&own.entries, own.entries.count + 1);
    own.entries.items[own.entries.count] = NULL;
    environ = own.entries.items;
}

static void catch_up(void) {
    char **old = own.entries.items;
    if (old && environ == old && (!own.entries.count || old[own.entries.count - 1]))
        return;
    own.entries.items = NULL;
    own.entries.count = own.entries.capacity = 0;
    while (own.owners.count)
        VEC_POP(&own.owners)->place = 0;
    for (char **entry = environ; entry && *entry; entry++) {
        Variable *variable = variable_of(*entry, strcspn(*entry, "="));
        if (strchr(*entry, '=') && !variable->place)
            add(variable, *entry);
    }
    publish();
    free((void *)old);
}

const char *environment_get(const char *name) {
    if (!own.entries.items)
        return getenv(name);
    catch_up();
    size_t length = strlen(name);
    const Variable *variable = table_get(&own.variables, name, length);
    return variable && variable->place ? own.entries.items[variable->place - 1] + length + 1 : NULL;
}

static void take_out(Variable *variable) {
    char *last = VEC_POP(&own.entries);
    Variable *moved = VEC_POP(&own.owners);
    own.entries.items[variable->place - 1] = last;
    own.owners.items[variable->place - 1] = moved;
    moved->place = variable->place;
    variable->place = 0;
}

void environment_set(const char *name, const char *value) {
    catch_up();
    size_t length = strlen(name);
    Variable *variable =
        value ? variable_of(name, length) : table_get(&own.variables, name, length);
    if (value && variable->place)
        own.entries.items[variable->place - 1] = entry_for(variable, value);
    else if (value)
        add(variable, entry_for(variable, value));
    else if (variable && variable->place)
        take_out(variable);
    publish();
}
