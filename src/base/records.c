/* Takes records apart and puts them together. Text is kept as lines that Unix tools can read. */
#include "base/records.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { COUNT_SIZE = 2, END_OF_BLOCK = 0xFFFF };

const char *records_name(const RecordFormat *format) {
    switch (format->format) {
    case RFM_UDF: return "records of undefined format";
    case RFM_FIX: return "fixed-length records";
    case RFM_VAR: return "variable-length records";
    case RFM_VFC: return "variable-length records with fixed control (VFC)";
    default: return "stream records";
    }
}

bool bytes_are_text(const char *bytes, size_t length) {
    const uint32_t usual = 1 << '\a' | 1 << '\b' | 1 << '\t' | 1 << '\n' | 1 << '\v' | 1 << '\f' |
                           1 << '\r' | 1 << 14 | 1 << 15 | 1 << 26 | 1 << 27;
    for (size_t i = 0; i < length; i++)
        if ((uint8_t)bytes[i] < ' ' && !(usual >> bytes[i] & 1))
            return false;
    return true;
}

bool bytes_are_binary(const char *bytes, size_t length) {
    enum { SAMPLE = 4096, ESCAPE = 0x1B };
    size_t sample = length < SAMPLE ? length : SAMPLE, controls = 0, nuls = 0;
    for (size_t i = 0; i < sample; i++) {
        uint8_t c = (uint8_t)bytes[i];
        controls += c < '\t' || (c > 0x0F && c < ' ' && c != ESCAPE);
        nuls += c == 0;
    }
    return controls * (nuls ? 25 : 10) > sample && controls > 2;
}

static char terminator_of(const RecordFormat *format) {
    return format->format == RFM_STMCR ? '\r' : '\n';
}

/* ---- Reading ---- */

static RecordScan found(RecordSpan *span, size_t header, size_t length, size_t size, bool exact) {
    *span = (RecordSpan){header, length, size, exact};
    return RECORD_FOUND;
}

static RecordScan needs(RecordSpan *span, size_t size) {
    span->size = size;
    return RECORD_NEEDS_MORE;
}

/* The last record of a file that Unix wrote may be short. */
static RecordScan scan_fixed(const RecordFormat *format, size_t available, bool last,
                             RecordSpan *span) {
    size_t length = format->largest ? format->largest : BLOCK_BYTES, size = length + format->padded;
    if (available >= size)
        return found(span, 0, length, size, true);
    return last ? found(span, 0, available, available, true) : needs(span, size);
}

static RecordScan scan_counted(const RecordFormat *format, const uint8_t *bytes, size_t available,
                               bool last, RecordSpan *span) {
    if (available < COUNT_SIZE)
        return last ? RECORD_DAMAGED : needs(span, COUNT_SIZE);
    size_t length = bytes[0] | bytes[1] << 8, size = COUNT_SIZE + length + length % 2;
    if (length == END_OF_BLOCK)
        return RECORD_FILLER;
    if (length > LONGEST_RECORD || length < format->control_size)
        return RECORD_DAMAGED;
    if (available < COUNT_SIZE + length)
        return last ? RECORD_DAMAGED : needs(span, size);
    return found(span, COUNT_SIZE, length, size, true);
}

/* RECORD_DAMAGED means an ordinary line that only starts as a marked one does. */
static RecordScan scan_marked(const char *bytes, size_t available, bool last, RecordSpan *span) {
    char digits[MARKED_HEADER_SIZE - MARK_SIZE + 1] = "", *end = NULL;
    if (available > 1 && bytes[1] != RECORD_MARK[1])
        return RECORD_DAMAGED;
    if (available < MARKED_HEADER_SIZE)
        return last ? RECORD_DAMAGED : needs(span, available + 1);
    memcpy(digits, bytes + MARK_SIZE, sizeof digits - 1);
    size_t length = strtoul(digits, &end, 16), size = MARKED_HEADER_SIZE + length + 1;
    if (*end || length > LONGEST_RECORD)
        return RECORD_DAMAGED;
    if (available < size)
        return last ? RECORD_DAMAGED : needs(span, size);
    return bytes[size - 1] == '\n' ? found(span, MARKED_HEADER_SIZE, length, size, true)
                                   : RECORD_DAMAGED;
}

