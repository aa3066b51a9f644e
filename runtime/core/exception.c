/* Turns the processor's faults, and the traps that compiled code detects, into VMS conditions. */
#include "core/machine.h"
#include "host/signals.h"
#include "vms/symbols.h"

#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <ucontext.h>

enum { REASON_WRITE = 4 };

static const Status trap_conditions[] = {
    [TRAP_INTEGER_OVERFLOW] = SS$_INTOVF,
    [TRAP_INTEGER_DIVIDE] = SS$_INTDIV,
    [TRAP_DECIMAL_DIVIDE] = SS$_FLTDIV,
    [TRAP_DECIMAL_OVERFLOW] = SS$_DECOVF,
    [TRAP_SUBSCRIPT] = SS$_SUBRNG,
    [TRAP_BREAKPOINT] = SS$_BREAK,
    [TRAP_FLOAT_OVERFLOW] = SS$_FLTOVF_F,
    [TRAP_FLOAT_DIVIDE] = SS$_FLTDIV_F,
    [TRAP_FLOAT_UNDERFLOW] = SS$_FLTUND_F,
    [TRAP_RESERVED_OPERAND] = SS$_ROPRAND,
    [TRAP_RESERVED_ADDRESSING] = SS$_RADRMOD,
    [TRAP_RESERVED_OPCODE] = SS$_OPCDEC,
    [TRAP_CUSTOMER_OPCODE] = SS$_OPCCUS,
    [TRAP_CHANGE_MODE_USER] = SS$_CMODUSER,
    [TRAP_GENERATED] = SS$_GENTRAP,
};

void sb_trap(uint32_t trap, Address pc) {
    sb_raise(1, &trap_conditions[trap], pc, false);
}

void sb_trap_exactly(uint32_t trap, Address pc) {
    sb_raise(1, &trap_conditions[trap], pc, true);
}

/* Continuing from a fault tries the instruction again. */
void sb_fault(uint32_t trap, Address pc) {
    bool is_exact = sb_cpu.at == pc;
    sb_raise(1, &trap_conditions[trap], pc, is_exact);
    if (is_exact)
        sb_divert(pc);
    sb_fatal("ATTCONSTO", "a handler continued from a fault at %08X without changing the PC", pc);
}

void sb_privileged(const char *instruction, Address pc) {
    fflush(stdout);
    fprintf(stderr, "%%SPITBROOK-W-PRIVINST, %s is a privileged instruction\n", instruction);
    sb_fault(TRAP_RESERVED_OPCODE, pc);
}

static uintptr_t pc_of(const ucontext_t *context) {
#ifdef __x86_64__
    return (uintptr_t)context->uc_mcontext.gregs[REG_RIP];
#else
    return context->uc_mcontext.pc;
#endif
}

static bool was_write(const ucontext_t *context) {
#ifdef __x86_64__
    return context->uc_mcontext.gregs[REG_ERR] & 2;
#else
    (void)context;
    return false;
#endif
}

bool vms_in_macro_code(const void *signal_context) {
    return sb_is_compiled(pc_of(signal_context));
}

bool vms_attend_from_signal(const void *signal_context) {
    if (!sb_is_first_version(pc_of(signal_context)))
        return false;
    sb_attend_keeping();
    return true;
}

#ifdef __SANITIZE_ADDRESS__
enum { NATIVE_STACK_ROOM = 60 << 20 }; /* it cannot follow a longjmp on a stack above 64 MiB */
#else
enum { NATIVE_STACK_ROOM = 120 << 20 };
#endif

/* Compiled code can use more of the native stack than of the VAX's, so the usual limit is lifted
 * when it is reached. Linux leaves that much room below the stack whatever the limit was. */
static bool extends_native_stack(const void *place, const ucontext_t *context) {
    enum { LARGEST_FRAME = 1 << 16 };
#ifdef __x86_64__
    uintptr_t sp = (uintptr_t)context->uc_mcontext.gregs[REG_RSP];
#else
    uintptr_t sp = context->uc_mcontext.sp;
#endif
    struct rlimit limit;
    if ((uintptr_t)place - sp + LARGEST_FRAME > 2 * LARGEST_FRAME ||
        getrlimit(RLIMIT_STACK, &limit) != 0)
        return false;
    rlim_t before = limit.rlim_cur;
    limit.rlim_cur = limit.rlim_max < NATIVE_STACK_ROOM ? limit.rlim_max : NATIVE_STACK_ROOM;
    return limit.rlim_cur > before && setrlimit(RLIMIT_STACK, &limit) == 0;
}

/* Returning retries the instruction, which is what continuing from a fault means. A fault in a C
 * program with no MACRO routine active is left to Linux. */
static void on_fault(int number, siginfo_t *info, void *context) {
    probe_catch();
    if (info->si_code <= 0 || !sb_entries_from_c()) {
        signals_end(number, context);
        return;
    }
    if (extends_native_stack(info->si_addr, context))
        return;
    uint32_t vector[] = {SS$_ACCVIO, was_write(context) ? REASON_WRITE : 0,
                         address_of(info->si_addr)};
    Turn turn;
    sb_take_turn_for_fault(&turn);
    bool is_exact = sb_cpu.at && !sb_is_first_version(pc_of(context));
    sb_raise(3, vector, (Address)(is_exact ? sb_cpu.at : pc_of(context)), is_exact);
    sb_end_turn(&turn);
}

/* Handlers run on a stack of their own, since the fault may be the overflow of the native one. */
void *sb_make_signal_stack(void) {
    stack_t stack;
    if (sigaltstack(NULL, &stack) != 0 || !(stack.ss_flags & SS_DISABLE))
        return NULL;
    stack = (stack_t){.ss_size = sb_signal_stack_size()};
    stack.ss_sp = mmap(NULL, stack.ss_size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return stack.ss_sp != MAP_FAILED && sigaltstack(&stack, NULL) == 0 ? stack.ss_sp : NULL;
}

void sb_drop_signal_stack(void *stack) {
    if (stack && sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL) == 0)
        munmap(stack, sb_signal_stack_size());
}

/* The first thread's stack replaces any smaller one that a sanitizer has given it. */
void sb_catch_faults(void) {
    sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL);
    sb_make_signal_stack();
    struct sigaction action = {.sa_sigaction = on_fault,
                               .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER};
    sigaction(SIGSEGV, &action, NULL);
    sigaction(SIGBUS, &action, NULL);
    sigaddset(&action.sa_mask, SIGSEGV);
    sigaddset(&action.sa_mask, SIGBUS);
    sigprocmask(SIG_UNBLOCK, &action.sa_mask, NULL);
}
