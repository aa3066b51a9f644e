/* Terminal reads: the prompt, echo, simple editing, terminators, escape sequences and timeouts.
 * From a pipe or file there is no echo or editing, and a line end is the Return key.
 *
 * Input is taken through C's stdin, so that C modules can share it. */
#include "base/replace.h"
#include "core/routine.h"
#include "io/state.h"
#include "io/terminal.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { ESCAPE = 27, NOTHING_YET = -2 };

typedef struct Read {
    Request *request;
    Line line;
    Text prompt;
    unsigned modifiers, seconds;
    bool extended, pass_all, has_terminators, no_edit, no_recall, begun;
    uint8_t terminators[32];
    SequenceState sequence;
    size_t sequence_length; /* which lies in the buffer, after the text */
    struct Read *next;
} Read;

static void on_input(Watch *watch, bool timed_out);

static size_t buffered_input(void) {
    return (size_t)(stdin->_IO_read_end - stdin->_IO_read_ptr);
}

/* A character, EOF or NOTHING_YET. */
static int receive(void) {
    for (;;) {
        if (!buffered_input() &&
            poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, 0) <= 0)
            return NOTHING_YET;
        int character = getc_unlocked(stdin);
        if (character == EOF || !input_state.filter || !input_state.filter(character))
            return character;
    }
}

static int next_character(void) {
    if (!input_state.typeahead_length)
        return receive();
    int character = input_state.typeahead[0];
    memmove(input_state.typeahead, input_state.typeahead + 1, --input_state.typeahead_length);
    return character;
}

/* Returns whether more could follow. */
static bool gather_typeahead(void) {
    int character = EOF;
    while (input_state.typeahead_length < TYPEAHEAD_SIZE && (character = receive()) >= 0)
        input_state.typeahead[input_state.typeahead_length++] = character;
    return character == NOTHING_YET;
}

size_t terminal_typeahead(uint8_t *first) {
    tty_take(false);
    gather_typeahead();
    *first = input_state.typeahead_length ? input_state.typeahead[0] : 0;
    return input_state.typeahead_length;
}

/* Echo belongs on the screen even when the output goes to a file. */
void terminal_echo(Text text) {
    fflush(stdout);
    if (!terminal_is_present() || standard_write(STDIN_FILENO, text) < text.length)
        fwrite(text.data, 1, text.length, stdout);
    if (terminal_is_present())
        terminal_note_output(text);
}

static void finish(Status status, uint8_t terminator, size_t terminator_length) {
    Read *read = input_state.reads;
    input_state.reads = read->next;
    uint32_t extra = terminator | terminator_length << 16;
    if (read->extended)
        extra |= 0xFF00;
    request_finish(read->request, status, read->line.length, extra);
    free(read);
}

static void finish_sequence(Read *read, Status status) {
    finish(status, read->line.buffer.data[read->line.length], read->sequence_length);
}

static void add_to_sequence(Read *read, uint8_t character) {
    read->line.buffer.data[read->line.length + read->sequence_length++] = (char)character;
    read->sequence = sequence_advance(read->sequence, character);
    if (read->sequence == SEQUENCE_ENDED || read->sequence == SEQUENCE_BROKEN)
        finish_sequence(read, read->sequence == SEQUENCE_ENDED ? SS$_NORMAL : SS$_BADESCAPE);
    else if (read->line.length + read->sequence_length == read->line.buffer.length)
        finish_sequence(read, SS$_PARTESCAPE);
}

static bool is_editing_key(const Keystroke *stroke) {
    VtKey key = stroke->key;
    return !stroke->modifiers && ((key >= VT_UP && key <= VT_LEFT) || key == VT_FIND ||
                                  key == VT_SELECT || key == VT_REMOVE);
}

/* The editing key whose sequence has begun, or ESCAPE. A sequence comes all at once, which tells it
 * from the Escape key. */
static int take_key(void) {
    enum { PATIENCE_MILLISECONDS = 100, LONGEST_KEY = 8 };
    char typed[1 + LONGEST_KEY] = {ESCAPE};
    Keystroke stroke;
    size_t length;
    bool more;
    do {
        more = gather_typeahead() && input_state.typeahead_length < LONGEST_KEY;
        size_t count = smaller(input_state.typeahead_length, LONGEST_KEY);
        memcpy(typed + 1, input_state.typeahead, count);
        length = keystroke_decode(typed, 1 + count, false, false, &stroke);
    } while (
        !length && more &&
        poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, PATIENCE_MILLISECONDS) > 0);
    if (!length || !is_editing_key(&stroke))
        return ESCAPE;
    while (--length)
        next_character();
    return (int)stroke.key;
}

