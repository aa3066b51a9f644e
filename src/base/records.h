/* How records lie in a file, for each of RMS's formats. $GET, the editor and every reader of
 * source take a file apart with record_scan, and put one together with record_frame.
 *
 * To read a whole file: attributes_load (or records_recognise, for bytes that have no file), then
 * records_next until it is false. To write one: records_add for each record, then attributes_save.
 */
#pragma once

#include "base/bytes.h"

#include <stdint.h>
#include <sys/types.h>

enum { BLOCK_BYTES = 512, LONGEST_RECORD = 32767 };

/* The values of FAB$B_RFM and FAB$B_RAT. */
enum { RFM_UDF, RFM_FIX, RFM_VAR, RFM_VFC, RFM_STM, RFM_STMLF, RFM_STMCR };
enum { RAT_FTN = 1, RAT_CR = 2, RAT_PRN = 4 };

/* How variable-length records lie in the file. */
typedef enum {
    LAYOUT_UNDECIDED, /* until the first record is written, or the contents are looked at */
    LAYOUT_LINES,     /* each ends in LF */
    LAYOUT_COUNTED,   /* as on VMS: a length word, the data, a pad to even */
} RecordLayout;

/* In a file of lines, a record that could not be told from two lines is written after this mark
 * and four hexadecimal digits of length. */
#define RECORD_MARK "\x10\x02"
enum { MARK_SIZE = 2, MARKED_HEADER_SIZE = MARK_SIZE + 4 };

/* What VMS keeps in a file's header. */
typedef struct RecordFormat {
    uint8_t format, carriage;
    uint8_t control_size;      /* of a VFC record */
    uint16_t largest, longest; /* the limit on records, and the longest so far */
    RecordLayout layout;
    bool padded;     /* fixed records of odd length have a byte between them */
    int64_t created; /* a VMS time that a program gave, or 0 */
    /* What the contents showed; none of it is stored. */
    bool guessed;  /* no stored attributes fit */
    bool utf16;    /* it starts as such text does, and is taken for fixed records */
    uint8_t lead;  /* bytes before the first record: a byte-order mark */
    uint32_t tail; /* bytes after the last: padding, or what the disk block held before */
} RecordFormat;

/* Such as "variable-length records", for messages. */
const char *records_name(const RecordFormat *format);

/* Whether there is no control character but those that text has. */
bool bytes_are_text(const char *bytes, size_t length);
/* Text may hold a few escape sequences or stray NULs; no text is a tenth control codes. */
bool bytes_are_binary(const char *bytes, size_t length);

/* ---- Recognising ---- */

/* A file's bytes: in memory, or else behind `fd`. */
typedef struct FileContents {
    const char *bytes;
    int fd;
    off_t size;
} FileContents;

/* What the reader takes the file for, which settles cases that the contents leave open. */
typedef struct RecordHint {
    bool text;           /* source, or a file to edit */
    uint16_t fixed_size; /* a program that asks for fixed records of this size */
} RecordHint;

/* Works out the format of a file that has no attributes. What is neither text nor counted records
 * is fixed records of a block each. */
RecordFormat records_recognise(FileContents contents, RecordHint hint);

/* ---- Reading ---- */

typedef enum {
    RECORD_FOUND,
    RECORD_NEEDS_MORE, /* at least `size` bytes */
    RECORD_FILLER,     /* the rest of the disk block is unused */
    RECORD_DAMAGED,
} RecordScan;

typedef struct RecordSpan {
    size_t header, length; /* where the data starts, and its size; VFC control bytes are data */
    size_t size;           /* from this record to the next */
    bool exact;            /* its length is stored, so that it may hold any bytes */
} RecordSpan;

/* Measures the record at the start of `available` bytes, which are not none. `last` says that the
 * file has no more. An undefined record is `largest` long, or a block. */
RecordScan record_scan(const RecordFormat *format, const char *bytes, size_t available, bool last,
                       RecordSpan *span);

/* Steps through a file in memory. */
typedef struct RecordReader {
    RecordFormat format;
    const char *bytes;
    size_t next, end;
    bool damaged;               /* why records_next was false; `next` is the place */
    const char *control, *data; /* of the current record */
    size_t length;
} RecordReader;

RecordReader records_begin(const RecordFormat *format, const char *bytes, size_t size);
bool records_next(RecordReader *reader);

/* ---- Writing ---- */

/* What goes before and after a record's data. */
typedef struct RecordFrame {
    size_t header_size, trailer_size;
    const char *trailer;
    char header[2 + UINT8_MAX];
} RecordFrame;

/* Whether a record with no length of its own could hold this. */
bool record_fits_a_line(const char *data, size_t length);

/* The first record settles an undecided layout. `control` is for VFC; NULL stands for zeros. The
 * caller has checked the length against the format's limit. */
void record_frame(RecordFormat *format, const char *control, const char *data, size_t length,
                  RecordFrame *frame);

/* Appends a framed record, and keeps `longest` true. False if the format cannot hold its length. */
bool records_add(Bytes *file, RecordFormat *format, const char *control, const char *data,
                 size_t length);

static inline bool record_length_fits(const RecordFormat *format, size_t length) {
    size_t limit = format->largest ? format->largest : LONGEST_RECORD - format->control_size;
    return format->format == RFM_FIX ? length == limit : length <= limit;
}
