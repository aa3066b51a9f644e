/* Works out a file's record format from its bytes. A copy in binary brings a file off VMS without
 * its header, and often with the whole of its last disk block. Length words that lead from record
 * to record are the evidence for variable records; line ends are the evidence for a stream. */
#include "base/records.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    SAMPLE_SIZE = 4096,
    WINDOW_SIZE = 64 << 10, /* holds the longest record */
    CONVINCING = 100,       /* records */
    PLAUSIBLE = 8,          /* records of data */
    MOST_EMPTY = 64,        /* empty records in a row; more are the zeros of some other file */
    TRANSFER_UNIT = 128,    /* some file transfers pad to a multiple of this */
    LONG_PADDING = 32,      /* so many zeros at the end are no empty records, whatever the size */
    MOST_PADDING = 1 << 24,
    MOST_SLACK = 60 << 10, /* after the end, in blocks that a file was given and did not use */
    CONTROL_SIZE = 2,
    CTRL_Z = 0x1A,
};

typedef struct {
    const char *bytes;
    size_t length;
} View;

typedef struct {
    FileContents contents;
    char *window;
    off_t base;
    size_t filled;
} Probe;

/* At least `wanted` bytes unless the file ends sooner. It lasts until the next view. */
static View view_at(Probe *probe, off_t offset, size_t wanted) {
    size_t left = offset < probe->contents.size ? (size_t)(probe->contents.size - offset) : 0;
    if (probe->contents.bytes || !left)
        return (View){left ? probe->contents.bytes + offset : "", left};
    wanted = wanted < left ? wanted : left;
    if (offset < probe->base || (size_t)(offset - probe->base) + wanted > probe->filled) {
        size_t size = offset || wanted > SAMPLE_SIZE ? WINDOW_SIZE : SAMPLE_SIZE;
        if (!probe->window)
            probe->window = xmalloc(WINDOW_SIZE);
        ssize_t count = pread(probe->contents.fd, probe->window, size < left ? size : left, offset);
        probe->base = offset;
        probe->filled = count > 0 ? count : 0;
    }
    size_t start = (size_t)(offset - probe->base);
    return (View){probe->window + start, probe->filled - start};
}

static View view_between(Probe *probe, off_t from, off_t to) {
    View view = view_at(probe, from, (size_t)(to - from));
    if (view.length > (size_t)(to - from))
        view.length = (size_t)(to - from);
    return view;
}

static View sample_before(Probe *probe, off_t end) {
    return view_between(probe, 0, end < SAMPLE_SIZE ? end : SAMPLE_SIZE);
}

/* Where the NULs and Ctrl/Zs that end the file start. */
static off_t start_of_padding(Probe *probe) {
    off_t size = probe->contents.size, end = size;
    while (end > 0 && size - end < MOST_PADDING) {
        off_t from = end > SAMPLE_SIZE ? end - SAMPLE_SIZE : 0;
        View view = view_between(probe, from, end);
        if (from + (off_t)view.length < end)
            break;
        while (end > from && (!view.bytes[end - from - 1] || view.bytes[end - from - 1] == CTRL_Z))
            end--;
        if (end > from)
            return end;
    }
    return end ? size : 0;
}

/* ---- Length words ---- */

typedef struct {
    off_t stop;     /* where the walk ended */
    off_t text_end; /* after the last record of text that is not empty */
    bool broken;    /* there is no record at `stop` */
    bool ended;     /* the file ends at `stop`, whatever follows */
    bool spans;     /* a record crosses from one block to the next */
    size_t longest;
    unsigned run;    /* of empty records, just before `stop` */
    unsigned filled; /* records that are not empty, up to CONVINCING; the rest count among these */
    unsigned text, split;            /* that are text; that hold a line feed */
    unsigned empty, text_after_two;  /* that are too short for VFC; that are text after its bytes */
    unsigned printed, rising, round; /* whose first word is print control, or a line number */
    unsigned legible;                /* that are text, with or without control bytes */
    unsigned bytes, legible_bytes;
    unsigned number;
} Chain;

static bool is_print_control(uint8_t byte) {
    enum { MOST_NEW_LINES = 4, CHARACTER = 0x80 };
    return byte <= MOST_NEW_LINES || (byte >= (CHARACTER | '\n') && byte <= (CHARACTER | '\r'));
}

