/* Linux's signals, for the one engine of a process that is to have them. */
#pragma once

#include "base/bytes.h"
#include "tpu/engine.h"

/* What signals ask of a screen. Each comes with an alert. */
typedef enum { NOTICE_TICK, NOTICE_RESIZE, NOTICE_SUSPEND, NOTICE_COUNT } Notice;

/* With a display, this also sees that the terminal is given back after any fatal signal that
 * nothing else handles. */
void notices_begin(Tpu *tpu, bool has_display);
/* To be called before the engine is freed. The signals are then caught and dropped. */
void notices_end(void);

void notice_post(Notice notice);
bool notice_is_posted(Notice notice);
/* Returns whether it was posted. */
bool notice_take(Notice notice);
/* Appends what ticks have read from the terminal, in looking for Ctrl/C. */
void notices_collect_typed(Bytes *input);
void notices_set_ticking(bool is_ticking);
bool notices_allow_stopping(void);

/* The host's `poll`. */
int notices_poll(Tpu *tpu, struct pollfd *sources, size_t count, int milliseconds);
