/* The services on a RAB: records and blocks. Each is complete when it returns. */
#include "rms/format.h"

#include <sys/file.h>

enum { PAGE_MASK = 4095, CHECKED_RABS = 4 };

/* Probes only what lies outside the pages that were last probed. */
static inline bool accessible(Checked *checked, Address address, size_t length, bool write) {
    if (address >= checked->low && (uint64_t)address + length <= checked->high)
        return true;
    if (!vms_probe(address, length, write))
        return false;
    if (length)
        *checked = (Checked){address & ~PAGE_MASK, ((address + length - 1) | PAGE_MASK) + 1};
    return true;
}

static inline Status rab_check(Address rab) {
    static Address checked[CHECKED_RABS];
    bool known = false;
    for (size_t i = 0; i < CHECKED_RABS; i++)
        known |= checked[i] == rab;
    if (!known || !rab) {
        if (!vms_probe(rab, RAB$C_BLN, true))
            return RMS$_RAB;
        memmove(checked + 1, checked, sizeof checked - sizeof *checked);
        checked[0] = rab;
    }
    return peek8(rab + RAB$B_BID) != RAB$C_BID  ? RMS$_RAB
           : peek8(rab + RAB$B_BLN) < RAB$C_BLN ? RMS$_BLN
                                                : RMS$_NORMAL;
}

typedef enum { EITHER_MODE, RECORD_MODE, BLOCK_MODE } Mode;

static inline Status stream_check(const File *file, unsigned access, Mode mode) {
    if (!file || !file->connected)
        return RMS$_ISI;
    if (access && !(file->access & access))
        return RMS$_FAC;
    if (mode == RECORD_MODE && file->block_mode)
        return RMS$_IOP;
    return mode == BLOCK_MODE && !(file->access & (FAB$M_BIO | FAB$M_BRO)) ? RMS$_FAC : RMS$_NORMAL;
}

/* A service on a connected RAB, which needs one of the kinds of `access`. The body sees `rab` and
 * `file`. */
#define RAB_SERVICE(name, access, mode)                                                            \
    static inline Status name##_on(Address rab, File *file);                                       \
    SERVICE(name, 1) {                                                                             \
        Address rab = arg(args, 1);                                                                \
        TRY(rab_check(rab));                                                                       \
        poke32(rab + RAB$L_STV, 0);                                                                \
        File *file = file_by_id(peek16(rab + RAB$W_ISI));                                          \
        Status status = stream_check(file, access, mode);                                          \
        return rms_complete(args, succeeded(status) ? name##_on(rab, file) : status);              \
    }                                                                                              \
    static inline Status name##_on(__attribute__((unused)) Address rab,                            \
                                   __attribute__((unused)) File *file)

static Status write_result(Address rab, const File *file, bool worked) {
    return worked ? RMS$_NORMAL : rms_failure(rab, file->buffer.error, RMS$_WER);
}

static void move_to(File *file, off_t offset) {
    file->next = offset;
    file->current = NO_RECORD;
    file->found = false;
}

static Status connect_stream(Address rab) {
    Address fab = peek32(rab + RAB$L_FAB);
    TRY(fab_check(fab));
    File *file = file_by_id(peek16(fab + FAB$W_IFI));
    if (!file || file->connected)
        return file ? RMS$_CCR : RMS$_IFI;
    uint32_t options = peek32(rab + RAB$L_ROP);
    file->connected = true;
    file->block_mode = file->access & FAB$M_BRO ? options & RAB$M_BIO : file->access & FAB$M_BIO;
    if (file->block_mode) { /* Blocks are all that the file holds, whatever its records seem. */
        file->buffer.size += file->buffer.tail;
        file->buffer.tail = 0;
    }
    move_to(file, options & RAB$M_EOF ? file->buffer.size : 0);
    poke16(rab + RAB$W_ISI, peek16(fab + FAB$W_IFI));
    return RMS$_NORMAL;
}

SERVICE(SYS$CONNECT, 1) {
    TRY(rab_check(arg(args, 1)));
    poke32(arg(args, 1) + RAB$L_STV, 0);
    return rms_complete(args, connect_stream(arg(args, 1)));
}

RAB_SERVICE(SYS$DISCONNECT, 0, EITHER_MODE) {
    file->connected = false;
    poke16(rab + RAB$W_ISI, 0);
    return write_result(rab, file, buffer_flush(&file->buffer));
}