static bool is_legible(const char *data, size_t length) {
    size_t skipped = length < CONTROL_SIZE ? 0 : CONTROL_SIZE;
    return length && bytes_are_text(data + skipped, length - skipped);
}

static void tally(Chain *chain, const char *data, size_t length) {
    chain->empty += length < CONTROL_SIZE;
    if (!length)
        return;
    chain->filled++;
    chain->text += bytes_are_text(data, length);
    chain->split += memchr(data, '\n', length) != NULL;
    chain->legible += is_legible(data, length);
    chain->legible_bytes += is_legible(data, length) ? length : 0;
    chain->bytes += length;
    if (length < CONTROL_SIZE)
        return;
    unsigned number = (uint8_t)data[0] | (uint8_t)data[1] << 8;
    chain->text_after_two += bytes_are_text(data + CONTROL_SIZE, length - CONTROL_SIZE);
    chain->printed += is_print_control(data[0]) && is_print_control(data[1]) &&
                      (number & 0x8080 || chain->filled == 1 || number == chain->number);
    chain->rising += number > chain->number;
    chain->round += number % 10 == 0;
    chain->number = number;
}

static RecordScan scan_at(Probe *probe, off_t offset, View *view, RecordSpan *span) {
    static const RecordFormat counted = {.format = RFM_VAR, .layout = LAYOUT_COUNTED};
    *view = view_at(probe, offset, CONTROL_SIZE);
    RecordScan scan = view->length ? record_scan(&counted, view->bytes, view->length, false, span)
                                   : RECORD_DAMAGED;
    if (scan != RECORD_NEEDS_MORE)
        return scan;
    *view = view_at(probe, offset, span->size);
    return view->length ? record_scan(&counted, view->bytes, view->length, true, span)
                        : RECORD_DAMAGED;
}

/* A filler word ends a block whose next record would not fit, in a file where none may cross into
 * the next. RMS also leaves one at the end of the file. */
static bool filler_ends_file(Probe *probe, const Chain *chain, off_t next) {
    View view;
    RecordSpan span;
    return chain->spans || scan_at(probe, next, &view, &span) != RECORD_FOUND ||
           span.size > BLOCK_BYTES || (off_t)span.size <= next - chain->stop;
}

static bool mostly(unsigned some, unsigned all) {
    return some * 4 >= all * 3;
}

static bool holds_text(const Chain *chain) {
    return mostly(chain->legible, chain->filled) && chain->longest > CONTROL_SIZE &&
           chain->legible_bytes * 2 > chain->bytes;
}

/* Follows the records that start before `end`: all of them, or only enough to be sure. */
static Chain walk(Probe *probe, off_t end, bool all) {
    Chain chain = {0};
    while (chain.stop < end && (all || chain.filled < CONVINCING)) {
        View view;
        RecordSpan span;
        RecordScan scan = scan_at(probe, chain.stop, &view, &span);
        if (scan == RECORD_FILLER && chain.filled) {
            off_t next = (chain.stop / BLOCK_BYTES + 1) * BLOCK_BYTES;
            bool misplaced = filler_ends_file(probe, &chain, next);
            chain.ended = misplaced &&
                          (chain.stop + CONTROL_SIZE >= end ||
                           ((holds_text(&chain) || (chain.filled >= PLAUSIBLE && !chain.empty)) &&
                            probe->contents.size - next <= MOST_SLACK));
            chain.broken = misplaced && !chain.ended;
            if (misplaced)
                break;
            chain.stop = next;
            continue;
        }
        chain.broken = scan != RECORD_FOUND || (chain.run == MOST_EMPTY &&
                                                (chain.text < 2 || chain.text * 2 < chain.filled));
        if (chain.broken)
            break;
        const char *data = view.bytes + span.header;
        if (chain.filled < CONVINCING)
            tally(&chain, data, span.length);
        chain.spans |= chain.stop % BLOCK_BYTES + span.size > BLOCK_BYTES;
        chain.run = span.length ? 0 : chain.run + 1;
        chain.stop += (off_t)span.size;
        if (is_legible(data, span.length)) {
            chain.text_end = chain.stop;
            chain.longest = span.length > chain.longest ? span.length : chain.longest;
        }
    }
    return chain;
}

/* A word that counts up by ones may as well be a key, so only a reader of text takes it for a line
 * number. */
