/* LIB$FIND_IMAGE_SYMBOL. What would be shareable images on VMS are linked into the program, so the
 * symbol is looked for in the program's own symbol table, whichever image is named. */
#include "base/objects.h"
#include "core/routine.h"
#include "lib/state.h"

enum { KEEP_CASE = 1 << 4 };

LIB_ROUTINE(LIB$FIND_IMAGE_SYMBOL, 3) {
    Bytes *image = &lib_state.image;
    Text text;
    char name[256];
    uint64_t value;
    TRY(string_read(arg(args, 2), &text));
    text_to_string(text_trimmed(text), name, sizeof name);
    for (char *c = name; *c && !(arg(args, 5) & KEEP_CASE); c++)
        *c = upcase(*c);
    if ((image->length || bytes_read_file(image, "/proc/self/exe")) &&
        objects_find(image->data, image->length, name, &value)) {
        poke32(arg(args, 3), (uint32_t)value);
        return SS$_NORMAL;
    }
    VMS_SIGNAL(LIB$_ACTIMAGE, 1, arg(args, 1), LIB$_KEYNOTFOU, 0);
    return LIB$_KEYNOTFOU;
}
