/* Records to and from terminals, the standard streams, mailboxes and the null device. */
#include "rms/stream.h"

bool is_terminal(const File *file) {
    return file->device.stream && file->device.device != null_device() &&
           !(file->device.device->characteristics & DEV$M_MBX);
}

static unsigned terminal_modifiers(uint32_t options) {
    return (options & RAB$M_RNE ? IO$M_NOECHO : 0) | (options & RAB$M_CVT ? IO$M_CVTLOW : 0) |
           (options & RAB$M_TMO ? IO$M_TIMED : 0) | (options & RAB$M_PTA ? IO$M_PURGE : 0) |
           (options & RAB$M_RNF ? IO$M_NOFILTR : 0);
}

static Status read_prompt(Address rab, Text *prompt) {
    bool prompts = peek32(rab + RAB$L_ROP) & RAB$M_PMT;
    *prompt = (Text){at(peek32(rab + RAB$L_PBF)), prompts ? peek8(rab + RAB$B_PSZ) : 0};
    return vms_probe(address_of(prompt->data), prompt->length, false) ? RMS$_NORMAL : RMS$_PBF;
}

static Status get_line(Address rab) {
    Text line, prompt;
    TRY(read_prompt(rab, &prompt));
    Status status = terminal_read_line(prompt, terminal_modifiers(peek32(rab + RAB$L_ROP)),
                                       peek8(rab + RAB$B_TMO), &line);
    TRY(deliver(rab, line));
    if (status == RMS$_NORMAL)
        poke32(rab + RAB$L_STV, '\r' | 1 << 16);
    return status;
}

/* Takes the outcome of a request from its status block. */
static Status outcome(Address rab, const Request *request, uint64_t result) {
    bool reads_terminal = request->function == IO$_READPROMPT || request->modifiers & IO$M_EXTEND;
    Status status = terminal_line_status(result);
    poke32(rab + RAB$L_RBF, request->p[1]);
    poke16(rab + RAB$W_RSZ, result >> 16);
    if (reads_terminal && status != RMS$_RER) {
        poke32(rab + RAB$L_STV, result >> 32);
        return status;
    }
    if ((uint16_t)result == SS$_NORMAL || (uint16_t)result == SS$_ENDOFFILE)
        return succeeded(result) ? RMS$_NORMAL : RMS$_EOF;
    poke32(rab + RAB$L_STV, (uint16_t)result);
    return RMS$_SYS;
}

static void finish_later(const Request *request) {
    Stream *stream = request->owner;
    Pending pending = stream->pending;
    Status status = outcome(pending.rab, request, request->result);
    stream->pending.rab = 0;
    poke32(pending.rab + RAB$L_STS, status);
    ast_queue(succeeded(status) ? pending.on_success : pending.on_error, pending.rab);
}

static Status perform(Address rab, Request request) {
    return outcome(rab, &request, request_perform(request));
}

/* A read can wait for ever, so with ROP=ASY the program goes on meanwhile. */
static Status start_read(Args args, Address rab, Stream *stream, Request request) {
    if (!(peek32(rab + RAB$L_ROP) & RAB$M_ASY))
        return perform(rab, request);
    stream->pending = (Pending){rab, arg(args, 2), arg(args, 3)};
    poke32(rab + RAB$L_STS, 0);
    request.finished = finish_later;
    request.owner = stream;
    Status status = request_begin(request);
    if (succeeded(status))
        return RMS$_PENDING;
    stream->pending.rab = 0;
    return outcome(rab, &request, status);
}

/* With ROP=ETO, the item list of a XABTRM stands in for the other terminal options. */
static Status take_item_list(Address rab, Request *request) {
    Address xab = peek32(rab + RAB$L_XAB);
    if (!vms_probe(xab, XAB$C_TRMLEN, false) || peek8(xab + XAB$B_COD) != XAB$C_TRM)
        return RMS$_XAB;
    request->modifiers = IO$M_EXTEND;
    request->p[5] = peek32(xab + XAB$L_ITMLST);
    request->p[6] = peek16(xab + XAB$W_ITMLST_LEN);
    return RMS$_NORMAL;
}

Status device_get(Args args, Address rab, Stream *stream) {
    uint32_t options = peek32(rab + RAB$L_ROP);
    Request request = {.channel = &stream->file->device,
                       .function = IO$_READVBLK,
                       .p = {0, peek32(rab + RAB$L_UBF), peek16(rab + RAB$W_USZ)}};
    Text prompt;
    if (!is_terminal(stream->file)) {
        request.modifiers = options & RAB$M_TMO && !peek8(rab + RAB$B_TMO) ? IO$M_NOW : 0;
    } else if (options & RAB$M_ETO) {
        TRY(take_item_list(rab, &request));
    } else if (options & RAB$M_ASY && terminal_may_wait()) {
        TRY(read_prompt(rab, &prompt));
        terminal_ask_line(&request, prompt, terminal_modifiers(options), peek8(rab + RAB$B_TMO));
    } else {
        return get_line(rab);
    }
    return start_read(args, rab, stream, request);
}

/* Without carriage control, a record is still a line unless it goes to a real terminal. */
Status device_put(Address rab, File *file, const char *control, Text data) {
    if (!is_terminal(file))
        return perform(rab, (Request){.channel = &file->device,
                                      .function = IO$_WRITEVBLK,
                                      .modifiers = IO$M_NOW,
                                      .p = {0, address_of(data.data), data.length}});
    unsigned carriage = file->attributes.carriage;
    uint32_t how = carriage & FAB$M_CR || file->device.device->class != DC$_TERM ? CONTROL_LINE : 0;
    if (carriage & FAB$M_FTN) {
        how = data.length && data.data[0] ? (uint8_t)data.data[0] : CONTROL_LINE;
        data = text_after(data, 1);
    } else if (carriage & FAB$M_PRN && control) {
        how = (uint32_t)peek16(address_of(control)) << 16;
    }
    if (file->device.stream != stdout)
        fflush(stdout);
    terminal_write(file->device.stream, data, how);
    return ferror(file->device.stream) ? RMS$_WER : RMS$_NORMAL;
}
