/* The services on a RAB: records and blocks. On a disk, each is complete when it returns. */
#include "rms/stream.h"

#include "base/sharing.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

enum { PAGE_MASK = 4095, CHECKED_RABS = 4, STREAM_SLOTS = 8192 };

static Stream *streams[STREAM_SLOTS];

static Stream *stream_of(Address rab) {
    unsigned id = peek16(rab + RAB$W_ISI);
    return id < STREAM_SLOTS ? streams[id] : NULL;
}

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

static inline Status stream_check(const Stream *stream, unsigned access, Mode mode) {
    if (!stream)
        return RMS$_ISI;
    const File *file = stream->file;
    if (access && !(file->access & access))
        return RMS$_FAC;
    if (mode == RECORD_MODE && stream->block_mode)
        return RMS$_IOP;
    return mode == BLOCK_MODE && !(file->access & (FAB$M_BIO | FAB$M_BRO)) ? RMS$_FAC : RMS$_NORMAL;
}

/* A service on a connected RAB, which needs one of the kinds of `access`. The body sees `rab`,
 * `stream`, `file` and `args`. A RAB that is in use must be left as it is. */
#define RAB_SERVICE(name, access, mode)                                                            \
    static inline Status name##_on(Args args, Address rab, Stream *stream, File *file);            \
    SERVICE(name, 1) {                                                                             \
        Address rab = arg(args, 1);                                                                \
        TRY(rab_check(rab));                                                                       \
        Stream *stream = stream_of(rab);                                                           \
        if (stream && stream->pending.rab)                                                         \
            return RMS$_RSA;                                                                       \
        poke32(rab + RAB$L_STV, 0);                                                                \
        Status status = stream_check(stream, access, mode);                                        \
        return rms_complete(args, succeeded(status) ? name##_on(args, rab, stream, stream->file)   \
                                                    : status);                                     \
    }                                                                                              \
    static inline Status name##_on(                                                                \
        __attribute__((unused)) Args args, __attribute__((unused)) Address rab,                    \
        __attribute__((unused)) Stream *stream, __attribute__((unused)) File *file)

static Status write_result(Address rab, const File *file, bool worked) {
    return worked ? RMS$_NORMAL : rms_failure(rab, file->buffer.error, RMS$_WER);
}

static void move_to(Stream *stream, off_t offset) {
    stream->appending = false;
    stream->next = offset;
    stream->current = NO_RECORD;
    stream->found = false;
}

/* Identifiers are used in rotation, so that a stale one is noticed. */
static Stream *new_stream(File *file) {
    static unsigned last;
    for (unsigned tries = 1; tries < STREAM_SLOTS; tries++) {
        last = last % (STREAM_SLOTS - 1) + 1;
        if (!streams[last]) {
            streams[last] = xmalloc(sizeof(Stream));
            *streams[last] = (Stream){.file = file, .sibling = file->streams, .id = last};
            return file->streams = streams[last];
        }
    }
    return NULL;
}

static void drop_stream(Stream **link) {
    Stream *stream = *link;
    Channel *channel = &stream->file->device;
    if (stream->pending.rab && channel->device->driver->cancel)
        channel->device->driver->cancel(channel, false);
    *link = stream->sibling;
    streams[stream->id] = NULL;
    free(stream);
}

void streams_disconnect(File *file) {
    while (file->streams)
        drop_stream(&file->streams);
}

static Status connect_stream(Address rab) {
    Address fab = peek32(rab + RAB$L_FAB);
    TRY(fab_check(fab));
    File *file = file_by_id(peek16(fab + FAB$W_IFI));
    if (!file || (file->streams && !file->multistream))
        return file ? RMS$_CCR : RMS$_IFI;
    Stream *stream = new_stream(file);
    if (!stream)
        return RMS$_DME;
    uint32_t options = peek32(rab + RAB$L_ROP);
    stream->block_mode = file->access & FAB$M_BRO ? options & RAB$M_BIO : file->access & FAB$M_BIO;
    if (stream->block_mode) { /* Blocks are all that the file holds, whatever its records seem. */
        file->buffer.size += file->buffer.tail;
        file->buffer.tail = 0;
    }
    move_to(stream, options & RAB$M_EOF ? file->buffer.size : 0);
    stream->appending = options & RAB$M_EOF;
    poke16(rab + RAB$W_ISI, stream->id);
    return RMS$_NORMAL;
}

SERVICE(SYS$CONNECT, 1) {
    TRY(rab_check(arg(args, 1)));
    poke32(arg(args, 1) + RAB$L_STV, 0);
    return rms_complete(args, connect_stream(arg(args, 1)));
}

