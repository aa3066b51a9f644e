/* Reads and replaces files for buffers; codec.c deals with characters and line ends. */
#include "tpu/text/disk.h"

#include "base/attributes.h"
#include "base/replace.h"
#include "base/sharing.h"
#include "base/source.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SAMPLE_SIZE = 4096, BLOCK_SIZE = 1 << 17 };

static const RecordHint as_text = {.text = true};

static bool is_regular(int fd) {
    struct stat status;
    return fstat(fd, &status) == 0 && S_ISREG(status.st_mode);
}

/* ---- Reading ---- */

/* A guess at binary records that leaves bytes over is not acted on: saving would lose them. */
static bool has_records(const RecordFormat *format) {
    if (format->guessed)
        return format->layout == LAYOUT_COUNTED && (format->carriage || !format->tail);
    return format->format >= RFM_FIX && format->format <= RFM_VFC;
}

static char *copy_start(Text *text, size_t size) {
    char *bytes = xmalloc(size);
    text_copy(text, 0, size, bytes);
    return bytes;
}

static RecordFormat recognise_stream(Text *text) {
    size_t size = text->size < SAMPLE_SIZE ? text->size : SAMPLE_SIZE;
    char *bytes = copy_start(text, size);
    bool is_text = bytes_are_text(bytes, size) && text->lines;
    free(bytes);
    if (is_text)
        return (RecordFormat){.guessed = true};
    bytes = copy_start(text, text->size);
    RecordFormat format =
        records_recognise((FileContents){.bytes = bytes, .size = (off_t)text->size}, as_text);
    free(bytes);
    return format;
}

/* False if the records are damaged. */
static bool survey_records(RecordReader reader, bool force_8bit, Encoding *encoding) {
    bool is_wide = false, is_utf8 = !force_8bit;
    while (records_next(&reader)) {
        is_wide |= !is_ascii(reader.data, reader.length);
        is_utf8 &= utf8_is_valid(reader.data, reader.length);
    }
    *encoding = !is_utf8 ? ENCODING_8BIT : is_wide ? ENCODING_UTF8 : ENCODING_UNDECIDED;
    return !reader.damaged;
}

static void add_records(RecordReader reader, Encoding encoding, Text *text) {
    Bytes line = {0};
    while (records_next(&reader)) {
        bytes_truncate(&line, 0);
        for (size_t i = 0; encoding == ENCODING_8BIT && i < reader.length; i++)
            utf8_add(&line, (unsigned char)reader.data[i]);
        if (encoding != ENCODING_8BIT)
            bytes_add(&line, reader.data, reader.length);
        bytes_add_char(&line, '\n');
        replace_byte(line.data, line.length - 1, '\n', (char)STORED_LINE_FEED);
        text_insert(text, text->size, line.data, line.length);
    }
    bytes_free(&line);
}

static bool unpack(DiskRead *read, const RecordFormat *format) {
    char *bytes = copy_start(&read->text, read->text.size);
    RecordReader reader = records_begin(format, bytes, read->text.size);
    bool is_whole = survey_records(reader, read->force_8bit, &read->format.encoding);
    if (is_whole) {
        text_free(&read->text);
        add_records(reader, read->format.encoding, &read->text);
    }
    free(bytes);
    return is_whole;
}

static void unpack_as_source(Text *text) {
    size_t size = text->size;
    char *bytes = copy_start(text, size);
    SourceText lines;
    if (!source_decode(bytes, size, &lines)) {
        text_free(text);
        text_insert(text, 0, lines.text, lines.length);
        free(lines.text);
    }
    free(bytes);
}

static void interpret(DiskRead *read, const RecordFormat *format, Survey *survey) {
    bool keeps_format = !format->guessed && !read->as_first_release;
    if (read->as_first_release && format->layout == LAYOUT_COUNTED) {
        unpack_as_source(&read->text);
        codec_decode(&read->text, NULL, read->force_8bit, &read->format);
    } else if (read->as_first_release || !has_records(format)) {
        codec_decode(&read->text, survey, read->force_8bit, &read->format);
    } else if (!(keeps_format = unpack(read, format))) {
        read->damaged = records_name(format);
        codec_decode(&read->text, survey, read->force_8bit, &read->format);
    }
    if (keeps_format)
        read->records = memcpy(xmalloc(sizeof *format), format, sizeof *format);
}

bool disk_read(int fd, const char *path, DiskRead *read) {
    RecordFormat format;
    Survey survey = {0};
    bool is_file = is_regular(fd) && lseek(fd, 0, SEEK_CUR) == 0;
    if (is_file && !file_claim(fd, CLAIM_READ))
        read->refusal = FILE_IS_LOCKED;
    else if (is_file && !attributes_load(fd, path, as_text, &format))
        read->refusal = ATTRIBUTES_ARE_LATER;
    if (read->refusal || !codec_read(fd, read->stop, &read->text, &survey))
        return false;
    if (!is_file)
        format = recognise_stream(&read->text);
    interpret(read, &format, &survey);
    return true;
}

/* ---- Writing ---- */

/* Puts the bytes of the line at `*at` in `record`, and moves on to the next line. */
static void take_line(const DiskWrite *write, size_t *at, Bytes *record) {
    size_t end = text_line_end(write->text, *at),
           length = (end < write->to ? end : write->to) - *at;
    bytes_truncate(record, 0);
    char *out = bytes_extend(record, length);
    text_copy(write->text, *at, *at + length, out);
    *at = end + 1;
    if (write->format.encoding != ENCODING_8BIT) {
        replace_byte(out, length, (char)STORED_LINE_FEED, '\n');
        return;
    }
    for (const char *in = out, *stop = in + length; in < stop;)
        *out++ = (char)utf8_next(&in, stop);
    bytes_truncate(record, out - record->data);
}

