/* Absolute queues. An entry begins with the addresses of its successor and its predecessor. */
#include "vax/lower/internal.h"

/* A queue instruction changes nothing unless it can change every link. */
static void probe_link(Lower *lower, Value entry, int offset) {
    Native *native = lower->native;
    lower_probe(lower, native->i32, native_offset(native, ir_pointer(native, entry), offset));
}

static void link_entries(Lower *lower, Value first, Value second) {
    Native *native = lower->native;
    lower_store(lower, first, native_offset(native, ir_pointer(native, second), 4));
    lower_store(lower, second, ir_pointer(native, first));
}

void lower_insque(Lower *lower) {
    Value entry = lower_value(lower, 0), before = lower_value(lower, 1);
    Value after = lower_load(lower, lower->native->i32, lower->operands[1].pointer);
    probe_link(lower, entry, 0);
    probe_link(lower, entry, 4);
    probe_link(lower, before, 0);
    link_entries(lower, entry, after);
    link_entries(lower, before, entry);
    lower_flags_of_comparison(lower, after, before);
}

void lower_remque(Lower *lower) {
    Native *native = lower->native;
    Value entry = lower_value(lower, 0), links = lower->operands[0].pointer;
    Value after = lower_load(lower, native->i32, links);
    Value before = lower_load(lower, native->i32, native_offset(native, links, 4));
    probe_link(lower, before, 0);
    link_entries(lower, before, after);
    lower_put(lower, 1, entry);
    lower_flags_of_comparison(lower, after, before);
    lower_set_flag(lower, FLAG_V, ir_compare(native, LLVMIntEQ, entry, before));
}