RAB_SERVICE(SYS$DISCONNECT, 0, EITHER_MODE) {
    Stream **link = &file->streams;
    while (*link != stream)
        link = &(*link)->sibling;
    drop_stream(link);
    poke16(rab + RAB$W_ISI, 0);
    return write_result(rab, file, buffer_flush(&file->buffer));
}

static bool is_idle(const void *rab) {
    const Stream *stream = stream_of(address_of(rab));
    return !stream || !stream->pending.rab;
}

SERVICE(SYS$WAIT, 1) {
    Address block = arg(args, 1);
    if (!succeeded(fab_check(block))) {
        TRY(rab_check(block));
        if (!is_idle(at(block)))
            events_wait(is_idle, at(block));
    }
    return peek32(block + RAB$L_STS) ? peek32(block + RAB$L_STS) : RMS$_NORMAL;
}

/* A new file is on the disk only once its folder is. */
static int sync_file(File *file) {
    if (fsync(file->buffer.fd) != 0)
        return errno;
    int folder = file->created && !file->entry_synced ? folder_open(file->path) : NO_FILE;
    int error = folder >= 0 && fsync(folder) != 0 && errno != EINVAL ? errno : 0;
    if (folder >= 0)
        close(folder);
    file->entry_synced = !error;
    return error;
}

RAB_SERVICE(SYS$FLUSH, 0, EITHER_MODE) {
    FILE *output = file->device.stream;
    int error = file_settle(file);
    if (output && (fflush(output) != 0 || (fsync(fileno(output)) != 0 && errno == EIO)))
        error = errno;
    if (!error && file->buffer.seekable && file->access & WRITE_ACCESS)
        error = sync_file(file);
    return error ? rms_failure(rab, error, RMS$_WER) : RMS$_NORMAL;
}

RAB_SERVICE(SYS$REWIND, 0, EITHER_MODE) {
    if (!file->buffer.seekable)
        return RMS$_IOP;
    move_to(stream, 0);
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
    if (file->options & FAB$M_SQO)
        return RMS$_SQO;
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

/* The search options of a record's number. */
static Status apply_search(Address rab, const File *file, off_t *offset) {
    uint32_t options = peek32(rab + RAB$L_ROP);
    if (options & RAB$M_REV || (options & RAB$M_EQNXT && options & RAB$M_NXT))
        return RMS$_ROP;
    *offset += options & RAB$M_NXT ? (off_t)fixed_stride(&file->attributes) : 0;
    return RMS$_NORMAL;
}

/* Records are not locked, which matters only while someone else can change them. */
static Status check_locking(Address rab, const File *file) {
    uint32_t options = peek32(rab + RAB$L_ROP);
    if (!(options & (RAB$M_REA | RAB$M_ULK)) || options & RAB$M_NLK ||
        peek16(rab + RAB$W_ROP_2) & RAB$M_NQL || !file_is_claimed(file->buffer.fd, CLAIM_WRITE))
        return RMS$_NORMAL;
    rms_explain("NORECLOCK", "records cannot be locked against another writer", file->path);
    return RMS$_ROP;
}

static inline Status find_record(Address rab, Stream *stream, bool again, Record *record) {
    File *file = stream->file;
    if (stream->appending && !file->shared && !file->multistream && buffer_flush(&file->buffer))
        stream->next = file->buffer.size;
    stream->appending &= peek8(rab + RAB$B_RAC) != RAB$C_SEQ;
    off_t offset = again ? stream->current : stream->next;
    unsigned mode = peek8(rab + RAB$B_RAC);
    if (mode != RAB$C_SEQ)
        TRY(random_offset(rab, file, &offset));
    if (mode == RAB$C_KEY)
        TRY(apply_search(rab, file, &offset));
    if (file->shared)
        TRY(check_locking(rab, file));
    if (file->shared && file->attributes.format == FAB$C_VAR &&
        file->attributes.layout == LAYOUT_UNDECIDED)
        file_reload_attributes(file);
    if (file->shared && (mode != RAB$C_SEQ || !offset || file->access & FAB$M_UPD))
        buffer_refresh(&file->buffer);
    stream->current = NO_RECORD;
    stream->found = false;
    if (file->attributes.utf16) {
        rms_explain("UTF16", "UTF-16 text has no records; convert it with iconv", file->path);
        return RMS$_RFM;
    }
    Status status = record_read(file, offset, peek16(rab + RAB$W_USZ), record);
    if (succeeded(status)) {
        stream->current = record->start;
        store_address(rab, record->start);
    } else if (status == RMS$_RER) {
        status = rms_failure(rab, file->buffer.error, RMS$_RER);
    } else if (status == RMS$_IRC) {
        if (mode == RAB$C_SEQ) {
            char *reason =
                xformat("its %s are damaged or cut short", records_name(&file->attributes));
            rms_explain("DAMAGED", reason, file->path);
            free(reason);
        }
        poke32(rab + RAB$L_STV, offset / BLOCK_SIZE + 1);
    } else if (mode == RAB$C_KEY) {
        status = RMS$_RNF;
    }
    return status;
}

static inline Status check_user_buffer(Address rab, Stream *stream) {
    bool valid =
        accessible(&stream->writable, peek32(rab + RAB$L_UBF), peek16(rab + RAB$W_USZ), true);
    return valid ? RMS$_NORMAL : RMS$_UBF;
}

RAB_SERVICE(SYS$GET, FAB$M_GET, RECORD_MODE) {
    Record record;
    TRY(check_user_buffer(rab, stream));
    if (file->device.device)
        return device_get(args, rab, stream);
    poke16(rab + RAB$W_RSZ, 0);
    TRY(find_record(rab, stream, stream->found, &record));
    stream->appending = false;
    stream->next = record.next;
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
        stream->next = record.next;
        poke32(rab + RAB$L_STV, record.data.length);
    }
    return status;
}

