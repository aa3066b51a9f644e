/* The process's state: what MACRO-64 code needs beyond the core's. */
#pragma once

#include "core/core.h"

enum { MOST_FRAMES = 1 << 15, RECENT_TARGETS = 4096, RECENT_ANSWERS = 256 };

/* A VAX frame cannot go on the Alpha stack, between a routine and its arguments. */
struct Slot {
    uint32_t vax[FRAME_REGISTERS / 4];
    uint32_t between[FRAME_REGISTERS / 4]; /* stands for the callers that have no handlers */
    const struct AlphaFrame *frame;
};

struct Answer {
    Address address;
    const Signature *signature;
};

typedef struct {
    uint64_t interrupt_flag; /* of RC and RS */
    bool signatures_are_sorted;
    struct Answer answers[RECENT_ANSWERS]; /* of the latest searches for a signature */
    /* Every standard call looks its target up, so the latest are kept at hand. A slot is one
     * pointer, which an AST cannot find half written. */
    const Entry *recent[RECENT_TARGETS];
    struct Slot slots[MOST_FRAMES];
} AlphaState;
extern AlphaState alpha_state;
