/* The front end's private state, and what its files offer each other. */
#pragma once

#include "asm/asm.h"

/* A place in a body where a formal argument stood. */
typedef struct Slot {
    uint32_t offset; /* in Macro.text, from which the formal's name has been cut */
    uint16_t formal;
    bool delimit; /* a whole argument of a VAX string operator, whatever the actual holds */
} Slot;

typedef struct BodyLine {
    uint32_t end, slots_end; /* where the next line's text and slots begin */
    uint32_t number;
} BodyLine;

typedef struct Formal {
    Span fallback;
    bool creates_label;
} Formal;

/* A macro's definition, or a repeat block's range. */
struct Macro {
    unsigned users; /* its Name, and each expansion in progress */
    const char *name, *path;
    VEC(Name *) formal_names;
    VEC(Formal) formals;
    Bytes text;
    VEC(BodyLine) lines;
    VEC(Slot) slots;
};

typedef enum { FRAME_FILE, FRAME_MACRO, FRAME_REPEAT } FrameKind;

/* One source of lines, on the input stack. */
typedef struct Frame {
    FrameKind kind;
    const char *path;
    const char *macro_name;   /* of the innermost macro at work, */
    const SourceLine *caller; /* and the line that called it */
    size_t conditionals;      /* how many were open at the start */

    Span unread; /* of a file */
    uint32_t line_number;

    Macro *body;
    size_t next_line;
    Span *actuals; /* one block with their text; for .IRP and .IRPC, one for each pass */
    size_t positional;
    int64_t pass, passes;
} Frame;

/* Where a physical line begins in a continued one. */
typedef struct Segment {
    size_t offset;
    const SourceLine *line;
} Segment;

/* The statement being assembled. */
typedef struct Line {
    SourceLine source;      /* its text is followed by '\n' */
    const SourceLine *kept; /* a lasting copy of `source`, made when first asked for */
    bool transient;         /* the text is in one of the buffers below */
    bool expanded;          /* it came from a macro or a repeat block */
    VEC(Segment) segments;  /* empty unless the line was continued */
    Bytes substituted, joined, evaluated;
} Line;

typedef struct Conditional {
    bool holds;
    bool has_else, has_subconditional;
    Location where;
} Conditional;

typedef struct SavedPsect {
    Psect *psect;
    uint32_t location;
    int64_t excess;
    uint32_t local_block; /* 0 if not saved */
    bool local_block_enabled;
} SavedPsect;

typedef struct LateAssignment {
    Symbol *symbol;
    Expr value;
} LateAssignment;

typedef struct Library {
    const char *path;
    Span text;
    bool supplied; /* one of the dialect's system libraries */
    bool indexed;
    Table index; /* of LibraryEntry, by name */
} Library;

/* The arguments of .SHOW. */
enum {
    SHOW_BINARY = 1 << 0,
    SHOW_CALLS = 1 << 1,
    SHOW_CONDITIONALS = 1 << 2,
    SHOW_DEFINITIONS = 1 << 3,
    SHOW_EXPANSIONS = 1 << 4,
    SHOW_INCLUDE = 1 << 5,
    SHOW_LIBRARY = 1 << 6,
};

typedef struct FrontEnd {
    Table names;
    Bytes spelling; /* scratch for a name in upper case */
    VEC(Bytes *) strings;

    VEC(Frame) frames;
    Line line;
    int64_t work_left, work_allowance;
    unsigned include_depth;

    VEC(Conditional) conditionals;
    bool skipping;
    size_t skipped_depth;   /* of the conditionals opened within the block being skipped */
    bool statement_follows; /* .IIF has left the cursor at a statement to assemble */

    unsigned expression_depth, expression_nodes;

    VEC(LateAssignment) late_assignments;
    Table local_labels;
    uint32_t local_block, local_blocks;
    uint32_t forward_block; /* spans the blocks since OPTION_FORWARD_LABELS was enabled */
    uint32_t created_labels;
    VEC(Symbol *) fresh_labels; /* those that automatic alignment of a datum would move */

    VEC(SavedPsect) saved_psects;
    size_t image_bytes;

    VEC(Library) libraries;
    bool reading_library;
    const SourceLine *blamed_call; /* of a supplied macro, for the last error that one caused */
    Bytes preprocessed;            /* the -E line being built */
    unsigned show;
    int list_level;
} FrontEnd;