SERVICE(SYS$WAIT, 1) {
    Address block = arg(args, 1);
    if (!succeeded(fab_check(block)))
        TRY(rab_check(block));
    return peek32(block + RAB$L_STS) ? peek32(block + RAB$L_STS) : RMS$_NORMAL;
}

RAB_SERVICE(SYS$FLUSH, 0, EITHER_MODE) {
    if (file->device.stream)
        fflush(file->device.stream);
    return write_result(rab, file, buffer_flush(&file->buffer));
}

RAB_SERVICE(SYS$REWIND, 0, EITHER_MODE) {
    if (!file->buffer.seekable)
        return RMS$_IOP;
    move_to(file, 0);
    return RMS$_NORMAL;
}

/* Records of sequential files are never locked, and cannot be deleted. */
RAB_SERVICE(SYS$FREE, 0, EITHER_MODE) {
    return RMS$_RNL;
}

SYNONYM(SYS$RELEASE, SYS$FREE)

RAB_SERVICE(SYS$DELETE, 0, EITHER_MODE) {
    return RMS$_IOP;
}

SYNONYM(SYS$NXTVOL, SYS$DELETE)

/* ---- Reading ---- */

/* A record's file address is its block, from 1, and its byte in the block. */
static void store_address(Address rab, off_t offset) {
    poke32(rab + RAB$L_RFA0, offset / BLOCK_SIZE + 1);
    poke16(rab + RAB$W_RFA4, offset % BLOCK_SIZE);
}

/* Fixed-length records can be reached by number, as if that were a key. */
static Status random_offset(Address rab, const File *file, off_t *offset) {
    unsigned mode = peek8(rab + RAB$B_RAC), key_size = peek8(rab + RAB$B_KSZ);
    if (!file->buffer.seekable || mode > RAB$C_RFA ||
        (mode == RAB$C_KEY && file->attributes.format != FAB$C_FIX))
        return RMS$_RAC;
    if (mode == RAB$C_RFA) {
        *offset = ((off_t)peek32(rab + RAB$L_RFA0) - 1) * BLOCK_SIZE + peek16(rab + RAB$W_RFA4);
        return *offset >= 0 && peek16(rab + RAB$W_RFA4) <= BLOCK_SIZE ? RMS$_NORMAL : RMS$_RFA;
    }
    Address key = peek32(rab + RAB$L_KBF);
    if (key_size != 0 && key_size != 4)
        return RMS$_KSZ;
    if (!vms_probe(key, 4, false))
        return RMS$_KBF;
    *offset = ((off_t)(int32_t)peek32(key) - 1) * (off_t)fixed_stride(&file->attributes);
    return *offset >= 0 ? RMS$_NORMAL : RMS$_KEY;
}

static inline Status find_record(Address rab, File *file, bool again, Record *record) {
    off_t offset = again ? file->current : file->next;
    unsigned mode = peek8(rab + RAB$B_RAC);
    if (mode != RAB$C_SEQ)
        TRY(random_offset(rab, file, &offset));
    if (file->shared && (mode != RAB$C_SEQ || !offset || file->access & FAB$M_UPD))
        buffer_refresh(&file->buffer);
    file->current = NO_RECORD;
    file->found = false;
    Status status = record_read(file, offset, peek16(rab + RAB$W_USZ), record);
    if (succeeded(status)) {
        file->current = record->start;
        store_address(rab, record->start);
    } else if (status == RMS$_RER) {
        status = rms_failure(rab, file->buffer.error, RMS$_RER);
    } else if (status == RMS$_IRC) {
        poke32(rab + RAB$L_STV, offset / BLOCK_SIZE + 1);
    } else if (mode == RAB$C_KEY) {
        status = RMS$_RNF;
    }
    return status;
}

static inline Status deliver(Address rab, Text data) {
    size_t size = peek16(rab + RAB$W_USZ), count = smaller(size, data.length);
    text_copy(at(peek32(rab + RAB$L_UBF)), (Text){data.data, count});
    poke32(rab + RAB$L_RBF, peek32(rab + RAB$L_UBF));
    poke16(rab + RAB$W_RSZ, count);
    if (count == data.length)
        return RMS$_NORMAL;
    poke32(rab + RAB$L_STV, data.length);
    return RMS$_RTB;
}

