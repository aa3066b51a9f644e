/* The process's state: channels and devices. */
#pragma once

#include "base/bytes.h"
#include "base/vec.h"
#include "io/device.h"
#include "terminal/modes.h"

#include <locale.h>

enum { CHANNEL_COUNT = 2048, TYPEAHEAD_SIZE = 4096, LONGEST_PROMPT = 1024 };

typedef struct {
    Device null, disk; /* each is described when it is first found */
    struct Mailbox *mailboxes;
    uint16_t mailbox_units; /* made so far */
    /* Answers are built here, at addresses that fit a longword. */
    char information[DIB$K_LENGTH], record_attributes[FAT$K_LENGTH];
    Channel channels[CHANNEL_COUNT]; /* free where `device` is NULL */
} DeviceState;
extern DeviceState device_state;

/* The terminal as VMS sees it. */
typedef struct {
    Device device, redirected; /* the second stands for a stream that is a pipe or a file */
    VEC(struct KeyAttention) attentions;
    bool ctrl_y_disabled;
    bool within_line; /* where the cursor is */
} TtState;
extern TtState tt_state;

/* The terminal as Linux sees it. */
typedef struct {
    TerminalClaim claim;
    bool is_guarded;  /* against signals */
    int cooked_count; /* characters that were typed before it was taken */
    void (*volatile interrupt_handler)(void);
    int interrupt_pipe[2]; /* carries Ctrl/C from the signal handler to the event loop */
    Watch interrupt_watch;
} TtyState;
extern TtyState tty_state;

typedef struct {
    struct Read *reads; /* the first is in progress */
    Watch watch;
    bool (*filter)(uint8_t character);
    Bytes last_line;  /* to be recalled */
    Status unpacking; /* what input_prepare_lines gave, or 0 */
    /* For terminal_read_line: the quick way's line, and the other's request. */
    char *plain_line;
    size_t plain_capacity;
    locale_t utf8_locale; /* for the widths of characters */
    Channel channel;
    uint32_t terminators[2];
    size_t typeahead_length;
    uint8_t typeahead[TYPEAHEAD_SIZE]; /* what has been through the filter but not yet read */
    char prompt[LONGEST_PROMPT], line[LONGEST_STRING];
} InputState;
extern InputState input_state;