RecordScan record_scan(const RecordFormat *format, const char *bytes, size_t available, bool last,
                       RecordSpan *span) {
    if (format->format <= RFM_FIX)
        return scan_fixed(format, available, last, span);
    if (format->layout == LAYOUT_COUNTED)
        return scan_counted(format, (const uint8_t *)bytes, available, last, span);
    if (bytes[0] == RECORD_MARK[0]) {
        RecordScan marked = scan_marked(bytes, available, last, span);
        if (marked != RECORD_DAMAGED)
            return marked;
    }
    const char *end = memchr(bytes, terminator_of(format), available);
    if (!end)
        return last ? found(span, 0, available, available, false) : needs(span, available + 1);
    bool both = format->format == RFM_STM && end > bytes && end[-1] == '\r';
    return found(span, 0, end - bytes - both, end - bytes + 1, false);
}

RecordReader records_begin(const RecordFormat *format, const char *bytes, size_t size) {
    size_t end = size > format->tail ? size - format->tail : 0;
    return (RecordReader){.format = *format, .bytes = bytes, .next = format->lead, .end = end};
}

bool records_next(RecordReader *reader) {
    while (reader->next < reader->end) {
        RecordSpan span;
        const char *start = reader->bytes + reader->next;
        RecordScan scan =
            record_scan(&reader->format, start, reader->end - reader->next, true, &span);
        if (scan == RECORD_FILLER) {
            reader->next = (reader->next / BLOCK_BYTES + 1) * BLOCK_BYTES;
            continue;
        }
        reader->damaged = scan != RECORD_FOUND;
        if (reader->damaged)
            return false;
        reader->control = start + span.header;
        reader->data = reader->control + reader->format.control_size;
        reader->length = span.length - reader->format.control_size;
        reader->next += span.size;
        return true;
    }
    return false;
}

/* ---- Writing ---- */

/* Text with CR LF inside, as FAO's "!/" makes, is meant to be read as several lines. */
bool record_fits_a_line(const char *data, size_t length) {
    if (!length)
        return true;
    if (data[0] == RECORD_MARK[0])
        return false;
    const char *feed = memchr(data, '\n', length);
    if (!feed)
        return true;
    for (size_t i = feed - data; i < length; i++)
        if (data[i] == '\n' && (i == 0 || data[i - 1] != '\r'))
            return false;
    return bytes_are_text(data, length);
}

static void frame_counted(size_t control_size, const char *control, size_t length,
                          RecordFrame *frame) {
    length += control_size;
    frame->header[0] = (char)length;
    frame->header[1] = (char)(length >> 8);
    if (control)
        memcpy(frame->header + COUNT_SIZE, control, control_size);
    else
        memset(frame->header + COUNT_SIZE, 0, control_size);
    frame->header_size = COUNT_SIZE + control_size;
    frame->trailer = "";
    frame->trailer_size = length % 2;
}

void record_frame(RecordFormat *format, const char *control, const char *data, size_t length,
                  RecordFrame *frame) {
    static const char *const trailers[] = {"", "", "\n", "\n", "\r\n", "\n", "\r"};
    frame->header_size = 0;
    frame->trailer = trailers[format->format];
    frame->trailer_size = 1 + (format->format == RFM_STM);
    if (format->format <= RFM_FIX) {
        frame->trailer_size = format->padded;
        return;
    }
    if (format->format >= RFM_STM) { /* A record that ends in its terminator gets no second one. */
        if (length && data[length - 1] == terminator_of(format))
            frame->trailer_size = 0;
        return;
    }
    if (format->layout == LAYOUT_UNDECIDED) {
        bool is_text = format->carriage & (RAT_CR | RAT_FTN) || bytes_are_text(data, length);
        format->layout = is_text ? LAYOUT_LINES : LAYOUT_COUNTED;
    }
    if (format->layout == LAYOUT_COUNTED)
        frame_counted(format->control_size, control, length, frame);
    else if (!record_fits_a_line(data, length))
        frame->header_size =
            snprintf(frame->header, sizeof frame->header, RECORD_MARK "%04X", (uint16_t)length);
}

bool records_add(Bytes *file, RecordFormat *format, const char *control, const char *data,
                 size_t length) {
    RecordFrame frame;
    if (!record_length_fits(format, length))
        return false;
    record_frame(format, control, data, length, &frame);
    bytes_add(file, frame.header, frame.header_size);
    bytes_add(file, data, length);
    bytes_add(file, frame.trailer, frame.trailer_size);
    if (length > format->longest)
        format->longest = length;
    return true;
}
