/* Process control, and $GETJPI. */
#include "sys/process.h"

#include "base/filespec.h"
#include "base/vec.h"
#include "base/vmstime.h"
#include "core/routine.h"
#include "disk/header.h"
#include "support/items.h"
#include "sys/state.h"

#include <errno.h>
#include <pwd.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

enum { NAME_SIZE = 16, BASE_PRIORITY = 4, PAGELET = 512, AMPLE_QUOTA = 32767 };

typedef struct Process {
    pid_t id;
    char name[NAME_SIZE];
} Process;

static Process self(void) {
    Process process = {.id = getpid()};
    prctl(PR_GET_NAME, process.name);
    return process;
}

/* By id, or by name if the id is 0. */
static bool search(pid_t id, Text name, Process *found) {
    for (size_t i = 0; i <= process_state.children.count; i++) {
        *found = i ? process_state.children.items[i - 1] : self();
        if (id ? found->id == id
               : strlen(found->name) == name.length && !memcmp(found->name, name.data, name.length))
            return true;
    }
    return false;
}

Status process_find(Address id_address, Address name_address, pid_t *process) {
    Text name = {0};
    Process found;
    if (id_address)
        TRY(readable(id_address, 4));
    pid_t id = (pid_t)longword_or(id_address, 0);
    if (!id && name_address) {
        TRY(service_text(name_address, &name));
        if (!name.length || name.length >= NAME_SIZE)
            return SS$_IVLOGNAM;
    }
    if (!search(id || name.length ? id : getpid(), name, &found))
        return id > 0 && (kill(id, 0) == 0 || errno == EPERM) ? SS$_NOPRIV : SS$_NONEXPR;
    *process = found.id;
    return id ? SS$_NORMAL : give(id_address, 4, found.id);
}

Status process_must_be_self(Address id, Address name) {
    pid_t process;
    TRY(process_find(id, name, &process));
    return process == getpid() ? SS$_NORMAL : SS$_NOPRIV;
}

Status process_check_name(Text name) {
    Process other;
    if (name.length >= NAME_SIZE)
        return SS$_IVLOGNAM;
    return name.length && search(0, name, &other) ? SS$_DUPLNAM : SS$_NORMAL;
}

void process_add(pid_t process, Text name) {
    VEC_PUSH(&process_state.children, (Process){.id = process});
    text_to_string(name, VEC_LAST(&process_state.children).name, NAME_SIZE);
}

void process_remove(pid_t process) {
    for (size_t i = 0; i < process_state.children.count; i++)
        if (process_state.children.items[i].id == process)
            process_state.children.items[i] = VEC_POP(&process_state.children);
}

ROUTINE(SYS$SETPRN) {
    Text text = {0};
    char name[NAME_SIZE];
    if (arg(args, 1))
        TRY(service_text(arg(args, 1), &text));
    if ((arg(args, 1) && !text.length) || !text_to_string(text, name, sizeof name))
        return SS$_IVLOGNAM;
    prctl(PR_SET_NAME, name);
    return SS$_NORMAL;
}

/* Sends a child the signal. Gives SS$_NOTMODIFIED, a success, if the process is this one. */
static Status signal_child(Args args, int number) {
    pid_t process;
    TRY(process_find(arg(args, 1), arg(args, 2), &process));
    if (process == getpid())
        return SS$_NOTMODIFIED;
    return kill(process, number) == 0 ? SS$_NORMAL : SS$_NONEXPR;
}

/* The program's exit handlers do not run. */
ROUTINE(SYS$DELPRC) {
    DECLARE_ROUTINE(SYS$CANEXH);
    Status status = signal_child(args, SIGKILL);
    if (status != SS$_NOTMODIFIED)
        return status;
    VMS_CALL(address_of(SYS$CANEXH), 0);
    vms_exit(SS$_NORMAL);
}

ROUTINE(SYS$FORCEX) {
    Status status = signal_child(args, SIGTERM);
    if (status == SS$_NOTMODIFIED)
        vms_exit(arg(args, 3));
    return status;
}