/* A random find leaves the next record where it was. */
RAB_SERVICE(SYS$FIND, FAB$M_GET, RECORD_MODE) {
    Record record;
    if (file->device.device)
        return RMS$_IOP;
    TRY(find_record(rab, stream, false, &record));
    if (record.unfinished)
        record_finish(file, &record);
    if (peek8(rab + RAB$B_RAC) == RAB$C_SEQ)
        stream->next = record.next;
    stream->found = true;
    return RMS$_NORMAL;
}

/* ---- Writing ---- */

static inline Status user_record(Address rab, Stream *stream, Text *data, const char **control) {
    File *file = stream->file;
    const RecordFormat *attributes = &file->attributes;
    Address header = attributes->control_size ? peek32(rab + RAB$L_RHB) : 0;
    *data = (Text){at(peek32(rab + RAB$L_RBF)), peek16(rab + RAB$W_RSZ)};
    *control = at(header);
    if (!accessible(&stream->readable, address_of(data->data), data->length, false))
        return RMS$_RBF;
    if (header && !vms_probe(header, attributes->control_size, false))
        return RMS$_RHB;
    return record_length_fits(attributes, data->length) ? RMS$_NORMAL : RMS$_RSZ;
}

static Status put_by_number(Address rab, File *file, Text data) {
    off_t offset;
    TRY(peek8(rab + RAB$B_RAC) == RAB$C_KEY ? random_offset(rab, file, &offset) : RMS$_RAC);
    if (offset < file->buffer.size && !(peek32(rab + RAB$L_ROP) & RAB$M_UIF))
        return RMS$_REX;
    if (offset < file->buffer.size && !(file->access & FAB$M_UPD) && !file->created)
        return RMS$_FAC;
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
static Status reach_end(Address rab, Stream *stream) {
    File *file = stream->file;
    off_t place = stream->found ? stream->current : stream->next;
    bool at_end = stream->appending && !stream->found;
    if (file->shared || (at_end && !file->written))
        TRY(write_result(rab, file, buffer_refresh(&file->buffer)));
    if (file->shared && file->attributes.format == FAB$C_VAR &&
        file->attributes.layout == LAYOUT_UNDECIDED)
        file_reload_attributes(file);
    if (at_end)
        place = file->buffer.size;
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

static inline Status put_at_end(Address rab, Stream *stream, const char *control, Text data) {
    File *file = stream->file;
    if (stream->next != file->buffer.size || stream->found || file->shared || !file->written)
        TRY(reach_end(rab, stream));
    file->written = true;
    store_address(rab, file->buffer.size);
    TRY(write_result(rab, file, succeeded(record_append(file, control, data))));
    if (data.length > file->attributes.longest)
        file->attributes.longest = data.length;
    move_to(stream, file->buffer.size);
    stream->appending = true;
    return RMS$_NORMAL;
}

/* Writers take turns, so that each finds the true end. */
static Status put_shared(Address rab, Stream *stream, const char *control, Text data) {
    File *file = stream->file;
    flock(file->buffer.fd, LOCK_EX);
    Status status = put_at_end(rab, stream, control, data);
    if (succeeded(status))
        status = write_result(rab, file, buffer_flush(&file->buffer));
    flock(file->buffer.fd, LOCK_UN);
    return status;
}

RAB_SERVICE(SYS$PUT, FAB$M_PUT, RECORD_MODE) {
    Text data;
    const char *control;
    TRY(user_record(rab, stream, &data, &control));
    if (file->device.device)
        return device_put(rab, file, control, data);
    if (peek8(rab + RAB$B_RAC) != RAB$C_SEQ)
        return put_by_number(rab, file, data);
    return file->shared ? put_shared(rab, stream, control, data)
                        : put_at_end(rab, stream, control, data);
}

RAB_SERVICE(SYS$UPDATE, FAB$M_UPD, RECORD_MODE) {
    Text data;
    const char *control;
    Record record;
    size_t control_size = file->attributes.control_size;
    if (!file->buffer.seekable || stream->current == NO_RECORD)
        return file->buffer.seekable ? RMS$_CUR : RMS$_IOP;
    TRY(user_record(rab, stream, &data, &control));
    TRY(record_read(file, stream->current, data.length, &record));
    if (record.data.length != control_size + data.length)
        return RMS$_RSZ;
    if (!record.exact && data.length &&
        (memchr(data.data, '\n', data.length) || !record_fits_a_line(data.data, data.length)))
        return RMS$_RBF;
    move_to(stream, stream->next);
    Buffer *buffer = &file->buffer;
    return write_result(
        rab, file,
        (!control ||
         buffer_write_at(buffer, record.data_offset, (Text){(char *)control, control_size})) &&
            buffer_write_at(buffer, record.data_offset + (off_t)control_size, data));
}

RAB_SERVICE(SYS$TRUNCATE, FAB$M_TRN, RECORD_MODE) {
    if (!file->buffer.seekable || stream->current == NO_RECORD)
        return file->buffer.seekable ? RMS$_CUR : RMS$_IOP;
    move_to(stream, stream->current);
    return write_result(rab, file, buffer_truncate(&file->buffer, stream->next));
}

/* ---- Blocks ---- */

static off_t block_offset(Address rab, const Stream *stream) {
    File *file = stream->file;
    uint32_t block = peek32(rab + RAB$L_BKT);
    if (!file->buffer.seekable)
        return stream->next;
    return (off_t)(block ? block - 1 : blocks_in(stream->next)) * BLOCK_SIZE;
}

/* The last block is as short as the file, and the rest of it reads as zeros. */
RAB_SERVICE(SYS$READ, FAB$M_GET, BLOCK_MODE) {
    TRY(check_user_buffer(rab, stream));
    size_t size = peek16(rab + RAB$W_USZ);
    char *buffer = at(peek32(rab + RAB$L_UBF));
    off_t offset = block_offset(rab, stream);
    if (!size)
        return RMS$_USZ;
    if (file->device.device && !is_terminal(file))
        return device_get(args, rab, stream);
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
    move_to(stream, offset + (off_t)data.length);
    return RMS$_NORMAL;
}

RAB_SERVICE(SYS$WRITE, FAB$M_PUT, BLOCK_MODE) {
    Text data = {at(peek32(rab + RAB$L_RBF)), peek16(rab + RAB$W_RSZ)};
    off_t offset = block_offset(rab, stream);
    if (!accessible(&stream->readable, address_of(data.data), data.length, false))
        return RMS$_RBF;
    if (file->device.device && !is_terminal(file))
        return device_put(rab, file, NULL, data);
    if (file->device.device) {
        terminal_write(file->device.stream, data, 0);
        return ferror(file->device.stream) ? RMS$_WER : RMS$_NORMAL;
    }
    if (peek32(rab + RAB$L_ROP) & RAB$M_TPT && file->buffer.seekable && offset < file->buffer.size)
        TRY(write_result(rab, file, buffer_truncate(&file->buffer, offset)));
    store_address(rab, offset);
    move_to(stream, offset + (off_t)data.length);
    if (!file->buffer.by_block)
        TRY(write_result(rab, file, buffer_flush(&file->buffer)));
    file->buffer.by_block = true;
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
    int64_t from = blocks_in(stream->next), last = blocks_in(file->buffer.size);
    int64_t wanted = from + (int32_t)peek32(rab + RAB$L_BKT);
    int64_t reached = wanted < 0 ? 0 : wanted > last ? last : wanted;
    move_to(stream, reached * BLOCK_SIZE);
    poke32(rab + RAB$L_STV, reached > from ? reached - from : from - reached);
    return wanted < 0 ? RMS$_BOF : wanted > last ? RMS$_EOF : RMS$_NORMAL;
}
