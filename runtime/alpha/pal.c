/* The OpenVMS PALcode that a user-mode program may call. Arguments are in R16 and up. */
#include "alpha/alpha.h"
#include "alpha/state.h"
#include "vms/symbols.h"

#include <time.h>

/* The assembler's table gives each function its number. */
enum {
#define OP(code) 0
#define FN(code, function) 0
#define JUMP(kind) 0
#define MISC(function) 0
#define RA(number) 0
#define RB(number) 0
#define LITERAL(value) 0
#define INSTRUCTION(name, word, syntax, qualifiers, family) PAL_##name = (word),
#include "alpha/instructions.def"
    DEFERRED = 2
};

enum { USER_MODE_PS = 0x18 };

/* The self-relative queues are the same as MACRO-32's EVAX_ built-ins. */
#define QUEUE_FUNCTIONS(X)                                                                         \
    X(INSQHIL) X(INSQTIL) X(INSQHIQ) X(INSQTIQ) X(REMQHIL) X(REMQTIL) X(REMQHIQ) X(REMQTIQ)
#define DECLARE(name) Trap sb_vax_EVAX_##name##R(Heavy *heavy);
QUEUE_FUNCTIONS(DECLARE)

static uint64_t argument(unsigned index) {
    return sb_cpu.r[ALPHA_ARGUMENT + index];
}

static void self_relative(Trap (*function)(Heavy *), bool removes, Address pc) {
    Heavy heavy = {.operand = {argument(0), argument(1)}, .pc = pc};
    function(&heavy);
    sb_cpu.r[0] = heavy.r[0];
    if (removes)
        sb_cpu.r[1] = heavy.r[1];
}

static uint64_t read_link(uint64_t place, size_t width) {
    int64_t link = 0;
    memcpy(&link, (void *)(uintptr_t)place, width);
    return (uint64_t)(width == 4 ? (int32_t)link : link);
}

static void write_bytes(uint64_t place, uint64_t value, size_t width) {
    memcpy((void *)(uintptr_t)place, &value, width);
}

/* A queue function changes nothing unless it can change every link. */
static void probe_link(uint64_t place) {
    volatile char *byte = (volatile char *)(uintptr_t)place;
    *byte = *byte;
}

static void insert_absolute(size_t width, bool deferred) {
    uint64_t before = deferred ? read_link(argument(0), width) : argument(0), entry = argument(1);
    uint64_t after = read_link(before, width);
    probe_link(before);
    probe_link(after + width);
    probe_link(entry + width);
    write_bytes(entry, after, width);
    write_bytes(entry + width, before, width);
    write_bytes(after + width, entry, width);
    write_bytes(before, entry, width);
    sb_cpu.r[0] = after == before;
}

static void remove_absolute(size_t width, bool deferred) {
    uint64_t entry = deferred ? read_link(argument(0), width) : argument(0);
    uint64_t after = read_link(entry, width), before = read_link(entry + width, width);
    probe_link(after + width);
    write_bytes(before, after, width);
    write_bytes(after + width, before, width);
    sb_cpu.r[0] = entry == before ? UINT64_MAX : after != before;
    sb_cpu.r[1] = entry;
}

static bool can_reach(uint64_t address, bool write) {
    return address <= UINT32_MAX && vms_probe((Address)address, 1, write);
}

static void move_atomically(bool from_memory) {
    write_bytes(argument(1), argument(0), (size_t)1 << (argument(2) & 3));
    if (from_memory)
        memmove((void *)(uintptr_t)argument(4), (void *)(uintptr_t)argument(3),
                4 * (argument(5) & 63));
    else
        write_bytes(argument(4), argument(3), (size_t)1 << (argument(5) & 3));
    sb_cpu.r[ALPHA_ARGUMENT + 2] = 1;
}

static uint64_t nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static void generate_trap(Address pc) {
    static const Status conditions[] = {SS$_INTOVF, SS$_INTDIV, SS$_FLTOVF, SS$_FLTDIV,
                                        SS$_FLTUND, SS$_FLTINV, SS$_FLTINE, SS$_DECOVF,
                                        SS$_DECDIV, SS$_DECINV, SS$_ROPRAND};
    uint64_t index = ~argument(0); /* the codes count down from -1 */
    if (index < sizeof conditions / sizeof *conditions)
        sb_signal_exception(1, &conditions[index], pc);
    else
        sb_signal_exception(2, (uint32_t[]){SS$_GENTRAP, (uint32_t)argument(0)}, pc);
}

void sb_alpha_pal(uint32_t function, Address pc) {
    switch (function) {
#define CASE(name)                                                                                 \
    case PAL_##name:                                                                               \
    case PAL_##name##R: self_relative(sb_vax_EVAX_##name##R, #name[0] == 'R', pc); break;
        QUEUE_FUNCTIONS(CASE)
    case PAL_INSQUEL:
    case PAL_INSQUEL + DEFERRED: insert_absolute(4, function != PAL_INSQUEL); break;
    case PAL_INSQUEQ:
    case PAL_INSQUEQ + DEFERRED: insert_absolute(8, function != PAL_INSQUEQ); break;
    case PAL_REMQUEL:
    case PAL_REMQUEL + DEFERRED: remove_absolute(4, function != PAL_REMQUEL); break;
    case PAL_REMQUEQ:
    case PAL_REMQUEQ + DEFERRED: remove_absolute(8, function != PAL_REMQUEQ); break;
    case PAL_PROBER:
    case PAL_PROBEW:
        sb_cpu.r[0] = can_reach(argument(0), function == PAL_PROBEW) &&
                      can_reach(argument(0) + argument(1), function == PAL_PROBEW);
        break;
    case PAL_AMOVRR:
    case PAL_AMOVRM: move_atomically(function == PAL_AMOVRM); break;
    case PAL_RD_PS: sb_cpu.r[0] = USER_MODE_PS; break;
    case PAL_RSCC: sb_cpu.r[0] = nanoseconds(); break;
    case PAL_READ_UNQ: sb_cpu.r[0] = sb_cpu.unique; break;
    case PAL_WRITE_UNQ: sb_cpu.unique = argument(0); break;
    case PAL_GENTRAP: generate_trap(pc); break;
    case PAL_BPT: sb_signal_exception(1, (uint32_t[]){SS$_BREAK}, pc); break;
    case PAL_BUGCHK: sb_signal_exception(1, (uint32_t[]){SS$_BUGCHECK}, pc); break;
    case PAL_CHMU:
        sb_signal_exception(2, (uint32_t[]){SS$_CMODUSER, (uint32_t)argument(0)}, pc);
        break;
    default: sb_fault(TRAP_RESERVED_OPCODE, pc);
    }
}

uint64_t sb_alpha_exchange_flag(uint64_t flag) {
    uint64_t old = alpha_state.interrupt_flag;
    alpha_state.interrupt_flag = flag;
    return old;
}
