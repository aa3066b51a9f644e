/* LIB$FIND_IMAGE_SYMBOL. What would be shareable images on VMS are linked into the program, so the
 * symbol is looked for in the program's own symbol table, whichever image is named. */
#include "base/objects.h"
#include "core/routine.h"
#include "lib/state.h"

enum { KEEP_CASE = 1 << 4 };

typedef struct Search {
    const char *name;
    Address *value;
    bool found;
} Search;

static void consider(void *context, const ObjectSymbol *symbol) {
    Search *search = context;
    if (!search->found && !symbol->is_undefined && strcmp(symbol->name, search->name) == 0) {
        *search->value = (Address)symbol->value;
        search->found = true;
    }
}

static bool find_global(const Bytes *image, const char *name, Address *value) {
    Search search = {name, value, false};
    objects_read(image->data, image->length,
                 &(ObjectReader){.context = &search, .symbol = consider});
    return search.found;
}

LIB_ROUTINE(LIB$FIND_IMAGE_SYMBOL, 3) {
    Bytes *image = &lib_state.image;
    Text text;
    char name[256];
    Address value;
    TRY(string_read(arg(args, 2), &text));
    text_to_string(text_trimmed(text), name, sizeof name);
    for (char *c = name; *c && !(arg(args, 5) & KEEP_CASE); c++)
        *c = upcase(*c);
    if ((image->length || bytes_read_file(image, "/proc/self/exe")) &&
        find_global(image, name, &value)) {
        poke32(arg(args, 3), value);
        return SS$_NORMAL;
    }
    VMS_SIGNAL(LIB$_ACTIMAGE, 1, arg(args, 1), LIB$_KEYNOTFOU, 0);
    return LIB$_KEYNOTFOU;
}
