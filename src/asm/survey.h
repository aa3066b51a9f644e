/* Decides whether a program is watched: whether anything in it can see the machine between two
 * instructions, or the frames of other routines. Handlers and ASTs can, and so can stack tricks.
 * Only a command that has every module before it can answer no, and use faster code. */
#pragma once

#include "asm/module.h"
#include "base/bytes.h"
#include "base/table.h"

/* Starts zeroed. Names belong to the modules, which must outlive it. */
typedef struct Survey {
    bool watches;       /* settles it */
    bool takes_routine; /* the address of one is used other than to call it */
    bool calls_back;    /* it might hand that routine to VMS, to be called at any time */
    /* These need the care of watched code only where they cross between modules. */
    bool is_wide, sets_enables;
    unsigned modules;
    Table defined, routines;
    Strings taken; /* externals whose values are used */
} Survey;

void survey_note_module(Survey *survey, const Module *module);
void survey_note_routine(Survey *survey, const char *name);
/* An expression that is used other than as the target of a call. */
void survey_note_value(Survey *survey, const Expr *value);
/* A module in C, and each name that it refers to; after the MACRO modules. */
void survey_note_c(Survey *survey);
void survey_note_use_by_c(Survey *survey, const char *name);

bool survey_is_watched(const Survey *survey);
/* Whether it is sure to be once another module joins it. */
bool survey_is_watched_in_company(const Survey *survey);

/* Appends one module's survey as NUL-terminated records: D, R or T and a name that is defined, a
 * routine or taken; or the letter of a flag alone. */
void survey_write(const Survey *survey, Bytes *records);
/* Adds such a module. The records must outlive the survey. */
void survey_read(Survey *survey, const char *records, size_t size);
void survey_free(Survey *survey);