/* The format nearest to the old one that can hold the lines. Text that came off VMS without
 * attributes becomes plain lines, for which `guessed` stays set. */
static RecordFormat choose_records(const DiskWrite *write) {
    RecordFormat format = *write->records;
    bool all_fit = true, is_text = true, has_line_feed = false;
    size_t longest = 0;
    Bytes record = {0};
    for (size_t at = write->from; at < write->to;) {
        take_line(write, &at, &record);
        all_fit &= record_length_fits(&format, record.length);
        is_text &= bytes_are_text(record.data, record.length);
        has_line_feed |= memchr(record.data, '\n', record.length) != NULL;
        longest = record.length > longest ? record.length : longest;
    }
    bytes_free(&record);
    if (format.format == RFM_VFC) /* a buffer has no room for the control bytes */
        format =
            (RecordFormat){RFM_VAR, RAT_CR, .created = format.created, .guessed = format.guessed};
    else if (!all_fit)
        format = (RecordFormat){RFM_VAR, format.carriage, .created = format.created};
    if (format.format == RFM_VAR && (!format.layout || (format.guessed && format.carriage)))
        format.layout = has_line_feed ? LAYOUT_COUNTED : LAYOUT_LINES;
    if (longest > LONGEST_RECORD)
        format = (RecordFormat){RFM_STMLF, format.carriage, .layout = LAYOUT_LINES};
    format.guessed &= is_text && format.layout == LAYOUT_LINES;
    format.longest = longest > LONGEST_RECORD ? 0 : longest;
    return format;
}

static bool write_records(int fd, const DiskWrite *write, RecordFormat *format) {
    Bytes record = {0}, block = {0};
    bool good = true;
    for (size_t at = write->from; good && at < write->to;) {
        take_line(write, &at, &record);
        records_add(&block, format, NULL, record.data, record.length);
        if (block.length >= BLOCK_SIZE || at >= write->to) {
            good = write_fully(fd, block.data, block.length);
            bytes_truncate(&block, 0);
        }
    }
    int error = errno;
    bytes_free(&record);
    bytes_free(&block);
    errno = error;
    return good;
}

/* Sets `format->guessed` if the file is to have no attributes. */
static bool write_contents(int fd, const DiskWrite *write, RecordFormat *format) {
    static const uint8_t streams[] = {
        [LINE_END_LF] = RFM_STMLF, [LINE_END_CRLF] = RFM_STM, [LINE_END_CR] = RFM_STMCR};
    bool is_of_records = write->records && has_records(write->records);
    *format = is_of_records    ? choose_records(write)
              : write->records ? *write->records
                               : (RecordFormat){.guessed = true};
    if (format->format >= RFM_STM) {
        format->format = streams[write->format.line_end];
        format->longest = 0;
    } else if (is_of_records) {
        return write_records(fd, write, format);
    }
    return codec_write(fd, write->text, write->from, write->to, write->format);
}

/* Returns the old file, which holds our claims, or -1. */
static int claim_old_file(const char *path, const Replacement *replacement, DiskWrite *write) {
    RecordFormat format;
    unsigned claims =
        CLAIM_NO_WRITERS | (replacement->in_place ? CLAIM_WRITE | CLAIM_NO_READERS : 0);
    int fd = replacement->folder ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK) : -1;
    if (fd >= 0 && !file_claim(fd, claims))
        write->refusal = FILE_IS_LOCKED;
    else if (fd >= 0 && !attributes_load(fd, path, as_text, &format))
        write->refusal = ATTRIBUTES_ARE_LATER;
    else if (fd >= 0 && write->checked.nanoseconds &&
             file_stamps_differ(file_stamp(path), write->checked))
        write->refusal = FILE_HAS_CHANGED;
    return fd;
}

/* New attributes go on the new contents before those take the old ones' place. What is left to do
 * afterwards may fail harmlessly, since attributes that do not fit are not believed. */
static bool replace_contents(const char *path, Replacement *replacement, int old,
                             DiskWrite *write) {
    RecordFormat format;
    bool in_place = replacement->in_place, is_file = replacement->folder != NULL;
    if (!is_file)
        write->records = NULL;
    if (!write_contents(replacement->fd, write, &format) ||
        (!format.guessed && !attributes_save(replacement->fd, path, &format, true)))
        replacement->error = errno;
    write->was_in_place = in_place && !replacement->error;
    if (write->was_in_place)
        write->before_in_place(replacement->target);
    if (!replace_commit(replacement))
        return false;
    if (!format.guessed && in_place)
        attributes_save(old, path, &format, true);
    int fd = format.guessed && is_file ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK) : -1;
    if (fd >= 0) {
        attributes_remove(fd, path);
        close(fd);
    }
    return true;
}

bool disk_write(const char *path, DiskWrite *write) {
    Replacement replacement;
    if (!replace_begin(&replacement, path))
        return false;
    int old = claim_old_file(path, &replacement, write);
    write->has_begun = !write->refusal;
    bool done = write->has_begun && replace_contents(path, &replacement, old, write);
    replace_abandon(&replacement);
    int error = errno;
    if (old >= 0)
        close(old);
    errno = error;
    return done;
}

void disk_follow_copy(const char *from, const char *to) {
    attributes_follow(from, to, true);
}
