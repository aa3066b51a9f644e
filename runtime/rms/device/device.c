/* Records to and from terminals, the standard streams, mailboxes and the null device. */
#include "rms/device/device.h"

#include "rms/common/stream.h"

#include <errno.h>
#include <unistd.h>

typedef struct {
    Stream stream;
    off_t offset; /* of the next block */
} TerminalStream;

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

static Request read_request(Address rab, File *file) {
    return (Request){.channel = &file->channel,
                     .function = IO$_READVBLK,
                     .p = {0, peek32(rab + RAB$L_UBF), peek16(rab + RAB$W_USZ)}};
}

static Status check_block_buffer(Address rab, Stream *stream) {
    TRY(check_user_buffer(rab, stream));
    return peek16(rab + RAB$W_USZ) ? RMS$_NORMAL : RMS$_USZ;
}

/* ---- Terminals ---- */

RECORD_OPERATION(terminal_get) {
    uint32_t options = peek32(rab + RAB$L_ROP);
    Request request = read_request(rab, file);
    Text prompt;
    TRY(check_user_buffer(rab, stream));
    if (options & RAB$M_ETO) {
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
RECORD_OPERATION(terminal_put) {
    Text data;
    const char *control;
    TRY(user_record(rab, stream, &data, &control));
    unsigned carriage = file->attributes.carriage;
    uint32_t how =
        carriage & FAB$M_CR || file->channel.device->class != DC$_TERM ? CONTROL_LINE : 0;
    if (carriage & FAB$M_FTN) {
        how = data.length && data.data[0] ? (uint8_t)data.data[0] : CONTROL_LINE;
        data = text_after(data, 1);
    } else if (carriage & FAB$M_PRN && control) {
        how = (uint32_t)peek16(address_of(control)) << 16;
    }
    if (file->channel.stream != stdout)
        fflush(stdout);
    terminal_write(file->channel.stream, data, how);
    return ferror(file->channel.stream) ? RMS$_WER : RMS$_NORMAL;
}

/* Where a block of `size` bytes lies, as if the stream were a file. */
static off_t pass_block(Stream *stream, size_t size) {
    return (((TerminalStream *)stream)->offset += (off_t)size) - (off_t)size;
}

RECORD_OPERATION(terminal_read_blocks) {
    TRY(check_block_buffer(rab, stream));
    char *buffer = at(peek32(rab + RAB$L_UBF));
    Text data = {buffer, fread(buffer, 1, peek16(rab + RAB$W_USZ), stdin)};
    deliver_blocks(rab, data, pass_block(stream, data.length));
    return data.length ? RMS$_NORMAL : RMS$_EOF;
}

RECORD_OPERATION(terminal_write_blocks) {
    Text data;
    TRY(user_data(rab, stream, &data));
    terminal_write(file->channel.stream, data, 0);
    return ferror(file->channel.stream) ? RMS$_WER : RMS$_NORMAL;
}

/* ---- Other devices ---- */

RECORD_OPERATION(request_get) {
    Request request = read_request(rab, file);
    TRY(check_user_buffer(rab, stream));
    if (peek32(rab + RAB$L_ROP) & RAB$M_TMO && !peek8(rab + RAB$B_TMO))
        request.modifiers = IO$M_NOW;
    return start_read(args, rab, stream, request);
}

static Status send_record(Address rab, File *file, Text data) {
    return perform(rab, (Request){.channel = &file->channel,
                                  .function = IO$_WRITEVBLK,
                                  .modifiers = IO$M_NOW,
                                  .p = {0, address_of(data.data), data.length}});
}

RECORD_OPERATION(request_put) {
    Text data;
    const char *control;
    TRY(user_record(rab, stream, &data, &control));
    return send_record(rab, file, data);
}

RECORD_OPERATION(request_read_blocks) {
    TRY(check_block_buffer(rab, stream));
    return request_get(args, rab, stream);
}

RECORD_OPERATION(request_write_blocks) {
    Text data;
    TRY(user_data(rab, stream, &data));
    return send_record(rab, file, data);
}

/* ---- Both ---- */

RECORD_OPERATION(device_flush) {
    FILE *output = file->channel.stream;
    bool failed = fflush(output) != 0 || (fsync(fileno(output)) != 0 && errno == EIO);
    return failed ? rms_failure(rab, errno, RMS$_WER) : RMS$_NORMAL;
}

/* An AST may close the file while a read of it waits. */
static void detach(File *file) {
    if (file->channel.requests)
        channel_cancel(&file->channel, NULL);
}

const Organisation terminal_organisation = {
    .code = FAB$C_SEQ,
    .stream_size = sizeof(TerminalStream),
    .detach = detach,
    .get = terminal_get,
    .put = terminal_put,
    .free = nothing_is_locked,
    .release = nothing_is_locked,
    .flush = device_flush,
    .read = terminal_read_blocks,
    .write = terminal_write_blocks,
};

const Organisation request_organisation = {
    .code = FAB$C_SEQ,
    .stream_size = sizeof(Stream),
    .detach = detach,
    .get = request_get,
    .put = request_put,
    .free = nothing_is_locked,
    .release = nothing_is_locked,
    .flush = device_flush,
    .read = request_read_blocks,
    .write = request_write_blocks,
};
