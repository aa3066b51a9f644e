/* Buffers, markers and ranges: TPU's view of a document. buffer.c and region.c keep them, column.c
 * relates places to screen columns, and change.c edits by TPU's rules. */
#pragma once

#include "tpu/core/message.h"
#include "tpu/text/document.h"

/* How a free cursor or marker stands off from the text. Zeroed is bound to it. */
typedef struct Drift {
    int32_t column; /* the one it stands in, from 1, where no character starts */
    int32_t lines;  /* below the end of the buffer */
} Drift;

typedef struct Place {
    size_t at;
    Drift drift;
} Place;

/* A marker, or a range. A range's `end` is just past its last character, and is beyond the text if
 * the range takes in the end of the buffer. A range whose characters have all gone has `end` no
 * later than `start`, and then covers the character there, as DEC's do. */
typedef struct Region {
    Object object;
    Finaliser *finalise;
    struct Buffer *buffer; /* NULL once deleted */
    Keyword video;
    bool is_empty; /* it was made so, as by a search for LINE_BEGIN */
    Drift drift;
    struct Region *previous, *next;
    Mark start, end;
} Region;
HAS_FINALISER(Region);

enum { MAX_MARGIN = 32767, MAX_DRIFT = 1 << 16 /* the most columns that padding fills */ };

typedef struct TabStops {
    int32_t interval;    /* 0 if they are listed */
    VEC(int32_t) listed; /* ascending columns */
} TabStops;

/* A file that a buffer was read from or written to whole, and how it was then. */
typedef struct KnownFile {
    char *path; /* absolute */
    FileStamp stamp;
} KnownFile;

typedef struct Buffer {
    Object object;
    struct Buffer *previous, *next;
    uint64_t serial; /* greater for one that was made later */
    Document document;
    Drift drift; /* of the editing point */
    /* The column that MOVE_VERTICAL aims for, while the point stays where it last left it. */
    struct {
        int32_t column;
        size_t at;
        uint64_t edit_count;
    } goal;
    Region *regions[2]; /* lists of those without video attributes, and those with */
    Region *selection, *region_cursor;

    Value name, file_name, output_file, eob_text; /* strings; `output_file` may be 0 */
    Value left_margin_action, right_margin_action;
    struct KeyMapList *key_map_list;
    Keyword mode, direction, record_mode;
    int32_t left_margin, right_margin, max_lines;
    TabStops tabs;
    bool is_modifiable, is_permanent, is_system, no_write, erases_unmodifiable;

    FileFormat format;
    struct RecordFormat *records; /* NULL unless the text came from RMS's records */
    VEC(KnownFile) known_files;   /* the last is the source, to which the journal's edits apply */
    bool source_differs;          /* reading that file might not give the text that was written */
} Buffer;

/* ---- Buffers ---- */

/* The session holds the buffer. Takes its settings from `model` unless that is NULL. */
Buffer *buffer_create(Tpu *tpu, const char *name, size_t length, const Buffer *model);
Buffer *buffer_find(const Tpu *tpu, const char *name, size_t length);
/* Any one whose name starts so, or NULL. */
Buffer *buffer_find_starting(const Tpu *tpu, const char *start, size_t length);
/* One that is not the system's, and whose file or output file is spelled so; or NULL. */
Buffer *buffer_find_by_file(const Tpu *tpu, const char *file);
/* Each takes over a string, or for no output file 0. */
void buffer_set_file_name(Tpu *tpu, Buffer *buffer, Value name);
void buffer_set_output_file(Tpu *tpu, Buffer *buffer, Value name);
/* No window or process may still be using it. */
void buffer_delete(Tpu *tpu, Buffer *buffer);

#define EACH_BUFFER(buffer, tpu)                                                                   \
    for (Buffer *buffer = (tpu)->buffers.first; buffer; buffer = buffer->next)

static inline Text *text_of(Buffer *buffer) {
    return &buffer->document.text;
}

static inline const char *buffer_name(const Buffer *buffer) {
    return as_string(buffer->name)->text;
}

static inline Place buffer_point(const Buffer *buffer) {
    return (Place){buffer->document.point, buffer->drift};
}

static inline void buffer_set_point(Buffer *buffer, Place place) {
    buffer->document.point = place.at;
    buffer->drift = place.drift;
}

static inline void buffer_move_to(Buffer *buffer, size_t at) {
    buffer_set_point(buffer, (Place){.at = at});
}

/* Signals if there is none. */
static inline Buffer *current_buffer(Tpu *tpu) {
    if (!tpu->buffer)
        tpu_signal(tpu, MSG_NOCURRENTBUF);
    return tpu->buffer;
}

/* ---- Markers and ranges ---- */

