/* $GETDVI, and the older $GETCHN and $GETDEV. */
#include "core/routine.h"
#include "disk/header.h"
#include "io/device.h"
#include "io/state.h"
#include "support/items.h"

#include <sys/statvfs.h>
#include <unistd.h>

typedef enum { CHARACTERISTICS, DEPENDENT, DEPENDENT2 } Longword;

/* Items that are one bit of a longword. */
static const struct {
    uint16_t code;
    uint8_t longword, bit;
} flags[] = {
#define DEVICE_FLAG(name)                                                                          \
    { DVI$_##name, CHARACTERISTICS, DEV$V_##name }
#define BASIC_FLAG(name)                                                                           \
    { DVI$_TT_##name, DEPENDENT, TT$V_##name }
#define EXTENDED_FLAG(name)                                                                        \
    { DVI$_TT_##name, DEPENDENT2, TT2$V_##name }
    DEVICE_FLAG(REC),          DEVICE_FLAG(CCL),       DEVICE_FLAG(TRM),
    DEVICE_FLAG(DIR),          DEVICE_FLAG(SDI),       DEVICE_FLAG(SQD),
    DEVICE_FLAG(SPL),          DEVICE_FLAG(NET),       DEVICE_FLAG(FOD),
    DEVICE_FLAG(SHR),          DEVICE_FLAG(AVL),       DEVICE_FLAG(MNT),
    DEVICE_FLAG(MBX),          DEVICE_FLAG(DMT),       DEVICE_FLAG(ALL),
    DEVICE_FLAG(FOR),          DEVICE_FLAG(SWL),       DEVICE_FLAG(IDV),
    DEVICE_FLAG(ODV),          DEVICE_FLAG(RND),       BASIC_FLAG(PASSALL),
    BASIC_FLAG(NOECHO),        BASIC_FLAG(NOTYPEAHD),  BASIC_FLAG(ESCAPE),
    BASIC_FLAG(HOSTSYNC),      BASIC_FLAG(TTSYNC),     BASIC_FLAG(LOWER),
    BASIC_FLAG(MECHTAB),       BASIC_FLAG(WRAP),       BASIC_FLAG(SCOPE),
    BASIC_FLAG(REMOTE),        BASIC_FLAG(EIGHTBIT),   BASIC_FLAG(NOBRDCST),
    BASIC_FLAG(MECHFORM),      BASIC_FLAG(MODEM),      BASIC_FLAG(OPER),
    EXTENDED_FLAG(EDITING),    EXTENDED_FLAG(INSERT),  EXTENDED_FLAG(DIALUP),
    EXTENDED_FLAG(PASTHRU),    EXTENDED_FLAG(SIXEL),   EXTENDED_FLAG(PRINTER),
    EXTENDED_FLAG(APP_KEYPAD), EXTENDED_FLAG(ANSICRT), EXTENDED_FLAG(REGIS),
    EXTENDED_FLAG(AVO),        EXTENDED_FLAG(EDIT),    EXTENDED_FLAG(DECCRT),
    EXTENDED_FLAG(DECCRT2),
};

/* The disk's size is that of the file system with the current directory. */
static uint32_t blocks(const Device *device, bool only_free) {
    struct statvfs facts;
    if (device->class != DC$_DISK || statvfs(".", &facts) != 0)
        return 0;
    return smaller((only_free ? facts.f_bavail : facts.f_blocks) * facts.f_frsize / BLOCK_SIZE,
                   INT32_MAX);
}

static Value truth(bool value) {
    return value_shown(value_longword(value), value ? "TRUE" : "FALSE");
}

static Value describe_flag(const Device *device, unsigned code) {
    uint32_t longwords[] = {device->characteristics, device->dependent, device->dependent2};
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        if (flags[i].code == code)
            return truth(longwords[flags[i].longword] >> flags[i].bit & 1);
    return (Value){0};
}

static Value describe(const void *subject, unsigned code) {
    const Device *device = subject;
    bool disk = device->class == DC$_DISK;
    switch (code &= ~DVI$C_SECONDARY) {
    case DVI$_DEVNAM:
    case DVI$_FULLDEVNAM:
    case DVI$_ALLDEVNAM:
    case DVI$_ROOTDEVNAM:
    case DVI$_TT_PHYDEVNAM: return value_text("_%s:", device->name);
    case DVI$_LOGVOLNAM: return value_text("%s", disk ? device->name : "");
    case DVI$_VOLNAM: return value_text("%s", disk ? "ROOT" : "");
    case DVI$_TT_ACCPORNAM: return value_text("%s", "");
    case DVI$_DEVCHAR: return value_longword(device->characteristics);
    case DVI$_DEVCLASS: return value_longword(device->class);
    case DVI$_DEVTYPE: return value_longword(device->type);
    case DVI$_DEVBUFSIZ: return value_longword(device->buffer_size);
    case DVI$_DEVDEPEND: return value_longword(device->dependent);
    case DVI$_DEVDEPEND2: return value_longword(device->dependent2);
    case DVI$_TT_PAGE: return value_longword(device->dependent >> TT$V_PAGE);
    case DVI$_UNIT: return value_longword(device->unit);
    case DVI$_REFCNT: return value_longword(device->references);
    case DVI$_PID: return value_number(VALUE_HEX, 4, device->class == DC$_TERM ? getpid() : 0);
    case DVI$_OWNUIC: return value_number(VALUE_UIC, 4, uic_of(getgid(), getuid()));
    case DVI$_MAXBLOCK: return value_longword(blocks(device, false));
    case DVI$_FREEBLOCKS: return value_longword(blocks(device, true));
    case DVI$_CLUSTER:
    case DVI$_MOUNTCNT:
    case DVI$_VOLCOUNT: return value_longword(disk);
    case DVI$_DEVCHAR2:
    case DVI$_ERRCNT:
    case DVI$_OPCNT:
    case DVI$_RECSIZ: return value_longword(0);
    case DVI$_VPROT:
        return value_shown(value_longword(0), "SYSTEM=RWLP,OWNER=RWLP,GROUP=RWLP,WORLD=RWLP");
    default: return describe_flag(device, code);
    }
}

static Status choose_device(uint16_t number, Address name_descriptor, Device **device) {
    Channel model, *channel = &model;
    Text name;
    if (number) {
        TRY(channel_find(number, &channel));
    } else {
        TRY(name_descriptor ? service_text(name_descriptor, &name) : SS$_IVDEVNAM);
        TRY(device_find(name, &model));
    }
    *device = channel->device;
    return SS$_NORMAL;
}

SERVICE(SYS$GETDVI, 4) {
    Device *device;
    TRY(choose_device(arg(args, 2), arg(args, 3), &device));
    return items_answer(args, describe, device);
}

SYNONYM(SYS$GETDVIW, SYS$GETDVI)

LIB_ROUTINE(LIB$GETDVI, 4) {
    Device *device;
    TRY(choose_device(arg(args, 2) ? peek16(arg(args, 2)) : 0, arg(args, 3), &device));
    return value_give(describe(device, peek16(arg(args, 1))), arg(args, 4), arg(args, 5),
                      arg(args, 6));
}

/* Fills the primary and the secondary buffer with a device information block. */
static Status give_blocks(Args args, const Device *device) {
    char *block = device_state.information;
    Address base = address_of(block);
    size_t name_length = strcspn(device->name, "0123456789");
    poke32(base + DIB$L_DEVCHAR, device->characteristics);
    poke8(base + DIB$B_DEVCLASS, device->class);
    poke8(base + DIB$B_DEVTYPE, device->type);
    poke16(base + DIB$W_DEVBUFSIZ, device->buffer_size);
    poke32(base + DIB$L_DEVDEPEND, device->dependent);
    poke16(base + DIB$W_UNIT, device->unit);
    poke16(base + DIB$W_DEVNAMOFF, DIB$T_DEVNAME);
    poke32(base + DIB$L_OWNUIC, uic_of(getgid(), getuid()));
    poke32(base + DIB$L_MAXBLOCK, blocks(device, false));
    poke8(base + DIB$T_DEVNAME, name_length);
    memcpy(block + DIB$T_DEVNAME + 1, device->name, name_length);
    Status status = SS$_NORMAL;
    for (unsigned length = 2; length <= 4; length += 2)
        if (arg(args, length + 1))
            TRY(status = service_give_text(arg(args, length + 1), arg(args, length),
                                           (Text){block, DIB$K_LENGTH}));
    return status;
}

SERVICE(SYS$GETCHN, 1) {
    Channel *channel;
    TRY(channel_find(arg(args, 1), &channel));
    return give_blocks(args, channel->device);
}

SERVICE(SYS$GETDEV, 1) {
    Device *device;
    TRY(choose_device(0, arg(args, 1), &device));
    return give_blocks(args, device);
}
