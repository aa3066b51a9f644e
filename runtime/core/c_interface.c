/* The functions of the public header. */
#include "spitbrook.h"

#include "core/machine.h"
#include "host/heap.h"

#include <sys/single_threaded.h>

enum { TYPE_TEXT = 14, CLASS_FIXED = 1 };

static uint64_t end_call(const Turn *turn) {
    uint64_t result = sb_cpu.r[0];
    thread_state.keeps_registers = !__libc_single_threaded;
    if (thread_state.keeps_registers)
        memcpy(thread_state.registers, sb_cpu.r, sizeof thread_state.registers);
    sb_end_turn(turn);
    return result;
}

void *spitbrook_alloc(size_t size) {
    Turn turn;
    sb_take_turn(&turn);
    void *block = low_alloc(size);
    sb_end_turn(&turn);
    return block;
}

void spitbrook_free(void *block) {
    Turn turn;
    sb_take_turn(&turn);
    if (block)
        low_free(block);
    sb_end_turn(&turn);
}

uint32_t spitbrook_address(const void *pointer) {
    if ((uintptr_t)pointer > INT32_MAX)
        sb_fatal("NOT32BITS", "pointer %p is above 2 GiB; use static data or spitbrook_alloc",
                 pointer);
    return address_of(pointer);
}

SpitbrookDescriptor *spitbrook_string(const char *text) {
    size_t length = strlen(text);
    SpitbrookDescriptor *string =
        length <= UINT16_MAX ? spitbrook_alloc(sizeof *string + length + 1) : NULL;
    if (string) {
        *string =
            (SpitbrookDescriptor){(uint16_t)length, TYPE_TEXT, CLASS_FIXED, address_of(string + 1)};
        memcpy(string + 1, text, length);
    }
    return string;
}

static void check_count(size_t count) {
    if (count > MOST_ARGUMENTS)
        sb_fatal("MANYARGS", "a call has %zu arguments; the most is %d", count, MOST_ARGUMENTS);
}

int32_t spitbrook_callv(const void *routine, size_t count, const intptr_t *arguments) {
    uint32_t list[MOST_ARGUMENTS];
    check_count(count);
    for (size_t i = 0; i < count; i++) {
        if (arguments[i] < INT32_MIN || arguments[i] > UINT32_MAX)
            sb_fatal("NOT32BITS",
                     "argument %zu (%#tx) does not fit a longword; for a pointer, use static data "
                     "or spitbrook_alloc",
                     i + 1, arguments[i]);
        list[i] = (uint32_t)arguments[i];
    }
    Turn turn;
    sb_take_turn(&turn);
    vms_calls(spitbrook_address(routine), (unsigned)count, list);
    return (int32_t)end_call(&turn);
}

int64_t spitbrook_callv64(const void *routine, size_t count, const intptr_t *arguments) {
    uint64_t list[MOST_ARGUMENTS + 1];
    check_count(count);
    list[0] = count;
    for (size_t i = 0; i < count; i++)
        list[i + 1] = (uint64_t)arguments[i];
    Turn turn;
    uint32_t word;
    sb_take_turn(&turn);
    bool calls_back = sb_current_call();
    if (calls_back)
        sb_push_frame((Args)sb_cpu.ap, (Address)sb_cpu.pc, 0, 0, 0);
    sb_call_wide(spitbrook_address(routine), list);
    if (calls_back)
        sb_pop_frame(&word);
    return (int64_t)end_call(&turn);
}

int64_t spitbrook_register(unsigned number) {
    return number < 32
               ? (int64_t)(thread_state.keeps_registers ? thread_state.registers : sb_cpu.r)[number]
               : 0;
}
