/* The terminal driver: writing, characteristics, and the ASTs for control characters. */
#include "io/terminal.h"

#include "base/vec.h"
#include "host/signals.h"
#include "io/state.h"

#include <strings.h>
#include <unistd.h>

enum { DEFAULT_WIDTH = 80, DEFAULT_PAGE = 24, SPEEDS = TT$C_BAUD_9600 };

/* A request for an AST when a control character is typed. */
typedef struct KeyAttention {
    const Channel *channel;
    unsigned kind; /* IO$M_CTRLCAST or IO$M_CTRLYAST, which fire once, or IO$M_OUTBAND */
    Address routine;
    uint32_t parameter; /* for IO$M_OUTBAND, the mask of characters */
    bool include;       /* the character is read as well */
} Attention;

static void watch_for_attention(void);

static void drop_attention(const Channel *channel, unsigned kinds) {
    size_t kept = 0;
    VEC_EACH(attention, &tt_state.attentions)
        if (attention->channel != channel || !(attention->kind & kinds))
            tt_state.attentions.items[kept++] = *attention;
    tt_state.attentions.count = kept;
}

/* Returns whether an out-of-band AST has used the character up. */
static bool offer_out_of_band(uint8_t character) {
    bool used = false;
    VEC_EACH(attention, &tt_state.attentions) {
        if (attention->kind == IO$M_OUTBAND && character < ' ' &&
            attention->parameter >> character & 1) {
            ast_queue(attention->routine, character);
            used |= !attention->include;
        }
    }
    return used;
}

static bool fire_once(unsigned kind) {
    size_t kept = 0, count = tt_state.attentions.count;
    VEC_EACH(attention, &tt_state.attentions) {
        if (attention->kind == kind)
            ast_queue(attention->routine, attention->parameter);
        else
            tt_state.attentions.items[kept++] = *attention;
    }
    tt_state.attentions.count = kept;
    return kept < count;
}

/* Ctrl/C stands for Ctrl/Y too, as it does on VMS when there is no Ctrl/C AST. */
static void on_interrupt(void) {
    if (offer_out_of_band(CTRL_C))
        return;
    if (fire_once(IO$M_CTRLCAST))
        terminal_abort_read(SS$_CONTROLC);
    else if (fire_once(IO$M_CTRLYAST))
        terminal_abort_read(SS$_CONTROLY);
    watch_for_attention();
}

static void watch_for_attention(void) {
    bool interrupts = tt_state.ctrl_y_disabled, filters = false;
    VEC_EACH(attention, &tt_state.attentions) {
        bool out_of_band = attention->kind == IO$M_OUTBAND;
        interrupts |= !out_of_band || attention->parameter >> CTRL_C & 1;
        filters |= out_of_band && terminal_is_present();
    }
    tty_catch_interrupt(interrupts ? on_interrupt : NULL);
    terminal_filter_input(filters ? offer_out_of_band : NULL);
}

static Status set_attention(Request *request, unsigned kind) {
    Attention attention = {request->channel, kind, request->p[1], request->p[2],
                           request->modifiers & IO$M_INCLUDE};
    if (kind == IO$M_OUTBAND && attention.routine && attention.parameter) {
        TRY(readable(attention.parameter, 8));
        attention.parameter = peek32(attention.parameter + 4);
    }
    if (!attention.routine || kind == IO$M_OUTBAND)
        drop_attention(request->channel, kind);
    if (attention.routine)
        VEC_PUSH(&tt_state.attentions, attention);
    watch_for_attention();
    request_finish(request, SS$_NORMAL, 0, 0);
    return SS$_NORMAL;
}

static Status control_mask(Args args, bool disable) {
    uint32_t mask = peek32(arg(args, 1));
    if (mask & ~(LIB$M_CLI_CTRLY | LIB$M_CLI_CTRLT))
        return LIB$_INVARG;
    TRY(give(arg(args, 2), 4, tt_state.ctrl_y_disabled ? 0 : LIB$M_CLI_CTRLY));
    if (mask & LIB$M_CLI_CTRLY)
        tt_state.ctrl_y_disabled = disable;
    watch_for_attention();
    events_poll();
    return SS$_NORMAL;
}

LIB_ROUTINE(LIB$DISABLE_CTRL, 1) {
    return control_mask(args, true);
}