ROUTINE(SYS$SUSPND) {
    Status status = signal_child(args, SIGSTOP);
    return status == SS$_NOTMODIFIED && raise(SIGSTOP) == 0 ? SS$_NORMAL : status;
}

ROUTINE(SYS$RESUME) {
    TRY(signal_child(args, SIGCONT));
    return SS$_NORMAL;
}

/* Each step below the base priority is five of nice's. */
static int priority_of(pid_t process) {
    return BASE_PRIORITY - (getpriority(PRIO_PROCESS, process) + 4) / 5;
}

/* Without privilege, VMS too quietly holds a priority to the base. */
SERVICE(SYS$SETPRI, 3) {
    pid_t process;
    TRY(process_find(arg(args, 1), arg(args, 2), &process));
    TRY(give(arg(args, 4), 4, priority_of(process)));
    setpriority(PRIO_PROCESS, process, 5 * (BASE_PRIORITY - smaller(arg(args, 3), BASE_PRIORITY)));
    return SS$_NORMAL;
}

SERVICE(SYS$SETPRV, 1) {
    if (arg(args, 2))
        TRY(readable(arg(args, 2), 8));
    uint64_t mask = arg(args, 2) ? peek64(arg(args, 2)) : 0;
    TRY(give(arg(args, 4), 8, process_state.privileges));
    process_state.privileges = arg(args, 1) & 1 ? process_state.privileges | (mask & AUTHORISED)
                                                : process_state.privileges & ~mask;
    return arg(args, 1) & 1 && mask & ~AUTHORISED ? SS$_NOTALLPRIV : SS$_NORMAL;
}

static Value image_name(void) {
    char path[FILESPEC_PATH_SIZE] = "", text[FILESPEC_PATH_SIZE] = "";
    FileSpec spec;
    if (readlink("/proc/self/exe", path, sizeof path - 1) > 0 &&
        filespec_from_path(path, &spec) == FILESPEC_OK)
        filespec_format(&spec, false, text);
    return value_text("%s1", text);
}

/* Taken as the moment of the first question, less the processor time used by then. */
static Value login_time(void) {
    if (!process_state.login_time)
        process_state.login_time =
            vms_time_now() - clock() * (VMS_TICKS_PER_SECOND / CLOCKS_PER_SEC);
    return value_number(VALUE_TIME, 8, process_state.login_time);
}

static Value describe_usage(unsigned code) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    switch (code) {
    case JPI$_CPUTIM: return value_longword(clock() / (CLOCKS_PER_SEC / 100));
    case JPI$_PAGEFLTS: return value_longword(usage.ru_minflt + usage.ru_majflt);
    case JPI$_DIRIO: return value_longword(usage.ru_inblock + usage.ru_oublock);
    case JPI$_BUFIO: return value_longword(usage.ru_nvcsw);
    case JPI$_WSPEAK:
    case JPI$_WSSIZE:
    case JPI$_PPGCNT:
    case JPI$_VIRTPEAK: return value_longword(usage.ru_maxrss * (1024 / PAGELET));
    case JPI$_WSQUOTA:
    case JPI$_WSEXTENT:
    case JPI$_WSAUTH:
    case JPI$_DFWSCNT:
    case JPI$_PAGFILCNT:
    case JPI$_PGFLQUOTA: return value_longword(INT32_MAX / PAGELET);
    case JPI$_ASTLM:
    case JPI$_ASTCNT:
    case JPI$_BIOLM:
    case JPI$_BIOCNT:
    case JPI$_BYTLM:
    case JPI$_BYTCNT:
    case JPI$_DIOLM:
    case JPI$_DIOCNT:
    case JPI$_ENQLM:
    case JPI$_ENQCNT:
    case JPI$_PRCLM:
    case JPI$_TQCNT:
    case JPI$_TQLM: return value_longword(AMPLE_QUOTA);
    case JPI$_FILCNT:
    case JPI$_FILLM: return value_longword(smaller(sysconf(_SC_OPEN_MAX), AMPLE_QUOTA));
    case JPI$_GPGCNT:
    case JPI$_CPULIM:
    case JPI$_VOLUMES:
    case JPI$_STS: return value_longword(0);
    default: return (Value){0};
    }
}

