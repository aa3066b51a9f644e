/* The items of $XABITM. docs/runtime.md lists which work, which are harmless, and which are
 * refused. */
#include "rms/common/xab.h"

#include "support/items.h"

#define EACH_ITEM(item, xab)                                                                       \
    for (Address list_ = peek32((xab) + XAB$L_ITEMLIST); succeeded(item_next(&list_, &(item)));)

static bool has_mode(Address xab, unsigned mode) {
    return peek8(xab + XAB$B_COD) == XAB$C_ITM && peek8(xab + XAB$B_MODE) == mode;
}

static uint32_t value_of(const Item *item) {
    uint32_t value = 0;
    text_copy(&value, (Text){at(item->buffer), smaller(item->size, sizeof value)});
    return value;
}

static bool is_characteristic(unsigned code) {
    return code >= XAB$K_UCHAR_MIN && code <= XAB$K_UCHAR_MAX;
}

/* Those of journaling are not among them. */
static bool is_supported(unsigned code) {
    switch (code) {
    case XAB$_STAT_ENABLE:
    case XAB$_FILE_LENGTH_HINT:
    case XAB$_STORED_SEMANTICS:
    case XAB$_ACCESS_SEMANTICS:
    case XAB$_MULTIBUFFER_COUNT:
    case XAB$_NORECORD:
    case XAB$_GBC_LONG:
    case XAB$_CACHING_OPTIONS:
    case XAB$_CACHING_ATTRIBUTE: return true;
    default: return code <= XAB$K_NET_MAX || is_characteristic(code);
    }
}

Status xab_items_check(Address xab) {
    bool senses = has_mode(xab, XAB$K_SENSEMODE);
    Address list = peek32(xab + XAB$L_ITEMLIST);
    Item item;
    Status status;
    while (succeeded(status = item_next(&list, &item))) {
        if (!is_supported(item.code)) {
            char code[8];
            snprintf(code, sizeof code, "%u", item.code);
            rms_explain("NOITEM", "this item code of $XABITM is not supported", code);
            return RMS$_XAB;
        }
        if (!(senses || has_mode(xab, XAB$K_SETMODE)) ||
            !vms_probe(item.buffer, item.size, senses) ||
            (senses && item.length && !vms_probe(item.length, 2, true)) ||
            (!senses && item.code == XAB$_NORECORD && value_of(&item) != XAB$K_ENABLE))
            return RMS$_XAB;
    }
    return status == SS$_NODATA ? RMS$_NORMAL : RMS$_XAB;
}

/* Why a new file cannot have it, or NULL. The other characteristics only advise the disk. */
static const char *objection(const Item *item) {
    uint32_t value = value_of(item), mask = item->code == XAB$_UCHAR ? value : 0;
    if (mask & XAB$M_ERASE || (item->code == XAB$_UCHAR_ERASE && value))
        return "a file cannot be marked to be erased when it is deleted";
    if (mask & XAB$M_LOCKED || (item->code == XAB$_UCHAR_LOCKED && value))
        return "a file cannot be marked as locked";
    return item->code == XAB$_STORED_SEMANTICS && item->size
               ? "a file cannot be tagged with stored semantics"
               : NULL;
}

Status xab_items_check_new(Address fab, const char *path) {
    Item item;
    EACH_XAB(xab, fab) {
        if (!has_mode(xab, XAB$K_SETMODE))
            continue;
        EACH_ITEM(item, xab) {
            if (objection(&item)) {
                rms_explain("NOITEM", objection(&item), path);
                poke32(fab + FAB$L_STV, xab);
                return RMS$_SUPPORT;
            }
        }
    }
    return RMS$_NORMAL;
}

/* As on VMS, network items and the count of buffers leave the program's buffer as it is. */
static void sense(const Item *item, const File *file, const struct stat *facts) {
    static const int64_t no_hint[] = {-1, -1};
    uint32_t number = 0;
    Text value = {(char *)&number, sizeof number};
    if (item->code <= XAB$K_NET_MAX || item->code == XAB$_MULTIBUFFER_COUNT ||
        (!facts && item->code != XAB$_NORECORD))
        return;
    switch (item->code) {
    case XAB$_NORECORD: number = file->is_unrecorded; break;
    case XAB$_UCHAR: number = S_ISDIR(facts->st_mode) ? XAB$M_DIRECTORY : 0; break;
    case XAB$_UCHAR_DIRECTORY: number = S_ISDIR(facts->st_mode); break;
    case XAB$_FILE_LENGTH_HINT: value = (Text){(char *)no_hint, sizeof no_hint}; break;
    case XAB$_STORED_SEMANTICS:
    case XAB$_ACCESS_SEMANTICS: value.length = 0; break;
    default: break;
    }
    item_give(item, value);
}

void xab_items_exchange(Address fab, File *file, const struct stat *facts) {
    Item item;
    EACH_XAB(xab, fab)
        if (has_mode(xab, XAB$K_SETMODE))
            EACH_ITEM(item, xab)
                file->is_unrecorded |= item.code == XAB$_NORECORD;
    EACH_XAB(xab, fab)
        if (has_mode(xab, XAB$K_SENSEMODE))
            EACH_ITEM(item, xab)
                sense(&item, file, facts);
}