LIB_ROUTINE(LIB$ENABLE_CTRL, 1) {
    return control_mask(args, false);
}

/* The buffer of sense mode and set mode; the last longword is optional. */
typedef struct {
    uint8_t class, type;
    uint16_t width;
    uint32_t basic, extended;
} Characteristics;

static size_t characteristics_size(const Request *request) {
    return (uint16_t)request->p[2] >= sizeof(Characteristics) ? sizeof(Characteristics) : 8;
}

static Status sense_mode(Request *request) {
    Characteristics now = {request->channel->device->class, tt_state.device.type,
                           tt_state.device.buffer_size, tt_state.device.dependent,
                           tt_state.device.dependent2};
    if (request->modifiers & IO$M_TYPEAHDCNT) {
        uint8_t first;
        size_t count = terminal_typeahead(&first);
        TRY(give(request->p[1], 8, count | first << 16));
    } else if (request->p[1]) {
        TRY(writable(request->p[1], characteristics_size(request)));
        memcpy(at(request->p[1]), &now, characteristics_size(request));
    }
    request_finish(request, SS$_NORMAL, SPEEDS, 0);
    return SS$_NORMAL;
}

static Status set_mode(Request *request) {
    static const unsigned kinds[] = {IO$M_CTRLCAST, IO$M_CTRLYAST, IO$M_OUTBAND};
    if (request->modifiers &
        (IO$M_MAINT | IO$M_HANGUP | IO$M_TT_DISCON * !(request->modifiers & IO$M_OUTBAND)))
        return SS$_NOPRIV;
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (request->modifiers & kinds[i])
            return set_attention(request, kinds[i]);
    if (!(request->modifiers & IO$M_BRDCST)) {
        Characteristics wanted = {.extended = tt_state.device.dependent2};
        TRY(readable(request->p[1], characteristics_size(request)));
        memcpy(&wanted, at(request->p[1]), characteristics_size(request));
        tt_state.device.type = wanted.type;
        tt_state.device.buffer_size = wanted.width;
        tt_state.device.dependent = wanted.basic;
        tt_state.device.dependent2 = wanted.extended;
        bool pass_all = wanted.basic & TT$M_PASSALL || wanted.extended & TT2$M_PASTHRU;
        if (pass_all || wanted.basic & TT$M_NOECHO || tty_is_taken())
            tty_take(pass_all);
    }
    request_finish(request, SS$_NORMAL, SPEEDS, 0);
    return SS$_NORMAL;
}

/* A prefix or postfix byte is a count of new lines, or with bit 7 a control character. */
static void put_control(FILE *stream, unsigned code) {
    if (code & 0x80)
        putc(code & 0x40 ? (code & 0x1F) + 0x80 : code & 0x1F, stream);
    for (; code && code < 0x80; code--)
        putc_unlocked('\n', stream);
}

void terminal_note_output(Text text) {
    if (text.length)
        tt_state.within_line = text.data[text.length - 1] != '\n' && isatty(STDOUT_FILENO);
}

static void release_signals(void *unused) {
    (void)unused;
    signals_release();
}

/* VMS starts a line with LF and ends it with CR; Linux ends it with both. So the first LF is
 * needed only where a prompt or a bare write has left the cursor within a line. */
static void write_line(FILE *stream, Text text, uint32_t control, bool exactly) {
    enum { RETURN = 0x80 | '\r', FORM_FEED = 0x80 | '\f' };
    unsigned prefix = (uint8_t)(control >> 16), postfix = control >> 24, fortran = (uint8_t)control;
    if (fortran) {
        prefix = fortran == '0' ? 2 : fortran == '1' ? FORM_FEED : fortran != '+';
        postfix = fortran == '$' ? 0 : RETURN;
    }
    if (prefix && postfix == RETURN)
        postfix = 1;
    if (!signal_state.hooks.rescue_output)
        standard_guard_output();
    signals_hold();
    ON_LEAVING(release_signals, NULL);
    put_control(stream, prefix && prefix < 0x80 ? prefix - !tt_state.within_line : prefix);
    tt_state.within_line &= !prefix && !postfix;
    if (text.length && exactly)
        tty_write_exactly(stream, text);
    else if (text.length)
        fwrite_unlocked(text.data, 1, text.length, stream);
    put_control(stream, postfix);
}