/* The text of a buffer, a range or a marker. */
typedef struct Extent {
    Buffer *buffer;
    size_t from, to;
} Extent;

Value marker_create(Buffer *buffer, Place place, Keyword video);
Value range_create(Buffer *buffer, size_t from, size_t to, Keyword video);
void range_move(Region *range, Buffer *buffer, size_t from, size_t to);
/* Takes the region out of its buffer, which deletes it. */
void region_detach(Region *region);
/* Steps through a buffer's markers or ranges. NULL after the last. */
Region *region_step(Buffer *buffer, Type type, bool restart);

Place region_place(const Region *region);
bool regions_equal(const Region *a, const Region *b);
int places_compare(Place a, Place b);

static inline size_t range_end(const Region *range, size_t from) {
    size_t to = mark_offset(&range->end);
    return to > from ? to : range->is_empty ? from : text_after(text_of(range->buffer), from);
}

static inline Extent extent_of(Value value) {
    if (has_type(value, TYPE_BUFFER))
        return (Extent){as_object(value), 0, text_of(as_object(value))->size};
    const Region *region = as_object(value);
    size_t from = mark_offset(&region->start), size = text_of(region->buffer)->size;
    size_t to = region->object.type == TYPE_RANGE ? range_end(region, from) : from;
    return (Extent){region->buffer, from, to < size ? to : size};
}

/* Appends the text as it is stored. */
void extent_copy(Extent extent, Bytes *bytes);
/* Appends it as a string's characters, with `separator` for each line break. */
void extent_spell(Extent extent, const char *separator, size_t separator_length, Bytes *bytes);
/* The extent lies within one line. */
Value extent_string(Tpu *tpu, Extent extent);

/* ---- Video attributes ---- */

enum {
    TPU_VIDEO_BOLD = 1,
    TPU_VIDEO_BLINK = 2,
    TPU_VIDEO_REVERSE = 4,
    TPU_VIDEO_UNDERLINE = 8,
    TPU_VIDEO_GRAPHICS = 16
};

/* Negative for a keyword that is neither an attribute nor NONE. */
int video_of_keyword(Keyword keyword);

/* ---- Columns, which count from 1 ---- */

/* Whether the character is one that only a stand-in may be shown for. */
bool character_is_control(uint32_t character);
int32_t column_after(const Buffer *buffer, uint32_t character, int32_t column);
int32_t place_column(Buffer *buffer, Place place);
/* The place in that column of the line which starts at `line`: free, if need be. */
Place place_in_column(Buffer *buffer, size_t line, int32_t column);
/* Brings a free place up to date with the text of its line. */
Place place_settle(Buffer *buffer, Place place);
/* Binds a free editing point, by padding the text out to it. */
void buffer_pad(Buffer *buffer);

/* The current buffer with its editing point bound; NULL after a signal. */
static inline Buffer *bound_buffer(Tpu *tpu) {
    Buffer *buffer = current_buffer(tpu);
    if (buffer && buffer->drift.column)
        buffer_pad(buffer);
    return buffer;
}

/* ---- Changes ---- */

bool extent_lines_can_change(Extent extent);
/* Signals if the buffer or one of the lines is unmodifiable. */
bool extent_can_change(Tpu *tpu, Extent extent);
/* Likewise, but follows the buffer's setting for ERASE_UNMODIFIABLE. */
bool extent_can_be_erased(Tpu *tpu, Extent extent);
void extent_erase(Extent extent);

/* Each puts text before the editing point and returns where it went. `bytes` is stored text. */
Extent buffer_insert(Buffer *buffer, const char *bytes, size_t length);
/* Follows the buffer's mode, INSERT or OVERSTRIKE. */
Extent buffer_enter(Tpu *tpu, Buffer *buffer, const char *bytes, size_t length);
/* Likewise for a string's characters, in which a line feed is no line break. */
Extent buffer_enter_string(Tpu *tpu, Buffer *buffer, const char *text, size_t length);
/* Adds lines at the end, whatever the buffer's settings. */
void buffer_append_lines(Buffer *buffer, const char *text, size_t length);
void buffer_enforce_max_lines(Buffer *buffer);

/* Undo and journals know only text, so where they are kept a left margin is made of spaces. */
static inline bool margins_are_spaces(const Buffer *buffer) {
    return buffer->document.history.is_kept || buffer->document.journal;
}

void buffer_set_left_margin(Buffer *buffer, int32_t margin);
void line_set_left_margin(Buffer *buffer, size_t line, int32_t margin);

typedef struct FillRules {
    const String *separators; /* besides the space; or NULL */
    int32_t left, right, first_indent;
} FillRules;

/* Returns where the filled text ends. */
size_t extent_fill(Extent extent, const FillRules *rules);
