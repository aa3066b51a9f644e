/* The support for translated MACRO-64 code; src/alpha/lower/plan.h describes that code.
 *
 * Conditions are searched for along VAX call frames. One is made where another language calls in,
 * and for each routine whose descriptor names a handler. The routines in between get theirs only
 * while they are calling out. */
#pragma once

#include "core/machine.h"

enum { ALPHA_ARGUMENT = 16, ALPHA_INFORMATION = 25, ALPHA_RA = 26, ALPHA_PV = 27, ALPHA_FP = 29 };
enum { REGISTER_ARGUMENTS = 6 };

/* Its address is where a routine called from another language returns to. */
extern const uint32_t sb_alpha_way_out;

/* What a routine must keep for its caller, beyond the registers that an Activation saves. */
typedef struct AlphaKept {
    uint64_t fp, floating[8];
} AlphaKept;

/* A run of Alpha code under one VAX frame. While that code runs, it is sb_machine.activation. */
typedef struct AlphaFrame {
    Activation activation;
    Address descriptor; /* or 0 */
    bool is_calling;
    AlphaKept at_call;
    uint64_t entry_fp, own_fp; /* R29 before and after the routine's prologue */
    Address handler_data;
    Address mechanism, vax_mechanism; /* in a handler: its array, and the one that it stands for */
    uintptr_t stack_limit;
} AlphaFrame;

/* A routine that is called as MACRO-64's are. Its null-frame descriptor is also its code address.
 */
#define ALPHA_ENTRY(name, code)                                                                    \
    const void *const name[2] = {(void *)0x3008, name};                                            \
    uint64_t name##_call(Args args) __asm__(#name ".call");                                        \
    uint64_t name##_call(Args args) {                                                              \
        sb_alpha_call(address_of(name), address_of(name), args);                                   \
        return sb_cpu.r[0];                                                                        \
    }                                                                                              \
    static const Entry name##_entries[]                                                            \
        __attribute__((used, section("sb_entries"), aligned(8))) = {                               \
            {name, (EntryCode)(code), ENTRY_KIND_ALPHA, 0},                                        \
            {name, (EntryCode)name##_call, ENTRY_KIND_CALL, 0}}

/* Defines such a routine. The body reads and sets sb_cpu, and the return is to R26. */
#define ALPHA_ROUTINE(name)                                                                        \
    static void name##_body(void);                                                                 \
    static Address name##_code(__attribute__((unused)) Address pc) {                               \
        const Address next = (Address)sb_cpu.r[ALPHA_RA];                                          \
        name##_body();                                                                             \
        return next;                                                                               \
    }                                                                                              \
    ALPHA_ENTRY(name, name##_code);                                                                \
    static void name##_body(void)

static inline AlphaFrame *alpha_current_frame(void) {
    return (AlphaFrame *)sb_machine.activation;
}

/* Whether some later routine than the frame's own is the one that is running. */
static inline bool alpha_is_in_callee(const AlphaFrame *frame) {
    return sb_cpu.r[ALPHA_FP] != frame->own_fp && sb_cpu.r[ALPHA_FP] != frame->entry_fp;
}

static inline AlphaKept alpha_kept(void) {
    AlphaKept kept = {.fp = sb_cpu.r[ALPHA_FP]};
    memcpy(kept.floating, &sb_cpu.f[2], sizeof kept.floating);
    return kept;
}

static inline void alpha_restore(const AlphaKept *kept) {
    sb_cpu.r[ALPHA_FP] = kept->fp;
    memcpy(&sb_cpu.f[2], kept->floating, sizeof kept->floating);
}

/* The AlphaFrame of a VAX frame, or NULL if it is another language's. */
const AlphaFrame *sb_alpha_frame_at(Address vax_frame);
/* Makes an empty VAX frame at `place`, at the head of the chain. */
void sb_alpha_link_frame(Address place);
/* Calls whatever is at `pc` by the Calling Standard, and returns R26. */
Address sb_alpha_call_out(Address pc);

/* Makes an Alpha mechanism array on the stack from the VAX one that a handler was given. */
Address sb_alpha_mechanism(Address signal_array, Address vax_mechanism);
/* Copy the saved R0 and R1 from the one kind of array to the other. */
void sb_alpha_results_to_vax(Address mechanism, Address vax_mechanism);
void sb_alpha_results_from_vax(Address mechanism, Address vax_mechanism);

/* The exception summary of an arithmetic trap. */
enum { ALPHA_INVALID = 2, ALPHA_DIVIDE = 4, ALPHA_OVERFLOW = 8, ALPHA_UNDERFLOW = 0x10 };
enum { ALPHA_INEXACT = 0x20, ALPHA_INTEGER_OVERFLOW = 0x40 };

/* The result of a floating instruction, and the exceptions that it met. */
typedef struct AlphaResult {
    uint64_t value;
    unsigned exceptions;
} AlphaResult;

/* The parts of a floating instruction's function code. */
enum { FUNCTION_OPERATION = 15, FUNCTION_SOURCE_SHIFT = 4, FUNCTION_ROUNDING_SHIFT = 6 };
enum { FUNCTION_ENABLE = 0x100, FUNCTION_INEXACT = 0x200, FUNCTION_SOFTWARE = 0x400 };

AlphaResult sb_alpha_vax_float(unsigned function, uint64_t left, uint64_t right);

/* In memory a VAX number has its most significant word first; in a register, last. */
static inline uint64_t alpha_reverse_words(uint64_t value) {
    value = value << 32 | value >> 32;
    return (value & 0x0000FFFF0000FFFF) << 16 | (value >> 16 & 0x0000FFFF0000FFFF);
}

/* What STS stores, and STF once its words are exchanged. */
static inline uint32_t alpha_narrow(uint64_t value) {
    return (uint32_t)(value >> 62 << 30 | (value >> 29 & 0x3FFFFFFF));
}

/* A MACRO-64 caller looks for a floating result in F0. `bits` is the F, D or G number in memory. */
static inline void alpha_return_floating(uint64_t bits, bool is_f) {
    const uint64_t sign = UINT64_C(1) << 63, g_bias_over_f = (uint64_t)(1024 - 128) << 52;
    uint64_t value = alpha_reverse_words(is_f ? (uint32_t)bits : bits);
    if (is_f) {
        uint64_t magnitude = (value & ~sign) >> 3;
        value = (value & sign) | (magnitude >> 52 ? magnitude + g_bias_over_f : magnitude);
    }
    sb_cpu.f[0] = value;
}
