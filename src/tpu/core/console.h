/* The user. A host that has a terminal gives the engine a console, and may take it away. Without
 * one, the engine is in batch: it keeps windows and key maps all the same, and nothing shows them.
 */
#pragma once

#include "tpu/core/tpu.h"

struct Window;

typedef struct Console {
    /* Brings one window, or all if `window` is NULL, up to date. */
    void (*update)(Tpu *tpu, struct Window *window);
    /* Makes the next update draw everything afresh. */
    void (*forget)(Tpu *tpu);
    void (*track_mouse)(Tpu *tpu, bool tracks);
    void (*show_message)(Tpu *tpu, const char *text, size_t length, MessageSeverity severity);
    /* The buffer that the user sees the cursor in, or NULL. */
    const struct Buffer *(*buffer_in_view)(const Tpu *tpu);

    /* Waits for a key; keys_read has the details. A paste is queued, and yields KEY_OF_PASTE. */
    Keyword (*read_key)(Tpu *tpu, bool may_resize);
    bool (*has_input)(const Tpu *tpu);
    /* As outside_wait, but input ends it too, and alerts are attended to. */
    void (*wait)(Tpu *tpu, int milliseconds);
    Value (*read_line)(Tpu *tpu, const char *prompt, int32_t limit);
    /* For a question that may or may not come when keys are replayed: its answer is neither put in
     * a keystroke journal nor taken from one. */
    Value (*read_line_aside)(Tpu *tpu, const char *prompt);

    /* Stops the process until the shell continues it. False if there is no job control. */
    bool (*suspend)(Tpu *tpu);
} Console;

/* Does nothing in batch. */
void console_update(Tpu *tpu, struct Window *window);

/* Reads at most `limit` characters, from the console or else the host. */
Value ask_line(Tpu *tpu, const char *prompt, int32_t limit);
/* False unless the answer starts with Y. The second needs a console. */
bool ask_yes(Tpu *tpu, const char *question);
bool ask_yes_aside(Tpu *tpu, const char *question);
