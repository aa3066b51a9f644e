/* $GETSYI, identifiers, and the services that need a privilege or a part of VMS that is absent. */
#include "base/vmstime.h"
#include "core/routine.h"
#include "disk/header.h"
#include "support/items.h"

#include <ctype.h>
#include <pwd.h>
#include <sys/sysinfo.h>
#include <sys/utsname.h>
#include <unistd.h>

/* Programs take a hardware model of 1024 or more to mean "not a VAX". */
enum { HARDWARE_MODEL = 4096, ARCHITECTURE_X86_64 = 4, LARGEST_BUFFERED_IO = 65535 };

static Value describe(const void *subject, unsigned code) {
    (void)subject;
    struct utsname names;
    struct sysinfo facts;
    uname(&names);
    sysinfo(&facts);
    switch (code) {
    case SYI$_NODENAME:
        names.nodename[smaller(strcspn(names.nodename, "."), 15)] = '\0';
        return value_upcased(value_text("%s", names.nodename));
    case SYI$_VERSION: return value_text("V8.4    ");
    case SYI$_NODE_SWVERS: return value_text("V8.4");
    case SYI$_NODE_SWTYPE: return value_text("VMS ");
    case SYI$_NODE_HWTYPE: return value_upcased(value_text("%-4.4s", names.machine));
    case SYI$_HW_NAME: return value_text("%s %s", names.sysname, names.machine);
    case SYI$_ARCH_NAME: return value_text("%s", names.machine);
    case SYI$_ARCH_TYPE: return value_longword(ARCHITECTURE_X86_64);
    case SYI$_HW_MODEL: return value_number(VALUE_DECIMAL, 2, HARDWARE_MODEL);
    case SYI$_BOOTTIME:
        return value_number(VALUE_TIME, 8, vms_time_now() - facts.uptime * VMS_TICKS_PER_SECOND);
    case SYI$_PAGE_SIZE: return value_longword(getpagesize());
    case SYI$_MEMSIZE: return value_longword(sysconf(_SC_PHYS_PAGES));
    case SYI$_ACTIVECPU_CNT: return value_longword(get_nprocs());
    case SYI$_AVAILCPU_CNT: return value_longword(get_nprocs_conf());
    case SYI$_MAXBUF: return value_longword(LARGEST_BUFFERED_IO);
    case SYI$_CLUSTER_MEMBER: return value_number(VALUE_DECIMAL, 1, 0);
    case SYI$_CLUSTER_NODES: return value_number(VALUE_DECIMAL, 2, 0);
    case SYI$_CPU:
    case SYI$_SID:
    case SYI$_NODE_CSID:
    case SYI$_NODE_AREA:
    case SYI$_NODE_NUMBER: return value_longword(0);
    default: return (Value){0};
    }
}

/* This node is the only one, even to the search that an id of -1 starts. */
static Status choose_node(Address id, Address name_descriptor) {
    enum { WILDCARD = -1, WILDCARD_DONE = -2 };
    Text name;
    if (id)
        TRY(readable(id, 4));
    int32_t given = (int32_t)longword_or(id, 0);
    if (given)
        return given == WILDCARD        ? give(id, 4, (uint32_t)WILDCARD_DONE)
               : given == WILDCARD_DONE ? SS$_NOMORENODE
                                        : SS$_NOSUCHNODE;
    if (!name_descriptor)
        return SS$_NORMAL;
    TRY(service_text(name_descriptor, &name));
    Value own = describe(NULL, SYI$_NODENAME);
    return name.length == own.length && !memcmp(name.data, own.bytes, own.length) ? SS$_NORMAL
                                                                                  : SS$_NOSUCHNODE;
}

SERVICE(SYS$GETSYI, 4) {
    TRY(choose_node(arg(args, 2), arg(args, 3)));
    return items_answer(args, describe, NULL);
}

SYNONYM(SYS$GETSYIW, SYS$GETSYI)

LIB_ROUTINE(LIB$GETSYI, 2) {
    TRY(choose_node(arg(args, 5), arg(args, 6)));
    return value_give(describe(NULL, peek16(arg(args, 1))), arg(args, 2), arg(args, 3),
                      arg(args, 4));
}

/* The identifiers are Linux's users. */
SERVICE(SYS$ASCTOID, 1) {
    Text text;
    char name[32];
    TRY(service_text(arg(args, 1), &text));
    if (!text.length || !text_to_string(text_trimmed(text), name, sizeof name))
        return SS$_IVIDENT;
    const struct passwd *user = getpwnam(name);
    for (char *c = name; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    user = user ? user : getpwnam(name);
    if (!user)
        return SS$_NOSUCHID;
    TRY(give(arg(args, 2), 4, uic_of(user->pw_gid, user->pw_uid)));
    return give(arg(args, 3), 4, 0);
}

SERVICE(SYS$IDTOASC, 3) {
    const struct passwd *user = arg(args, 1) >> 31 ? NULL : getpwuid((uint16_t)arg(args, 1));
    if (!user)
        return SS$_NOSUCHID;
    Value name = value_upcased(value_text("%s", user->pw_name));
    TRY(give(arg(args, 4), 4, uic_of(user->pw_gid, user->pw_uid)));
    TRY(give(arg(args, 5), 4, 0));
    return service_give_text(arg(args, 3), arg(args, 2), (Text){name.bytes, name.length});
}

/* Each gives what VMS gives a process without the privilege, or a system without the part. */
#define REFUSED(name, status)                                                                      \
    ROUTINE(name) {                                                                                \
        return status;                                                                             \
    }
REFUSED(SYS$CMKRNL, SS$_NOPRIV)
REFUSED(SYS$CMEXEC, SS$_NOPRIV)
REFUSED(SYS$SETIME, SS$_NOPRIV)
REFUSED(SYS$SETSWM, SS$_NOPRIV)
REFUSED(SYS$LCKPAG, SS$_NOPRIV)
REFUSED(SYS$ULKPAG, SS$_NOPRIV)
REFUSED(SYS$MOUNT, SS$_NOPRIV)
REFUSED(SYS$DISMOU, SS$_NOPRIV)
REFUSED(SYS$CREPRC, SS$_NOPRIV)
REFUSED(SYS$GETUAI, SS$_NOSYSPRV)
REFUSED(SYS$SETUAI, SS$_NOSYSPRV)
REFUSED(SYS$BRKTHRU, SS$_NOOPER)
REFUSED(SYS$BRKTHRUW, SS$_NOOPER)
REFUSED(SYS$BRDCST, SS$_NOPRIV)
REFUSED(SYS$SNDOPR, SS$_NOPRIV)
REFUSED(SYS$SNDJBC, SS$_DEVOFFLINE)
REFUSED(SYS$SNDJBCW, SS$_DEVOFFLINE)
REFUSED(SYS$GETQUI, SS$_DEVOFFLINE)
REFUSED(SYS$GETQUIW, SS$_DEVOFFLINE)
REFUSED(SYS$ALLOC, SS$_NOPRIV)
REFUSED(SYS$DALLOC, SS$_DEVNOTALLOC)
REFUSED(SYS$DEVICE_SCAN, SS$_NOMOREDEV)
REFUSED(SYS$CHKPRO, SS$_UNSUPPORTED)
REFUSED(SYS$PARSE_ACL, SS$_IVACL)