static bool is_terminal(const File *file) {
    return file->device.stream && file->device.device != null_device() &&
           !(file->device.device->characteristics & DEV$M_MBX);
}

static Status get_from_terminal(Address rab) {
    uint32_t options = peek32(rab + RAB$L_ROP);
    Text line,
        prompt = {at(peek32(rab + RAB$L_PBF)), options & RAB$M_PMT ? peek8(rab + RAB$B_PSZ) : 0};
    if (!vms_probe(address_of(prompt.data), prompt.length, false))
        return RMS$_PBF;
    unsigned modifiers =
        (options & RAB$M_RNE ? IO$M_NOECHO : 0) | (options & RAB$M_CVT ? IO$M_CVTLOW : 0) |
        (options & RAB$M_TMO ? IO$M_TIMED : 0) | (options & RAB$M_PTA ? IO$M_PURGE : 0) |
        (options & RAB$M_RNF ? IO$M_NOFILTR : 0);
    Status status = terminal_read_line(prompt, modifiers, peek8(rab + RAB$B_TMO), &line);
    TRY(deliver(rab, line));
    if (status == RMS$_NORMAL)
        poke32(rab + RAB$L_STV, '\r' | 1 << 16);
    return status;
}

/* Reads or writes a message of a mailbox, or nothing at all. */
static Status transfer(Address rab, File *file, unsigned function, Address buffer, size_t size) {
    uint64_t result =
        request_perform((Request){.channel = &file->device,
                                  .function = function,
                                  .modifiers = function == IO$_WRITEVBLK ? IO$M_NOW : 0,
                                  .p = {0, buffer, size}});
    poke32(rab + RAB$L_RBF, buffer);
    poke16(rab + RAB$W_RSZ, result >> 16);
    if ((uint16_t)result == SS$_NORMAL || (uint16_t)result == SS$_ENDOFFILE)
        return succeeded(result) ? RMS$_NORMAL : RMS$_EOF;
    poke32(rab + RAB$L_STV, (uint16_t)result);
    return RMS$_SYS;
}

static inline Status check_user_buffer(Address rab, File *file) {
    bool valid =
        accessible(&file->writable, peek32(rab + RAB$L_UBF), peek16(rab + RAB$W_USZ), true);
    return valid ? RMS$_NORMAL : RMS$_UBF;
}

static Status get_from_device(Address rab, File *file) {
    return is_terminal(file) ? get_from_terminal(rab)
                             : transfer(rab, file, IO$_READVBLK, peek32(rab + RAB$L_UBF),
                                        peek16(rab + RAB$W_USZ));
}

RAB_SERVICE(SYS$GET, FAB$M_GET, RECORD_MODE) {
    Record record;
    TRY(check_user_buffer(rab, file));
    if (file->device.device)
        return get_from_device(rab, file);
    poke16(rab + RAB$W_RSZ, 0);
    TRY(find_record(rab, file, file->found, &record));
    file->next = record.next;
    size_t control_size = file->attributes.control_size;
    Address header = peek32(rab + RAB$L_RHB);
    if (control_size && header) {
        if (!vms_probe(header, control_size, true))
            return RMS$_RHB;
        memcpy(at(header), record.data.data, control_size);
    }
    Status status = deliver(rab, text_after(record.data, control_size));
    if (record.unfinished) {
        record_finish(file, &record);
        file->next = record.next;
        poke32(rab + RAB$L_STV, record.data.length);
    }
    return status;
}

/* A random find leaves the next record where it was. */
RAB_SERVICE(SYS$FIND, FAB$M_GET, RECORD_MODE) {
    Record record;
    if (file->device.device)
        return RMS$_IOP;
    TRY(find_record(rab, file, false, &record));
    if (record.unfinished)
        record_finish(file, &record);
    if (peek8(rab + RAB$B_RAC) == RAB$C_SEQ)
        file->next = record.next;
    file->found = true;
    return RMS$_NORMAL;
}

/* ---- Writing ---- */

static inline Status user_record(Address rab, File *file, Text *data, const char **control) {
    const RecordFormat *attributes = &file->attributes;
    Address header = attributes->control_size ? peek32(rab + RAB$L_RHB) : 0;
    *data = (Text){at(peek32(rab + RAB$L_RBF)), peek16(rab + RAB$W_RSZ)};
    *control = at(header);
    if (!accessible(&file->readable, address_of(data->data), data->length, false))
        return RMS$_RBF;
    if (header && !vms_probe(header, attributes->control_size, false))
        return RMS$_RHB;
    size_t limit =
        attributes->largest ? attributes->largest : LONGEST_RECORD - attributes->control_size;
    bool fits = attributes->format == FAB$C_FIX ? data->length == limit : data->length <= limit;
    return fits ? RMS$_NORMAL : RMS$_RSZ;
}