enum { FIRST_CREATED_LABEL = 30000 };

/* report.c */
void refuse(Assembler *as, const char *format, ...) PRINTF_LIKE(2, 3);

/* scan.c */
const char *skip_symbol(const char *at);
Name *find_name(Assembler *as, const char *text, size_t length);
/* The directive that a line holds after any labels, or NULL. Sets `after` to what follows it. */
const Directive *line_directive(Assembler *as, const char *line, const char **after);

/* input.c */
bool push_frame(Assembler *as, Frame frame);
void push_text(Assembler *as, const char *path, Span text, uint32_t first_line);
void pop_frame(Assembler *as);
/* Reads a physical line from the top frame, or returns false at that frame's end. */
bool read_line(Assembler *as);
/* Reads a line, with its continuations and its lexical operators evaluated. */
bool read_statement(Assembler *as);
const char *find_comment(Assembler *as, const char *line);
void line_free(Line *line);
/* Keeps `text` for the module's lifetime. Returns a lasting copy of `path`. */
const char *keep_file(Assembler *as, const char *path, char *text);

/* argument.c */
/* Parses one argument and leaves the cursor just after it. */
Span scan_argument(Assembler *as, bool *delimited);
/* The end of the <...> or ^x...x at `at`, or NULL if there is none. */
const char *delimited_end(const char *at, Span *inside);
const char *quoted_end(const char *at);
/* Copies spans and their text into one block. */
Span *copy_spans(const Span *spans, size_t count);

/* expression.c */
/* A value known by now, taking an address as its offset in its psect. */
int64_t offset_expression(Assembler *as);
Symbol *first_undefined(const Expr *value);
bool require_defined(Assembler *as, Expr value, const char *at);

/* symbol.c */
Symbol *local_label(Assembler *as, uint32_t number, const char *at);
/* Consumes the nn$ of a local label. */
bool scan_local_label(Assembler *as, uint32_t *number);
bool define_here(Assembler *as, Symbol *symbol, const char *at);
void start_local_block(Assembler *as);
void assignment(Assembler *as, Name *name, const char *at);
void finish_assignments(Assembler *as);
void finish_symbols(Assembler *as);

/* psect.c, store.c */
void set_location(Assembler *as, Expr value, const char *at);
void finish_fixups(Assembler *as, Psect *psect);

/* macro.c */
void call_macro(Assembler *as, Macro *macro);
void define_macro(Assembler *as, int unused);
void release_macro(Macro *macro);

/* body.c */
/* Reads lines up to the matching .ENDM or .ENDR into `macro`, whose formals are set. */
void read_body(Assembler *as, Macro *macro);
void substitute_line(Assembler *as, const Frame *frame, Bytes *text);

/* conditional.c */
void close_conditionals(Assembler *as, size_t depth);

/* lexical.c */
bool is_lexical_operator(const Assembler *as, Span name);
void evaluate_lexical_operators(Assembler *as);

/* library.c */
void open_libraries(Assembler *as);
bool load_library_macro(Assembler *as, Name *name);
/* Whether the line is from one of the macros that come with the assembler. */
bool is_supplied_line(const Assembler *as, const SourceLine *line);

/* spelling.c. Adds a hint to the last message, if just one operation is nearest to the name. */
void suggest_operation(Assembler *as, const Name *typed);

/* control.c */
void apply_settings(Assembler *as);

extern const Directive conditional_directives[], control_directives[], data_directives[],
    library_directives[], macro_directives[], psect_directives[], symbol_directives[];