static bool passes_all(void) {
    return tt_state.device.dependent & TT$M_PASSALL || tt_state.device.dependent2 & TT2$M_PASTHRU;
}

void terminal_write(FILE *stream, Text text, uint32_t control) {
    write_line(stream, text, control, passes_all());
}

static Status write_text(Request *request) {
    Text text = {at(request->p[1]), (uint16_t)request->p[2]};
    FILE *stream = request->channel->stream;
    TRY(readable(request->p[1], text.length));
    if (stream != stdout)
        fflush(stdout);
    bool physical = request->function == IO$_WRITEPBLK;
    write_line(stream, text, physical ? 0 : request->p[4],
               request->channel->device == &tt_state.device &&
                   (physical || request->modifiers & IO$M_NOFORMAT || passes_all()));
    if (request->channel->device == &tt_state.device) {
        fflush(stream);
        if (!request->p[4] || (uint8_t)request->p[4] == '$')
            terminal_note_output(text);
    }
    request_finish(request, ferror(stream) ? SS$_DEVOFFLINE : SS$_NORMAL, text.length, 0);
    return SS$_NORMAL;
}

static Status start(Request *request) {
    switch (request->function) {
    case IO$_READVBLK:
    case IO$_READLBLK:
    case IO$_READPBLK:
    case IO$_READPROMPT:
    case IO$_TTYREADALL:
    case IO$_TTYREADPALL: return terminal_start_read(request, &tt_state.device);
    case IO$_WRITEVBLK:
    case IO$_WRITELBLK:
    case IO$_WRITEPBLK: return write_text(request);
    case IO$_SENSEMODE:
    case IO$_SENSECHAR: return sense_mode(request);
    case IO$_SETMODE:
    case IO$_SETCHAR: return set_mode(request);
    default: return SS$_ILLIOFUNC;
    }
}

static void cancel(Channel *channel, const Request *only) {
    terminal_cancel_reads(channel, only);
    if (!only) {
        drop_attention(channel, IO$M_FMODIFIERS);
        watch_for_attention();
    }
}

static void describe_terminal(void) {
    int rows, columns;
    terminal_size(&rows, &columns);
    uint32_t page = rows ? smaller(rows, UINT8_MAX) : DEFAULT_PAGE;
    tt_state.device = (Device){.driver = &terminal_driver,
                               .name = "TTA0",
                               .class = DC$_TERM,
                               .type = TT$_VT200_SERIES,
                               .characteristics = DEV$M_REC | DEV$M_CCL | DEV$M_TRM | DEV$M_AVL |
                                                  DEV$M_IDV | DEV$M_ODV,
                               .buffer_size = columns ? columns : DEFAULT_WIDTH,
                               .dependent = TT$M_LOWER | TT$M_WRAP | TT$M_SCOPE | TT$M_MECHTAB |
                                            TT$M_TTSYNC | TT$M_EIGHTBIT | page << TT$V_PAGE,
                               .dependent2 = TT2$M_ANSICRT | TT2$M_DECCRT | TT2$M_DECCRT2 |
                                             TT2$M_AVO | TT2$M_EDITING | TT2$M_INSERT};
}

/* A stream that is a pipe or file works the same, but does not claim to be a terminal. */
Device *terminal_device(const FILE *stream) {
    if (!tt_state.device.driver)
        describe_terminal();
    if (stream == stdin ? terminal_is_present()
                        : isatty(stream == stderr ? STDERR_FILENO : STDOUT_FILENO))
        return &tt_state.device;
    unsigned references = tt_state.redirected.references;
    tt_state.redirected = tt_state.device;
    tt_state.redirected.references = references;
    tt_state.redirected.class = DC$_MAILBOX;
    tt_state.redirected.characteristics &= ~DEV$M_TRM;
    return &tt_state.redirected;
}

static bool find(const char *name, Channel *model) {
    if (!strcmp(name, "/dev/stderr"))
        model->device = terminal_device(model->stream = stderr);
    else if (!strcmp(name, "/dev/stdin"))
        model->device = terminal_device(stdin);
    else if (!strcmp(name, "/dev/stdout") || !strcmp(name, "/dev/tty") || !strcasecmp(name, "TTA0"))
        model->device = terminal_device(stdout);
    return model->device;
}

const Driver terminal_driver = {.find = find, .start = start, .cancel = cancel};
