/* The calling convention between modules, and what runtime routines are built from.
 *
 * Where a call leaves a module, the registers are in `sb_cpu`. A routine NAME has two symbols:
 * NAME, its image address, which programs store and pass around, and NAME.call, the native code.
 * The section sb_entries maps the one to the other for calls through an address.
 *
 * Every address that MACRO code sees is below 2 GiB. Static data is; C's stack and malloc are not,
 * so what a callback must see goes on the VAX stack (vms_stack_alloc). */
#pragma once

#include "core/interface.h"
#include "data/status.h"

#include <poll.h>

/* The address of a VAX argument list: a count, then longwords. */
typedef Address Args;
enum { MOST_ARGUMENTS = 255 };

static inline unsigned arg_count(Args args) {
    return peek8(args);
}

/* Arguments count from 1. One that was left off reads as 0. */
static inline uint32_t arg(Args args, unsigned number) {
    return number <= arg_count(args) ? peek32(args + 4 * number) : 0;
}

static inline void set_register(unsigned number, uint32_t value) {
    sb_cpu.r[number] = (uint64_t)(int64_t)(int32_t)value;
}

/* Declares a routine's image address, for address_of(). */
#define DECLARE_ROUTINE(name) extern const uint16_t name[]

#define REGISTER_ENTRY(name, kind, function)                                                       \
    const uint16_t name[2] __attribute__((section("sb_masks"))) = {0};                             \
    static const Entry name##_entry __attribute__((used, section("sb_entries"), aligned(8))) = {   \
        name, (EntryCode)(function), kind, 0}

/* Defines a routine for CALLS and CALLG. The body sees `args` and returns R0:
 *     ROUTINE(LIB$LEN) { return peek16(arg(args, 1)); } */
#define ROUTINE(name) DEFINE_ROUTINE(name, Status, int32_t)
/* The same for one that returns all 64 bits of R0. */
#define QUADWORD_ROUTINE(name) DEFINE_ROUTINE(name, uint64_t, int64_t)

#define DEFINE_ROUTINE(name, Result, Signed)                                                       \
    static Result name##_body(Args args);                                                          \
    uint64_t name##_call(Args args) __asm__(#name ".call");                                        \
    uint64_t name##_call(Args args) {                                                              \
        return sb_cpu.r[0] = (uint64_t)(int64_t)(Signed)name##_body(args);                         \
    }                                                                                              \
    REGISTER_ENTRY(name, ENTRY_KIND_CALL, name##_call);                                            \
    static Result name##_body(__attribute__((unused)) Args args)

/* Defines a routine for JSB. The body reads and sets sb_cpu.r, and leaves the stack alone. */
#define JSB_ROUTINE(name)                                                                          \
    void name##_jsb(void) __asm__(#name ".jsb");                                                   \
    REGISTER_ENTRY(name, ENTRY_KIND_JSB, name##_jsb);                                              \
    void name##_jsb(void)

/* Calls the routine at an image address, or a C function, as CALLG and CALLS do. Returns R0. */
Status vms_callg(Address routine, Args args);
/* Likewise, but the registers stay as the routine leaves them. */
Status vms_callg_unmasked(Address routine, Args args);
Status vms_calls(Address routine, unsigned count, const uint32_t *arguments);
#define VMS_CALL(routine, ...)                                                                     \
    vms_calls((routine), sizeof((uint32_t[]){__VA_ARGS__}) / 4, (uint32_t[]){__VA_ARGS__})

/* Calls a routine as an AST. As on a VAX, it may change those of R2 to R11 that its mask leaves
 * out, and R0, R1 and the PC in its argument list; everything else is preserved. */
void vms_interrupt(Address routine, uint32_t parameter);
bool vms_in_interrupt(void);

bool vms_in_macro_code(const void *signal_context);

/* ppoll, with room in `files` for one more. It may let other threads in, and then returns 0, since
 * they may have changed anything. */
int vms_sleep(struct pollfd *files, nfds_t count, const struct timespec *limit);

/* Objects of version 1 have no safe points. A signal handler may give attention in their stead,
 * which this does if it has interrupted their code. */
bool vms_lacks_safe_points(void);
bool vms_attend_from_signal(const void *signal_context);

/* Room on the VAX stack, aligned to 8. The caller puts sb_cpu.r[CPU_SP] back when done. */
static inline Address vms_stack_alloc(size_t size) {
    sb_cpu.r[CPU_SP] = (sb_cpu.r[CPU_SP] - size) & ~(uint64_t)7;
    return (Address)sb_cpu.r[CPU_SP];
}

/* LIB$SIGNAL and LIB$STOP for runtime routines: a condition value, then its arguments. A handler
 * may unwind, so that these do not return: see host/cleanup.h. */
void vms_signal(unsigned count, const uint32_t *vector);
_Noreturn void vms_stop(unsigned count, const uint32_t *vector);
#define VMS_SIGNAL(...) vms_signal(sizeof((uint32_t[]){__VA_ARGS__}) / 4, (uint32_t[]){__VA_ARGS__})
#define VMS_STOP(...) vms_stop(sizeof((uint32_t[]){__VA_ARGS__}) / 4, (uint32_t[]){__VA_ARGS__})

/* $EXIT: runs the exit handlers, flushes, prints the message of a failure unless it is inhibited,
 * and ends the process. */
_Noreturn void vms_exit(Status status);
