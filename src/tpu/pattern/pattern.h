/* Patterns. A pattern is its own compiled form: a list of steps with relative jumps, so that the
 * operators only have to lay lists end to end. Patterns never change once made. */
#pragma once

#include "tpu/text/text.h"
#include "tpu/value/code.h"

typedef enum {
    STEP_LITERAL,       /* the string `text` */
    STEP_MATCH,         /* everything up to and including `text` */
    STEP_SET,           /* `count` characters of the set `text` */
    STEP_RUN,           /* as many as there are, and at least one, never giving any back */
    STEP_REMAIN,        /* the rest of the line */
    STEP_UNANCHOR,      /* as little as lets the rest match */
    STEP_ANCHOR,        /* nothing; as the first step, stops the search from moving on */
    STEP_LINE_BEGIN,    /* nothing, at the start of a line */
    STEP_LINE_END,      /* a line break */
    STEP_BUFFER_BEGIN,  /* nothing, at the start of the buffer */
    STEP_BUFFER_END,    /* nothing, at its end */
    STEP_PAGE_BREAK,    /* a form feed, with its line break if it is alone on its line */
    STEP_CHOICE,        /* go on; if that fails, try `count` steps further */
    STEP_JUMP,          /* go `count` steps further */
    STEP_OPEN_CAPTURE,  /* note where the capture that closes `count` steps further starts */
    STEP_CLOSE_CAPTURE, /* assign to `target` if the whole pattern matches */
} StepKind;

enum { STEP_NEGATED = 1, STEP_CROSSES_LINES = 2, STEP_EXTENDS_BACKWARD = 4 };

/* A variable on the right of "@". A local one belongs to the code with that serial number. */
typedef struct CaptureTarget {
    Operand operand;
    uint64_t owner;
    const char *owner_name;
} CaptureTarget;

/* The ASCII members of a set. */
typedef struct AsciiSet {
    uint64_t bits[2];
} AsciiSet;

typedef struct Step {
    uint8_t kind, flags;
    int32_t count;
    Value text;
    union {
        AsciiSet sets[2]; /* as written, and with both cases of each letter */
        CaptureTarget target;
    };
} Step;

typedef struct Pattern {
    Object object;
    Finaliser *finalise;
    uint32_t length;
    Step steps[];
} Pattern;
HAS_FINALISER(Pattern);

enum { MAX_PATTERN_STEPS = 1 << 16 };

/* A string, a pattern, or a keyword such as LINE_BEGIN. */
bool is_pattern_part(Value value);
/* The steps of a part. One that is not a pattern is described in `spare`. */
const Step *pattern_steps(Value part, Step *spare, size_t *length);

/* `text` is a string, or 0. */
Value pattern_element(StepKind kind, int flags, int32_t count, Value text);
/* These take parts, and return 0 if the result would be too long. With `is_link`, `right` is
 * unanchored if it is a pattern or a keyword. */
Value pattern_join(Value left, Value right, bool is_link);
Value pattern_alternate(Value left, Value right);
Value pattern_capture(Value part, CaptureTarget target);

bool patterns_equal(const Pattern *a, const Pattern *b);

/* ---- Searching ---- */

enum { EXACT_CASE = 1, EXACT_ACCENTS = 2 };

typedef struct Capture {
    const Step *step;
    size_t from, to;
} Capture;

typedef struct Search {
    Text *text;
    size_t low, high; /* a match lies within these */
    size_t start;     /* where the first attempt begins */
    bool is_reverse;
    int exactness;
    const volatile int *stop; /* the search gives up once this is set */

    size_t from, to;       /* the match */
    VEC(Capture) captures; /* in the order in which they closed; the caller frees it */
} Search;

bool pattern_search(Value part, Search *search);
