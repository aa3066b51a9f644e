/* Turns the processor's faults, and the traps that compiled code detects, into VMS conditions. */
#include "core/machine.h"
#include "support/signals.h"
#include "vms/symbols.h"

#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <ucontext.h>

/* Handlers run here after a fault, which may have been the overflow of the native stack. */
enum { SIGNAL_STACK_SIZE = 8 << 20, PAGE_SIZE_AT_LEAST = 4096, REASON_WRITE = 4 };

extern const char __start_sb_text[] __attribute__((weak));
extern const char __stop_sb_text[] __attribute__((weak));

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

static sigjmp_buf *volatile probe_failure;

void sb_trap(uint32_t trap, Address pc) {
    sb_signal_exception(1, &trap_conditions[trap], pc);
}

void sb_fault(uint32_t trap, Address pc) {
    sb_trap(trap, pc);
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
    uintptr_t pc = pc_of(signal_context);
    return pc >= (uintptr_t)__start_sb_text && pc < (uintptr_t)__stop_sb_text;
}

/* Returning retries the instruction, which is what continuing from a fault means. A fault in a C
 * program with no MACRO routine active is left to Linux. */
static void on_fault(int number, siginfo_t *info, void *context) {
    if (probe_failure)
        siglongjmp(*probe_failure, 1);
    if (info->si_code <= 0 || !sb_running) {
        signals_end(number, context);
        return;
    }
    uint32_t vector[] = {SS$_ACCVIO, was_write(context) ? REASON_WRITE : 0,
                         address_of(info->si_addr)};
    sb_signal_exception(3, vector, (Address)pc_of(context));
}

void sb_catch_faults(void) {
    stack_t stack = {.ss_size = SIGNAL_STACK_SIZE};
    stack.ss_sp = mmap(NULL, stack.ss_size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (stack.ss_sp != MAP_FAILED)
        sigaltstack(&stack, NULL);
    struct sigaction action = {.sa_sigaction = on_fault,
                               .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER};
    sigaction(SIGSEGV, &action, NULL);
    sigaction(SIGBUS, &action, NULL);
}

__attribute__((no_sanitize("address", "undefined"))) static void touch(uint64_t from, uint64_t last,
                                                                       bool write) {
    for (uint64_t address = from; address <= last;
         address = (address | (PAGE_SIZE_AT_LEAST - 1)) + 1) {
        volatile char *byte = (volatile char *)(uintptr_t)address;
        if (write)
            __atomic_fetch_or(byte, 0, __ATOMIC_RELAXED);
        else
            (void)*byte;
    }
}

bool vms_probe(Address address, size_t length, bool write) {
    sigjmp_buf failure;
    if (!length)
        return true;
    if (sigsetjmp(failure, 0)) {
        probe_failure = NULL;
        return false;
    }
    probe_failure = &failure;
    touch(address, (uint64_t)address + length - 1, write);
    probe_failure = NULL;
    return true;
}
