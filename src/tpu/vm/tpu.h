/* A TPU session. All of its state hangs off this one struct. */
#pragma once

#include "tpu/invocation.h"
#include "tpu/vm/array.h"
#include "tpu/vm/symbol.h"

#include <signal.h>

typedef struct Frame {
    Code *code;
    const Instruction *next; /* saved whenever anything might look */
    Value *registers;
    const Instruction *resume; /* not NULL while the error handler runs */
} Frame;

/* Why every procedure is being left. */
typedef enum { UNWIND_NONE, UNWIND_INTERRUPT, UNWIND_ABORT, UNWIND_EXIT } Unwind;

/* What ERROR, ERROR_LINE and ERROR_TEXT return. */
typedef struct LastError {
    Value keyword, text;
    uint32_t line;
} LastError;

/* What SET changes for the whole session. */
typedef struct Settings {
    bool informational, success, traceback, line_number;
    bool bell_all, bell_broadcast;
    bool keystroke_recovery, auto_repeat;
    bool column_move_vertical, cross_window_bounds, pad_overstruck_tabs;
    int32_t message_flags, message_action_level, journaling_frequency;
    Keyword message_action_type, record_mode;
    Value facility_name;
    Symbol *special_error_symbol;
} Settings;

/* A list in the order of their making, and trees of <search.h> to find them by. */
typedef struct Buffers {
    struct Buffer *first, *last;
    size_t count;
    struct Buffer *cursor; /* GET_INFO's; NULL before the first, and after the last */
    bool is_past_last;
    void *by_name, *by_file_name, *by_output_file;
} Buffers;

typedef struct Tpu {
    Symbols symbols;
    Value *stack;  /* zero beyond the running frame's registers */
    Frame *frames; /* the first is not a real one */
    Frame *frame;
    unsigned nesting; /* of built-ins that run code */
    uint64_t last_code_serial;

    bool needs_attention; /* the interpreter must look at `handler` or `unwind` */
    const Instruction *handler;
    Unwind unwind;
    LastError error;
    bool is_folding, fold_failed; /* the compiler is trying an expression: signals only count */

    Settings settings;
    const Invocation *invocation;
    struct Signature *signatures; /* of the built-ins */
    Value short_strings[129];     /* each ASCII character, and the empty string */
    ArrayLink arrays;

    Buffers buffers;
    struct Buffer *buffer;   /* the current one, or NULL */
    size_t bytes_read;       /* from files into buffers */
    bool saw_8bit, saw_utf8; /* in what has been read; decides the encoding of new files */

    struct Screen *screen;
    struct Keys *keys;
    struct Outside *outside;
    size_t file_cursor;      /* among the command line's */
    struct ItemCache *items; /* GET_INFO's */

    bool failed;            /* a failure that the exit status must show */
    MessageSeverity ending; /* what QUIT was given */
} Tpu;

/* A signal handler can reach nothing but a global. Every handler sets `any`, which is all that the
 * interpreter looks at. */
typedef struct Signals {
    volatile sig_atomic_t any, interrupt, tick, resize, suspend, hangup;
    /* What the tick has read from the terminal, in looking for Ctrl/C. */
    volatile sig_atomic_t typed_count;
    char typed[4096];
    volatile sig_atomic_t has_journal;
} Signals;

extern Signals tpu_signals;

static inline void tpu_unwind(Tpu *tpu, Unwind why) {
    tpu->unwind = why > tpu->unwind ? why : tpu->unwind;
    tpu->needs_attention = true;
}

/* Like string_value, but shares the shortest strings. */
static inline Value tpu_string(Tpu *tpu, const char *text, size_t length) {
    if (length > 1 || (length && (unsigned char)text[0] >= 0x80))
        return string_value(text, length);
    return retain(tpu->short_strings[length ? text[0] : 128]);
}

static inline Value empty_string(Tpu *tpu) {
    return tpu_string(tpu, "", 0);
}