static void find_control(const Chain *chain, RecordHint hint, RecordFormat *format) {
    unsigned all = chain->filled;
    if (chain->empty || chain->text == all || !mostly(chain->text_after_two, all))
        return;
    bool printed = mostly(chain->printed, all) && (all > 1 || chain->number & 0x8080);
    bool numbered = mostly(chain->rising, all) && (hint.text || chain->round * 2 > all);
    if (printed || numbered) {
        format->format = RFM_VFC;
        format->control_size = CONTROL_SIZE;
        format->carriage = printed ? RAT_PRN : RAT_CR;
    }
}

/* Whether the chain broke at a record like the others, which the end of the file cuts short. */
static bool is_cut_short(Probe *probe, const Chain *chain) {
    View rest = view_between(probe, chain->stop, probe->contents.size);
    if (chain->stop != chain->text_end || rest.length < CONTROL_SIZE)
        return false;
    size_t length = (uint8_t)rest.bytes[0] | (uint8_t)rest.bytes[1] << 8;
    size_t skipped = rest.length < 2 * CONTROL_SIZE ? rest.length : 2 * CONTROL_SIZE;
    return (length <= UINT8_MAX || length <= 2 * chain->longest) &&
           bytes_are_text(rest.bytes + skipped, rest.length - skipped);
}

/* Damaged records of text are still recognised, so that reading them fails at the damage. */
static bool recognise_counted(Probe *probe, off_t padding, RecordHint hint, RecordFormat *format) {
    enum { FEWEST_BEFORE_DAMAGE = 2 };
    off_t size = probe->contents.size;
    bool whole_blocks = size % BLOCK_BYTES == 0;
    off_t end = whole_blocks || size - padding >= LONG_PADDING || size % 2 ? padding : size;
    View sample = sample_before(probe, padding < BLOCK_BYTES ? padding : BLOCK_BYTES);
    if (sample.length > 2 && bytes_are_text(sample.bytes, sample.length) &&
        memchr(sample.bytes + 2, '\n', sample.length - 2))
        return false;
    sample = sample_before(probe, padding);
    bool could_be_text = bytes_are_text(sample.bytes, sample.length);
    Chain chain = walk(probe, end, size % TRANSFER_UNIT == 0 || end < size);
    if (chain.broken && chain.stop >= padding) { /* Ctrl/Z after the last record */
        chain.broken = false;
        chain.ended = true;
    }
    bool is_text = holds_text(&chain);
    if (!chain.filled || (could_be_text && (chain.split || chain.broken)) ||
        (!is_text && chain.empty > chain.filled))
        return false;
    *format = (RecordFormat){.format = RFM_VAR, .layout = LAYOUT_COUNTED};
    format->carriage = chain.text * 2 >= chain.filled ? RAT_CR : 0;
    if (!chain.broken) {
        format->tail =
            (chain.ended || chain.stop >= end) && chain.stop < size ? size - chain.stop : 0;
    } else if (!is_text || chain.split * 2 > chain.filled || chain.empty > 2 * chain.filled) {
        return chain.filled == CONVINCING && chain.run < MOST_EMPTY;
    } else if (whole_blocks && padding - chain.text_end < BLOCK_BYTES &&
               !is_cut_short(probe, &chain)) {
        format->tail = size - chain.text_end;
        format->carriage = RAT_CR;
        chain = walk(probe, chain.text_end, false);
    } else if (chain.filled < FEWEST_BEFORE_DAMAGE) {
        return false;
    }
    find_control(&chain, hint, format);
    return true;
}

/* ---- Line ends ---- */

static bool is_all_zero(View view) {
    return !view.length ||
           (!view.bytes[0] && memcmp(view.bytes, view.bytes + 1, view.length - 1) == 0);
}

/* Where the text ends if what follows is no text: the rest of its last block, or, when that is
 * zeros, further blocks. Otherwise `end`, where the padding starts. */
static off_t end_of_text(Probe *probe, off_t end) {
    off_t size = probe->contents.size, from = size > MOST_SLACK ? size - MOST_SLACK : 0;
    if (size % BLOCK_BYTES || end <= from)
        return end;
    View view = view_between(probe, from, size);
    size_t line = 0, odd = 0, used = (size_t)(end - from);
    for (; odd < used && odd < view.length && view.bytes[odd] != CTRL_Z &&
           bytes_are_text(view.bytes + odd, 1);
         odd++)
        if (view.bytes[odd] == '\n' || view.bytes[odd] == '\r')
            line = odd + 1;
    if (odd == used || view.length < (size_t)(size - from) || !line ||
        view.bytes[odd] == RECORD_MARK[0])
        return end;
    size_t block_end = (odd / BLOCK_BYTES + 1) * BLOCK_BYTES;
    bool ends =
        used <= block_end
            ? (odd == line && view.bytes[odd] == CTRL_Z) ||
                  bytes_are_binary(view.bytes + line, odd == line ? block_end - line : used - line)
            : odd == line && is_all_zero((View){view.bytes + odd, block_end - odd}) &&
                  bytes_are_binary(view.bytes + block_end, view.length - block_end);
    return ends ? from + (off_t)line : end;
}

