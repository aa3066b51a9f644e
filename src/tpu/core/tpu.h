/* An engine. All of its state hangs off this one struct, which is opaque to whoever embeds it. The
 * parts that belong to higher layers are opaque here. */
#pragma once

#include "tpu/core/host.h"
#include "tpu/core/invocation.h"
#include "tpu/value/array.h"
#include "tpu/value/symbol.h"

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

/* A learn sequence that is being replayed. */
typedef struct Replay {
    const struct Learn *learn;
    size_t next;
    struct Replay *outer;
} Replay;

/* Set from outside, perhaps by a signal handler. `any` is set with each of the others, and is all
 * that the interpreter looks at. */
typedef struct Alerts {
    volatile sig_atomic_t any, interrupt, hangup;
} Alerts;

struct Tpu {
    Alerts alerts;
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
    const struct Builtin *builtins;
    struct Signature *signatures; /* of each of those */
    Value short_strings[129];     /* each ASCII character, and the empty string */
    ArrayLink arrays;

    Buffers buffers;
    struct Buffer *buffer;     /* the current one, or NULL */
    size_t bytes_read;         /* from files into buffers */
    bool saw_8bit, saw_utf8;   /* in what has been read; decides the encoding of new files */
    struct Text *text_in_hand; /* of the file that is being read */
    volatile sig_atomic_t has_journal;

    TpuHost host;
    struct Console *console;    /* NULL in batch */
    bool is_entered, is_broken; /* a call from the host is in progress; memory has run out */

    struct Layout *layout;
    struct Keys *keys;
    Keyword last_key;
    Replay *replay;
    struct Outside *outside;
    size_t file_cursor;      /* among the command line's */
    struct ItemCache *items; /* GET_INFO's */

    bool failed;            /* a failure that the exit status must show */
    MessageSeverity ending; /* what QUIT was given */
    Code no_code;           /* the first frame's */
};

static inline bool has_console(const Tpu *tpu) {
    return tpu->console != NULL;
}

/* Lets the host act on its alerts, and turns an interrupt or a hang-up into an unwind. */
void tpu_attend(Tpu *tpu);
/* Stops every replay, and returns whether there was one. */
bool replays_abort(Tpu *tpu);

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
