/* Parses the .HLP text from which VMS would build a help library. A line "N KEY" starts a topic at
 * level N, "/NAME" starts a qualifier at the level of the last (under it, if that is the first
 * level), and "!" starts a comment. The qualifiers that follow a subtopic are part of its text too.
 * Topics are known by their indexes. */
#pragma once

#include "base/vec.h"

#include <stdbool.h>

typedef struct HelpSpan {
    const char *data;
    size_t length;
} HelpSpan;

typedef struct HelpTopic {
    unsigned level;
    HelpSpan key, title; /* the title is the key and the rest of its line */
    HelpSpan body;
} HelpTopic;

/* Has level 0 and no key. Its body is what precedes the first topic, which VMS leaves out. */
enum { HELP_ROOT };

typedef struct HelpFile {
    VEC(HelpTopic) topics; /* in the file's order */
} HelpFile;

/* The result points into `text`. */
HelpFile help_parse(const char *text, size_t length);
void help_free(HelpFile *help);

/* The subtopic after `child`, which is at first the parent itself; 0 when there are no more. */
size_t help_next_child(const HelpFile *help, size_t parent, size_t child);
size_t help_parent(const HelpFile *help, size_t child);

/* Takes the next line of a body that is no comment, without its end. False when none is left. */
bool help_next_line(HelpSpan *body, HelpSpan *line);
/* Takes the next key of a request such as "COPY/LOG". It is empty when none is left. */
HelpSpan help_next_word(HelpSpan *words);
/* In either case. */
bool help_abbreviates(HelpSpan word, HelpSpan key);