/* Returns whether the character was an editing key. */
static bool edit(Read *read, uint8_t character) {
    if (character != CTRL_R)
        return line_edit(&read->line,
                         character == ESCAPE && read->line.moves ? take_key() : character);
    terminal_echo(text_from("\r\n"));
    terminal_echo(read->prompt);
    line_show(&read->line);
    return true;
}

static bool is_terminator(const Read *read, uint8_t character) {
    if (read->has_terminators)
        return read->terminators[character / 8] >> character % 8 & 1;
    return character < ' ' && (character < '\b' || character > '\f');
}

/* A line that was typed before the terminal was taken ends in LF, as do those of a pipe. A read
 * that filters nothing and does not end at Return wants the bytes as they are. */
static uint8_t as_typed(const Read *read, uint8_t character) {
    bool cooked = !terminal_is_present() || tty_was_cooked(),
         filters = !(read->modifiers & IO$M_NOFILTR);
    bool wants_line = is_terminator(read, '\r') && read->line.buffer.length > 1;
    if (read->modifiers & IO$M_CVTLOW && character >= 'a' && character <= 'z')
        return upcase((char)character);
    if (read->pass_all || is_terminator(read, '\n'))
        return character;
    if (character == '\n' &&
        (cooked ? filters || is_terminator(read, '\r') : filters && wants_line))
        return '\r';
    return character == CTRL_D && terminal_is_present() && filters && wants_line &&
                   !read->line.length
               ? CTRL_Z
               : character;
}

static void accept(Read *read, uint8_t character) {
    if (read->sequence != SEQUENCE_NONE) {
        add_to_sequence(read, character);
        return;
    }
    character = as_typed(read, character);
    if (read->modifiers & IO$M_ESCAPE &&
        sequence_advance(SEQUENCE_NONE, character) != SEQUENCE_NONE) {
        add_to_sequence(read, character);
        return;
    }
    bool filters = terminal_is_present() && !read->pass_all && !(read->modifiers & IO$M_NOFILTR);
    if (filters && !(read->has_terminators && is_terminator(read, character)) &&
        edit(read, character))
        return;
    if (is_terminator(read, character)) {
        read->line.buffer.data[read->line.length] = (char)character;
        if (read->line.echoes && !(read->modifiers & IO$M_TRMNOECHO) &&
            (character == '\r' || character == CTRL_Z))
            terminal_echo(text_from(character == '\r' ? "\r\n" : "*EXIT*\r\n"));
        if (read->line.moves)
            line_remember(&read->line);
        finish(SS$_NORMAL, character, 1);
        return;
    }
    line_add(&read->line, character);
    if (read->line.length == read->line.buffer.length)
        finish(SS$_NORMAL, 0, 0);
}

/* A timeout runs from the latest character. */
static void restart_timeout(const Read *read) {
    input_state.watch.deadline =
        read->modifiers & IO$M_TIMED ? monotonic_time() + read->seconds * NANOSECONDS : 0;
}

static void begin(Read *read) {
    read->begun = true;
    tty_take(read->pass_all);
    if (read->modifiers & IO$M_PURGE && terminal_is_present()) {
        gather_typeahead();
        input_state.typeahead_length = 0;
    }
    if (read->prompt.length)
        terminal_echo(read->prompt);
    line_show(&read->line);
    restart_timeout(read);
    if (read->line.length == read->line.buffer.length)
        finish(SS$_NORMAL, 0, 0);
}

static void advance(void) {
    watch_stop(&input_state.watch);
    input_state.watch.fd = STDIN_FILENO;
    input_state.watch.fire = on_input;
    while (input_state.reads) {
        Read *read = input_state.reads;
        if (!read->begun) {
            begin(read);
            continue;
        }
        int character = next_character();
        if (character == NOTHING_YET) {
            watch_start(&input_state.watch);
            return;
        }
        restart_timeout(read);
        if (character != EOF)
            accept(read, character);
        else if (read->line.length)
            finish(SS$_NORMAL, '\r', 1);
        else
            finish(SS$_ENDOFFILE, CTRL_Z, 1);
    }
    input_state.watch.deadline = 0;
    if (input_state.filter && gather_typeahead())
        watch_start(&input_state.watch);
}

static void on_input(Watch *watch, bool timed_out) {
    (void)watch;
    if (timed_out && input_state.reads)
        finish(SS$_TIMEOUT, 0, 0);
    advance();
}

void terminal_filter_input(bool (*filter)(uint8_t character)) {
    input_state.filter = filter;
    if (filter)
        tty_take(false);
    advance();
}

void terminal_abort_read(Status status) {
    if (input_state.reads && input_state.reads->begun)
        finish(status, 0, 0);
    advance();
}

