/* $FILESCAN: the fields of a file specification, from its text alone. */
#include "base/filespec.h"
#include "core/routine.h"

/* The part of the text for an item code. A rooted directory, "[A.][B]", has two. */
static bool scanned_part(Text text, const FileSpecFields *fields, unsigned code, Text *part) {
    size_t directory = fields->start[FILESPEC_DIRECTORY], name = fields->start[FILESPEC_NAME];
    const char *root =
        name > directory ? memmem(text.data + directory, name - directory, ".][", 3) : NULL;
    size_t after_root = root ? (size_t)(root + 2 - text.data) : directory;
    size_t device = fields->start[FILESPEC_DEVICE], end = fields->start[FILESPEC_FIELD_COUNT];
    const size_t bounds[][2] = {
        [FSCN$_FILESPEC] = {0, end},
        [FSCN$_NODE] = {0, device},
        [FSCN$_DEVICE] = {device, directory},
        [FSCN$_ROOT] = {directory, after_root},
        [FSCN$_DIRECTORY] = {after_root, name},
        [FSCN$_NAME] = {name, fields->start[FILESPEC_TYPE]},
        [FSCN$_TYPE] = {fields->start[FILESPEC_TYPE], fields->start[FILESPEC_VERSION]},
        [FSCN$_VERSION] = {fields->start[FILESPEC_VERSION], end},
        [FSCN$_NODE_PRIMARY] = {0, device ? device - 2 : 0},
        [FSCN$_NODE_SECONDARY] = {0, 0}};
    if (code >= COUNT_OF(bounds))
        return false;
    size_t length = bounds[code][1] - bounds[code][0];
    *part = (Text){length ? text.data + bounds[code][0] : NULL, length};
    return true;
}

SERVICE(SYS$FILESCAN, 2) {
    Text text, part;
    TRY(service_text(arg(args, 1), &text));
    bool is_unix = text.length && text.data[0] == '/';
    FileSpecFields fields = is_unix ? filespec_split(text.data, text_trimmed(text).length)
                                    : filespec_scan(text.data, text.length);
    for (Address item = arg(args, 2); item; item += FSCN$S_ITEM_LEN) {
        TRY(readable(item, 4));
        if (!peek16(item + FSCN$W_ITEM_CODE))
            break;
        if (!scanned_part(text, &fields, peek16(item + FSCN$W_ITEM_CODE), &part))
            return SS$_BADPARAM;
        TRY(give(item + FSCN$W_LENGTH, 2, part.length));
        TRY(give(item + FSCN$L_ADDR, 4, address_of(part.data)));
    }
    uint32_t present = 0;
    for (unsigned code = FSCN$_NODE; scanned_part(text, &fields, code, &part); code++)
        present |= (part.length != 0) << (code - FSCN$_NODE);
    TRY(give(arg(args, 3), 4, present));
    scanned_part(text, &fields, FSCN$_FILESPEC, &part);
    return arg(args, 4) ? service_give_text(arg(args, 4), arg(args, 5), part) : SS$_NORMAL;
}