/* No others can be held. */
static Value privilege_mask(uint64_t mask) {
    static const char *const names[2][2] = {{"", "NETMBX"}, {"TMPMBX", "TMPMBX,NETMBX"}};
    return value_shown(value_number(VALUE_HEX, 8, mask),
                       names[mask >> PRV$V_TMPMBX & 1][mask >> PRV$V_NETMBX & 1]);
}

static Value describe(const void *subject, unsigned code) {
    const Process *process = subject;
    bool interactive = isatty(STDIN_FILENO);
    char host[64] = "";
    switch (code) {
    case JPI$_PID: return value_number(VALUE_HEX, 4, process->id);
    case JPI$_MASTER_PID: return value_number(VALUE_HEX, 4, getpid());
    case JPI$_OWNER: return value_number(VALUE_HEX, 4, process->id == getpid() ? 0 : getpid());
    case JPI$_PRCNAM: return value_text("%s", process->name);
    case JPI$_PRCCNT:
    case JPI$_JOBPRCCNT: return value_longword(process_state.children.count);
    case JPI$_USERNAME: {
        const struct passwd *user = getpwuid(getuid());
        return value_upcased(value_text("%-12.12s", user ? user->pw_name : ""));
    }
    case JPI$_ACCOUNT: return value_text("%8s", "");
    case JPI$_UIC: return value_number(VALUE_UIC, 4, uic_of(getgid(), getuid()));
    case JPI$_GRP: return value_longword((uint16_t)getgid());
    case JPI$_MEM: return value_longword((uint16_t)getuid());
    case JPI$_IMAGNAME: return image_name();
    case JPI$_CLINAME: return value_text("DCL");
    case JPI$_TERMINAL: return value_text("%s", interactive ? "TTA0:" : "");
    case JPI$_NODENAME:
        gethostname(host, sizeof host - 1);
        return value_upcased(value_text("%.*s", (int)smaller(strcspn(host, "."), 15), host));
    case JPI$_MODE:
        return value_shown(value_longword(interactive ? JPI$K_INTERACTIVE : JPI$K_BATCH),
                           interactive ? "INTERACTIVE" : "BATCH");
    case JPI$_JOBTYPE: return value_longword(interactive ? JPI$K_LOCAL : JPI$K_BATCH);
    case JPI$_STATE: return value_shown(value_longword(SCH$C_CUR), "CUR");
    case JPI$_PRI:
    case JPI$_PRIB: return value_longword(priority_of(process->id));
    case JPI$_AUTHPRI: return value_longword(BASE_PRIORITY);
    case JPI$_CURPRIV:
    case JPI$_PROCPRIV: return privilege_mask(process_state.privileges);
    case JPI$_AUTHPRIV: return privilege_mask(AUTHORISED);
    case JPI$_IMAGPRIV: return privilege_mask(0);
    case JPI$_LOGINTIM: return login_time();
    default: return describe_usage(code);
    }
}

/* An id of -1 starts a search of all processes, which finds this one and no more. */
static Status choose_process(Address id, Address name, Process *process) {
    enum { WILDCARD = -1, WILDCARD_DONE = -65536 };
    pid_t found = getpid();
    if (id)
        TRY(readable(id, 4));
    int32_t given = (int32_t)longword_or(id, 0);
    if (given == WILDCARD_DONE)
        return SS$_NOMOREPROC;
    TRY(given == WILDCARD ? give(id, 4, (uint32_t)WILDCARD_DONE) : process_find(id, name, &found));
    search(found, (Text){0}, process);
    return SS$_NORMAL;
}

SERVICE(SYS$GETJPI, 4) {
    Process process;
    TRY(choose_process(arg(args, 2), arg(args, 3), &process));
    return items_answer(args, describe, &process);
}

SYNONYM(SYS$GETJPIW, SYS$GETJPI)

LIB_ROUTINE(LIB$GETJPI, 4) {
    Process process;
    TRY(choose_process(arg(args, 2), arg(args, 3), &process));
    return value_give(describe(&process, peek16(arg(args, 1))), arg(args, 4), arg(args, 5),
                      arg(args, 6));
}