void terminal_cancel_reads(const Channel *channel, const Request *only) {
    for (Read **link = &input_state.reads; *link;) {
        Read *read = *link;
        if (request_is_meant(read->request, channel, only)) {
            *link = read->next;
            request_finish(read->request, read->begun ? SS$_ABORT : SS$_CANCEL, read->line.length,
                           0);
            free(read);
        } else {
            link = &read->next;
        }
    }
    advance();
}

/* With a size of 0, `mask` is itself the mask for the control characters. */
static Status take_terminators(Read *read, size_t size, uint32_t mask) {
    read->has_terminators = true;
    TRY(readable(mask, size));
    memcpy(read->terminators, size ? at(mask) : &mask,
           size ? smaller(size, sizeof read->terminators) : sizeof mask);
    return SS$_NORMAL;
}

static Status take_text(Text *text, Address address, size_t length) {
    *text = (Text){at(address), length};
    return readable(address, length);
}

/* An item's second longword is an address or, with a size of 0, the value. */
static Status take_item(Read *read, unsigned code, size_t size, uint32_t value) {
    Text initial;
    switch (code) {
    case TRM$_MODIFIERS:
        read->modifiers |= value & IO$M_FMODIFIERS;
        read->no_edit = value & TRM$M_TM_NOEDIT;
        read->no_recall = value & TRM$M_TM_NORECALL;
        return SS$_NORMAL;
    case TRM$_TIMEOUT:
        read->modifiers |= IO$M_TIMED;
        read->seconds = (uint16_t)value;
        return SS$_NORMAL;
    case TRM$_TERM: return take_terminators(read, size, value);
    case TRM$_PROMPT: return take_text(&read->prompt, value, size);
    case TRM$_INISTRNG:
        TRY(take_text(&initial, value, smaller(size, read->line.buffer.length)));
        text_copy(read->line.buffer.data, initial);
        read->line.length = read->line.cursor = initial.length;
        return SS$_NORMAL;
    case TRM$_EDITMODE: return value == TRM$K_EM_DEFAULT ? SS$_NORMAL : SS$_BADPARAM;
    case TRM$_INIOFFSET:
    case TRM$_ESCTRMOVR: return SS$_NORMAL;
    default: return SS$_BADPARAM;
    }
}

static Status take_parameters(Read *read, const Request *request) {
    enum { ITEM_SIZE = 12 };
    const uint32_t *p = request->p;
    read->line.buffer = (Text){at(p[1]), (uint16_t)p[2]};
    TRY(writable(p[1], read->line.buffer.length));
    if (read->extended) {
        TRY(readable(p[5], (uint16_t)p[6]));
        for (Address item = p[5]; item + ITEM_SIZE <= p[5] + (uint16_t)p[6]; item += ITEM_SIZE)
            TRY(take_item(read, peek16(item + 2), peek16(item), peek32(item + 4)));
        return SS$_NORMAL;
    }
    read->seconds = (uint16_t)p[3];
    if (p[4]) {
        TRY(readable(p[4], 8));
        TRY(take_terminators(read, peek16(p[4]), peek32(p[4] + 4)));
    }
    if (request->function == IO$_READPROMPT || request->function == IO$_TTYREADPALL)
        TRY(take_text(&read->prompt, p[5], (uint16_t)p[6]));
    return SS$_NORMAL;
}

/* A program that reads keys, singly, unseen or as escape sequences, gets the arrows itself. */
static void choose_editing(Read *read, const Device *settings) {
    Line *line = &read->line;
    line->echoes = terminal_is_present() && !(read->modifiers & IO$M_NOECHO);
    line->moves = line->echoes && settings->dependent2 & TT2$M_EDITING && line->buffer.length > 1 &&
                  !read->pass_all && !(read->modifiers & (IO$M_NOFILTR | IO$M_ESCAPE)) &&
                  !read->no_edit;
    line->recalls = !read->no_recall;
    line->overstrikes = !(settings->dependent2 & TT2$M_INSERT);
}

Status terminal_start_read(Request *request, const Device *settings) {
    unsigned function = request->function;
    Read model = {.request = request,
                  .modifiers = request->modifiers,
                  .extended = request->modifiers & IO$M_EXTEND,
                  .pass_all = function == IO$_READPBLK || function == IO$_TTYREADALL ||
                              function == IO$_TTYREADPALL || settings->dependent & TT$M_PASSALL ||
                              settings->dependent2 & TT2$M_PASTHRU};
    model.modifiers |= (settings->dependent & TT$M_NOECHO ? IO$M_NOECHO : 0) |
                       (settings->dependent & TT$M_ESCAPE ? IO$M_ESCAPE : 0) |
                       (settings->dependent & TT$M_LOWER ? 0 : IO$M_CVTLOW);
    TRY(take_parameters(&model, request));
    choose_editing(&model, settings);
    Read **last = &input_state.reads;
    while (*last)
        last = &(*last)->next;
    *last = xmalloc(sizeof model);
    **last = model;
    advance();
    return SS$_NORMAL;
}

