/* Calls through an address: to MACRO and runtime routines, and to C functions. */
#include "core/machine.h"
#include "core/routine.h"

uint64_t sb_wide_argument(Args args, uint32_t number) {
    int32_t longword = (int32_t)peek32(args + 4 * number);
    if (sb_cpu.wide_list == args && number >= 1 && number <= arg_count(args)) {
        uint64_t wide;
        memcpy(&wide, (const char *)(uintptr_t)sb_cpu.wide_values + 8 * (number - 1), sizeof wide);
        if ((int32_t)wide == longword)
            return wide;
    }
    return (uint64_t)(int64_t)longword;
}

void sb_load_argument_registers(Args args) {
    sb_cpu.r[25] = arg_count(args);
    for (unsigned i = 0; i < 6 && i < arg_count(args); i++)
        sb_cpu.r[16 + i] = sb_wide_argument(args, i + 1);
}

#define FOUR(a, i) a[i], a[(i) + 1], a[(i) + 2], a[(i) + 3]
#define SIXTEEN(a, i) FOUR(a, i), FOUR(a, (i) + 4), FOUR(a, (i) + 8), FOUR(a, (i) + 12)
#define SIXTY_FOUR(a, i)                                                                           \
    SIXTEEN(a, i), SIXTEEN(a, (i) + 16), SIXTEEN(a, (i) + 32), SIXTEEN(a, (i) + 48)

/* Integers and pointers travel alike in the C ABI, and surplus arguments do no harm. The variadic
 * type makes the call right for printf too. */
__attribute__((no_sanitize("undefined"))) static void call_c(Address routine, Args args) {
    uint64_t (*function)(uint64_t, ...) = (uint64_t(*)(uint64_t, ...))(uintptr_t)routine;
    unsigned count = arg_count(args);
    uint64_t values[MOST_ARGUMENTS + 1];
    memset(values, 0, count <= 8 ? 8 * sizeof *values : sizeof values);
    for (unsigned i = 0; i < count; i++)
        values[i] = sb_wide_argument(args, i + 1);
    bool wide = sb_cpu.wide_list == args;
    size_t entries = sb_leave_for_c();
    uint64_t result = count <= 8 ? function(FOUR(values, 0), FOUR(values, 4))
                                 : function(SIXTY_FOUR(values, 0), SIXTY_FOUR(values, 64),
                                            SIXTY_FOUR(values, 128), SIXTY_FOUR(values, 192));
    sb_back_from_c(entries);
    set_register(0, (uint32_t)result);
    set_register(1, (uint32_t)(result >> 32));
    if (wide)
        sb_cpu.r[0] = result;
}

/* An address that cannot even be read is an access violation, as on a VAX. */
_Noreturn void sb_no_code(Address address) {
    if (sb_machine.activation && !sb_current_call())
        sb_cpu.at = address;
    (void)*(volatile const char *)at(address);
    sb_fatal("NOCODE",
             "control reached address %08X, where no instruction was compiled as a destination; "
             "self-modifying and run-time-generated code cannot run",
             address);
}

void sb_call(Address routine, Args args) {
    const Entry *entry = sb_find_entry(routine, ENTRY_KIND_CALL);
    if (entry)
        ((uint64_t(*)(Args))entry->code)(args);
    else if (sb_is_c_function(routine))
        call_c(routine, args);
    else if (sb_find_entry(routine, ENTRY_KIND_JSB) || sb_find_entry(routine, ENTRY_KIND_THREADED))
        sb_fatal("NOTCALL", "CALLS or CALLG to address %08X, which has no entry mask", routine);
    else
        sb_no_code(routine);
}

void sb_call_preserving(Address routine, Args args) {
    uint64_t saved[SAVED_REGISTERS - 2];
    memcpy(saved, &sb_cpu.r[2], sizeof saved);
    sb_call(routine, args);
    memcpy(&sb_cpu.r[2], saved, sizeof saved);
}

void sb_jsb(Address routine) {
    const Entry *entry = sb_find_entry(routine, ENTRY_KIND_JSB);
    if (entry)
        entry->code();
    else if (sb_find_entry(routine, ENTRY_KIND_CALL))
        sb_fatal("NOTJSB", "JSB to address %08X, which is a routine for CALLS or CALLG", routine);
    else
        sb_enter_jsb(routine, 0);
}

/* A routine that calls back gets a frame, so that an unwind can tell it from its caller. */
static Status call_back(Address routine, Args args, bool preserves) {
    if (!sb_current_call()) {
        (preserves ? sb_call_preserving : sb_call)(routine, args);
        return (Status)sb_cpu.r[0];
    }
    uint32_t word;
    Address next = (Address)sb_cpu.pc;
    sb_push_frame((Args)sb_cpu.ap, next, 0, 0, preserves ? R2_TO_R15 : 0);
    sb_call(routine, args);
    sb_pop_frame(&word);
    sb_cpu.pc = next;
    return (Status)sb_cpu.r[0];
}

Status vms_callg(Address routine, Args args) {
    return call_back(routine, args, true);
}

Status vms_callg_unmasked(Address routine, Args args) {
    return call_back(routine, args, false);
}

Args sb_push_arguments(unsigned count, const uint32_t *arguments) {
    Args args = vms_stack_alloc(4 + 4 * count);
    poke32(args, count);
    for (unsigned i = 0; i < count; i++)
        poke32(args + 4 + 4 * i, arguments[i]);
    return args;
}

Status vms_calls(Address routine, unsigned count, const uint32_t *arguments) {
    uint64_t sp = sb_cpu.r[CPU_SP];
    Status status = vms_callg(routine, sb_push_arguments(count, arguments));
    sb_cpu.r[CPU_SP] = sp;
    return status;
}

__attribute__((no_sanitize("alignment"))) void sb_call_wide(Address routine, const uint64_t *list) {
    uint64_t sp = sb_cpu.r[CPU_SP], outer_list = sb_cpu.wide_list,
             outer_values = sb_cpu.wide_values;
    unsigned count = (uint8_t)list[0];
    Args args = vms_stack_alloc(4 + 4 * count);
    for (unsigned i = 0; i <= count; i++)
        poke32(args + 4 * i, (uint32_t)list[i]);
    sb_cpu.wide_list = args;
    sb_cpu.wide_values = (uintptr_t)(list + 1);
    sb_call(routine, args);
    sb_cpu.wide_list = outer_list;
    sb_cpu.wide_values = outer_values;
    sb_cpu.r[CPU_SP] = sp;
}

Address string_on_stack(Text text) {
    Descriptor *descriptor = at(vms_stack_alloc(sizeof *descriptor + text.length));
    *descriptor =
        (Descriptor){text.length, DSC$K_DTYPE_T, DSC$K_CLASS_S, address_of(descriptor + 1)};
    text_copy(descriptor + 1, text);
    return address_of(descriptor);
}