static uint8_t stream_format(View sample) {
    size_t feeds = 0, pairs = 0, returns = 0;
    for (size_t i = 0; i < sample.length; i++) {
        feeds += sample.bytes[i] == '\n';
        returns += sample.bytes[i] == '\r';
        pairs += i && sample.bytes[i] == '\n' && sample.bytes[i - 1] == '\r';
    }
    const char *first = memchr(sample.bytes, '\n', sample.length);
    if (!first) /* The sample may end between a long line's CR and its LF. */
        return returns > (sample.length == SAMPLE_SIZE) ? RFM_STMCR : RFM_STMLF;
    return pairs * 2 >= feeds || (first > sample.bytes && first[-1] == '\r') ? RFM_STM : RFM_STMLF;
}

static bool has_line_end(View view) {
    return memchr(view.bytes, '\n', view.length) || memchr(view.bytes, '\r', view.length);
}

/* Marked records may hold anything, so only what comes before the first is evidence. */
static View before_marks(View sample) {
    const char *mark = memmem(sample.bytes, sample.length, RECORD_MARK, MARK_SIZE);
    if (mark && (mark == sample.bytes || mark[-1] == '\n'))
        sample.length = mark - sample.bytes;
    return sample;
}

static bool recognise_lines(Probe *probe, off_t padding, RecordFormat *format) {
    off_t size = probe->contents.size, end = end_of_text(probe, padding);
    View sample = before_marks(sample_before(probe, end));
    if (end < size && (!has_line_end(sample) || bytes_are_binary(sample.bytes, sample.length))) {
        end = size;
        sample = before_marks(sample_before(probe, end));
    }
    if (memchr(sample.bytes, '\0', sample.length) &&
        (!has_line_end(sample) || bytes_are_binary(sample.bytes, sample.length)))
        return false;
    *format = (RecordFormat){.format = stream_format(sample),
                             .carriage = RAT_CR,
                             .layout = LAYOUT_LINES,
                             .tail = size - end};
    format->lead = sample.length >= 3 && memcmp(sample.bytes, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    return true;
}

static RecordFormat fixed_records(unsigned length, off_t size) {
    return (RecordFormat){.format = RFM_FIX,
                          .largest = length,
                          .longest = length,
                          .padded = length % 2 && size % length && size % (length + 1) == 0};
}

/* A byte-order mark, then characters of which the first few are ASCII. */
static bool is_utf16(View sample) {
    enum { CHECKED = 8 };
    bool little = sample.length > 2 && memcmp(sample.bytes, "\xFF\xFE", 2) == 0;
    if (!little && (sample.length <= 2 || memcmp(sample.bytes, "\xFE\xFF", 2) != 0))
        return false;
    for (size_t i = 2; i + 1 < sample.length && i < CHECKED; i += 2)
        if (sample.bytes[i + little] || !bytes_are_text(sample.bytes + i + !little, 1))
            return false;
    return true;
}

RecordFormat records_recognise(FileContents contents, RecordHint hint) {
    Probe probe = {.contents = contents};
    RecordFormat format;
    View sample = sample_before(&probe, contents.size);
    bool has_lines =
        bytes_are_text(sample.bytes, sample.length) && memchr(sample.bytes, '\n', sample.length);
    if (hint.fixed_size && !has_lines) {
        format = fixed_records(hint.fixed_size, contents.size);
    } else if (is_utf16(sample)) {
        format = fixed_records(BLOCK_BYTES, contents.size);
        format.utf16 = true;
    } else {
        off_t padding = start_of_padding(&probe);
        if (!recognise_counted(&probe, padding, hint, &format) &&
            !recognise_lines(&probe, padding, &format))
            format = fixed_records(BLOCK_BYTES, contents.size);
    }
    free(probe.window);
    format.guessed = true;
    return format;
}