/* Without carriage control, a record is still a line unless it goes to a real terminal. */
static Status put_to_device(Address rab, File *file, const char *control, Text data) {
    if (!is_terminal(file))
        return transfer(rab, file, IO$_WRITEVBLK, address_of(data.data), data.length);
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

static Status put_by_number(Address rab, File *file, Text data) {
    off_t offset;
    TRY(peek8(rab + RAB$B_RAC) == RAB$C_KEY ? random_offset(rab, file, &offset) : RMS$_RAC);
    if (offset < file->buffer.size && !(peek32(rab + RAB$L_ROP) & RAB$M_UIF))
        return RMS$_REX;
    store_address(rab, offset);
    return write_result(rab, file, buffer_write_at(&file->buffer, offset, data));
}

/* A text file from Unix may lack its last line end. */
static bool end_last_line(File *file) {
    const RecordFormat *attributes = &file->attributes;
    if (attributes->layout != LAYOUT_LINES || !file->buffer.size || !file->buffer.seekable)
        return true;
    Text last = buffer_view(&file->buffer, file->buffer.size - 1, 1);
    return !last.length || last.data[0] == (attributes->format == FAB$C_STMCR ? '\r' : '\n') ||
           succeeded(record_append(file, NULL, (Text){0}));
}

/* Records go at the end of the file, which ROP=TPT first brings to the current place. */
static Status reach_end(Address rab, File *file) {
    off_t place = file->found ? file->current : file->next;
    if (file->shared)
        TRY(write_result(rab, file, buffer_refresh(&file->buffer)));
    if (place < file->buffer.size && peek32(rab + RAB$L_ROP) & RAB$M_TPT) {
        if (!(file->access & FAB$M_TRN))
            return RMS$_FAC;
        TRY(write_result(rab, file, buffer_truncate(&file->buffer, place)));
    } else if (place < file->buffer.size && !file->shared) {
        return RMS$_NEF;
    }
    if (file->buffer.tail)
        TRY(write_result(rab, file, buffer_truncate(&file->buffer, file->buffer.size)));
    return write_result(rab, file, file->written || end_last_line(file));
}

static inline Status put_at_end(Address rab, File *file, const char *control, Text data) {
    if (file->next != file->buffer.size || file->found || file->shared || !file->written)
        TRY(reach_end(rab, file));
    file->written = true;
    store_address(rab, file->buffer.size);
    TRY(write_result(rab, file, succeeded(record_append(file, control, data))));
    if (data.length > file->attributes.longest)
        file->attributes.longest = data.length;
    move_to(file, file->buffer.size);
    return RMS$_NORMAL;
}

/* Writers take turns, so that each finds the true end. */
static Status put_shared(Address rab, File *file, const char *control, Text data) {
    flock(file->buffer.fd, LOCK_EX);
    Status status = put_at_end(rab, file, control, data);
    if (succeeded(status))
        status = write_result(rab, file, buffer_flush(&file->buffer));
    flock(file->buffer.fd, LOCK_UN);
    return status;
}

RAB_SERVICE(SYS$PUT, FAB$M_PUT, RECORD_MODE) {
    Text data;
    const char *control;
    TRY(user_record(rab, file, &data, &control));
    if (file->device.device)
        return put_to_device(rab, file, control, data);
    if (peek8(rab + RAB$B_RAC) != RAB$C_SEQ)
        return put_by_number(rab, file, data);
    return file->shared ? put_shared(rab, file, control, data)
                        : put_at_end(rab, file, control, data);
}

RAB_SERVICE(SYS$UPDATE, FAB$M_UPD, RECORD_MODE) {
    Text data;
    const char *control;
    Record record;
    size_t control_size = file->attributes.control_size;
    if (!file->buffer.seekable || file->current == NO_RECORD)
        return file->buffer.seekable ? RMS$_CUR : RMS$_IOP;
    TRY(user_record(rab, file, &data, &control));
    TRY(record_read(file, file->current, data.length, &record));
    if (record.data.length != control_size + data.length)
        return RMS$_RSZ;
    if (!record.exact && data.length &&
        (memchr(data.data, '\n', data.length) || !record_fits_a_line(data.data, data.length)))
        return RMS$_RBF;
    move_to(file, file->next);
    Buffer *buffer = &file->buffer;
    return write_result(
        rab, file,
        (!control ||
         buffer_write_at(buffer, record.data_offset, (Text){(char *)control, control_size})) &&
            buffer_write_at(buffer, record.data_offset + (off_t)control_size, data));
}

RAB_SERVICE(SYS$TRUNCATE, FAB$M_TRN, RECORD_MODE) {
    if (!file->buffer.seekable || file->current == NO_RECORD)
        return file->buffer.seekable ? RMS$_CUR : RMS$_IOP;
    move_to(file, file->current);
    return write_result(rab, file, buffer_truncate(&file->buffer, file->next));
}

/* ---- Blocks ---- */

static off_t block_offset(Address rab, const File *file) {
    uint32_t block = peek32(rab + RAB$L_BKT);
    if (!file->buffer.seekable)
        return file->next;
    return (off_t)(block ? block - 1 : blocks_in(file->next)) * BLOCK_SIZE;
}

/* The last block is as short as the file, and the rest of it reads as zeros. */
RAB_SERVICE(SYS$READ, FAB$M_GET, BLOCK_MODE) {
    TRY(check_user_buffer(rab, file));
    size_t size = peek16(rab + RAB$W_USZ);
    char *buffer = at(peek32(rab + RAB$L_UBF));
    off_t offset = block_offset(rab, file);
    if (!size)
        return RMS$_USZ;
    if (file->device.device && !is_terminal(file))
        return get_from_device(rab, file);
    if (file->shared)
        buffer_refresh(&file->buffer);
    file->buffer.error = 0;
    Text data = file->device.device ? (Text){buffer, fread(buffer, 1, size, stdin)}
                                    : buffer_view(&file->buffer, offset, size);
    data.length = smaller(data.length, size);
    deliver(rab, data);
    if (!data.length)
        return file->buffer.error ? rms_failure(rab, file->buffer.error, RMS$_RER) : RMS$_EOF;
    memset(buffer + data.length, 0,
           smaller(size, (size_t)blocks_in((off_t)data.length) * BLOCK_SIZE) - data.length);
    store_address(rab, offset);
    move_to(file, offset + (off_t)data.length);
    return RMS$_NORMAL;
}

RAB_SERVICE(SYS$WRITE, FAB$M_PUT, BLOCK_MODE) {
    Text data = {at(peek32(rab + RAB$L_RBF)), peek16(rab + RAB$W_RSZ)};
    off_t offset = block_offset(rab, file);
    if (!accessible(&file->readable, address_of(data.data), data.length, false))
        return RMS$_RBF;
    if (file->device.device && !is_terminal(file))
        return put_to_device(rab, file, NULL, data);
    if (file->device.device) {
        terminal_write(file->device.stream, data, 0);
        return ferror(file->device.stream) ? RMS$_WER : RMS$_NORMAL;
    }
    if (peek32(rab + RAB$L_ROP) & RAB$M_TPT && file->buffer.seekable && offset < file->buffer.size)
        TRY(write_result(rab, file, buffer_truncate(&file->buffer, offset)));
    store_address(rab, offset);
    move_to(file, offset + (off_t)data.length);
    if (offset != file->buffer.size || file->shared)
        return write_result(rab, file, buffer_write_at(&file->buffer, offset, data));
    char *room = buffer_append(&file->buffer, data.length);
    if (room) {
        text_copy(room, data);
        buffer_commit(&file->buffer);
    }
    return write_result(rab, file, room);
}

RAB_SERVICE(SYS$SPACE, 0, BLOCK_MODE) {
    if (!file->buffer.seekable)
        return RMS$_IOP;
    int64_t from = blocks_in(file->next), last = blocks_in(file->buffer.size);
    int64_t wanted = from + (int32_t)peek32(rab + RAB$L_BKT);
    int64_t reached = wanted < 0 ? 0 : wanted > last ? last : wanted;
    move_to(file, reached * BLOCK_SIZE);
    poke32(rab + RAB$L_STV, reached > from ? reached - from : from - reached);
    return wanted < 0 ? RMS$_BOF : wanted > last ? RMS$_EOF : RMS$_NORMAL;
}
