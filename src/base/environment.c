/* From the first change on, `environ` is an array of ours with a table from name to place. The C
 * library may still change it: it adds to a copy, removes by closing the gap, and replaces in
 * place. The first two are noticed, and the third does no harm. */
#include "base/environment.h"

#include "base/table.h"
#include "base/vec.h"

#include <stdbool.h>
#include <string.h>
#include <unistd.h>

/* The process has one environment, so this is process state. */
static struct {
    VEC(char *) entries; /* with a NULL after the last */
    Table places;        /* from a name to its index plus one */
    Table kept;          /* every string that was made, since a caller may still hold any */
} own;

static char *keep(const char *text, size_t length) {
    char *kept = table_get(&own.kept, text, length);
    if (!kept) {
        kept = xstrndup(text, length);
        table_put(&own.kept, kept, length, kept);
    }
    return kept;
}

static size_t place_of(const char *name, size_t length) {
    return (uintptr_t)table_get(&own.places, name, length);
}

static void set_place(const char *entry, size_t place) {
    size_t length = strcspn(entry, "=");
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the table holds pointers */
    table_put(&own.places, keep(entry, length), length, (void *)place);
}

static void add(char *entry) {
    VEC_PUSH(&own.entries, entry);
    set_place(entry, own.entries.count);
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
    table_free(&own.places);
    for (char **entry = environ; entry && *entry; entry++)
        if (strchr(*entry, '=') && !place_of(*entry, strcspn(*entry, "=")))
            add(*entry);
    publish();
    free((void *)old);
}

const char *environment_get(const char *name) {
    if (!own.entries.items)
        return getenv(name);
    catch_up();
    size_t length = strlen(name), place = place_of(name, length);
    return place ? own.entries.items[place - 1] + length + 1 : NULL;
}

void environment_set(const char *name, const char *value) {
    catch_up();
    size_t place = place_of(name, strlen(name));
    if (value) {
        char *text = xformat("%s=%s", name, value), *entry = keep(text, strlen(text));
        free(text);
        if (place)
            own.entries.items[place - 1] = entry;
        else
            add(entry);
    } else if (place) {
        char *last = VEC_POP(&own.entries);
        own.entries.items[place - 1] = last;
        set_place(last, place);
        set_place(name, 0);
    }
    publish();
}