/* Another process can make the input non-blocking at any time, and getline then stops wherever the
 * bytes do. Takes its result, and returns the length of the whole line. */
static ssize_t finish_plain_line(ssize_t length) {
    Bytes whole = {0};
    for (bool goes_on = true; goes_on;) {
        goes_on = ferror(stdin) && may_try_again(STDIN_FILENO, POLLIN);
        if (length > 0)
            bytes_add(&whole, input_state.plain_line, length);
        if (goes_on) {
            clearerr(stdin);
            length = getline(&input_state.plain_line, &input_state.plain_capacity, stdin);
        }
    }
    free(input_state.plain_line);
    input_state.plain_line = whole.data;
    input_state.plain_capacity = whole.length;
    return whole.length ? (ssize_t)whole.length : -1;
}

/* The quick way, for a pipe or file when nothing else can happen meanwhile. */
static Status read_plain_line(Text *line) {
    if (!buffered_input())
        fflush(stdout);
    ssize_t length = getline(&input_state.plain_line, &input_state.plain_capacity, stdin);
    if (ferror_unlocked(stdin))
        length = finish_plain_line(length);
    char *buffer = input_state.plain_line;
    *line = (Text){buffer, length < 0 ? 0 : length - (buffer[length - 1] == '\n')};
    return length >= 0 ? RMS$_NORMAL : ferror(stdin) ? RMS$_RER : RMS$_EOF;
}

bool terminal_may_wait(void) {
    struct stat facts;
    return fstat(STDIN_FILENO, &facts) == 0 && !S_ISREG(facts.st_mode);
}

void terminal_ask_line(Request *request, Text prompt, unsigned modifiers, unsigned seconds) {
    uint32_t *terminators = input_state.terminators;
    terminators[1] = terminal_is_present() ? 1 << '\r' | 1 << CTRL_Z : 1 << '\n';
    request->function = IO$_READPROMPT;
    request->modifiers = modifiers;
    request->p[3] = seconds;
    request->p[4] = address_of(terminators);
    request->p[5] = address_of(prompt.data);
    request->p[6] = terminal_is_present() ? prompt.length : 0;
}

Status terminal_line_status(uint64_t result) {
    switch ((uint16_t)result) {
    case SS$_NORMAL:
        return (uint8_t)(result >> 32) == CTRL_Z && !(uint16_t)(result >> 16) ? RMS$_EOF
                                                                              : RMS$_NORMAL;
    case SS$_ENDOFFILE: return RMS$_EOF;
    case SS$_TIMEOUT: return RMS$_TMO;
    case SS$_CONTROLC: return RMS$_CONTROLC;
    case SS$_CONTROLY: return RMS$_CONTROLY;
    case SS$_BADESCAPE: return RMS$_BES;
    case SS$_PARTESCAPE: return RMS$_PES;
    default: return RMS$_RER;
    }
}

static void end_line(void *was_taken) {
    if (!*(bool *)was_taken && !input_state.reads)
        terminal_release();
}

static Status read_by_request(Text prompt, unsigned modifiers, unsigned seconds, Text *line) {
    input_state.channel.device = terminal_device(stdin);
    Request request = {.channel = &input_state.channel,
                       .p = {0, address_of(input_state.line), sizeof input_state.line}};
    prompt.length = smaller(prompt.length, sizeof input_state.prompt);
    text_copy(input_state.prompt, prompt);
    terminal_ask_line(&request, (Text){input_state.prompt, prompt.length}, modifiers, seconds);
    bool was_taken = tty_is_taken();
    ON_LEAVING(end_line, &was_taken);
    uint64_t result = request_perform(request);
    *line = (Text){input_state.line, (uint16_t)(result >> 16)};
    return terminal_line_status(result);
}

Status terminal_read_line(Text prompt, unsigned modifiers, unsigned seconds, Text *line) {
    *line = (Text){0};
    TRY(input_prepare_lines());
    bool plain = !terminal_is_present() && !modifiers && !input_state.typeahead_length &&
                 !events_outstanding();
    Status status =
        plain ? read_plain_line(line) : read_by_request(prompt, modifiers, seconds, line);
    if (line->length && line->data[line->length - 1] == '\r')
        line->length--;
    return status;
}
