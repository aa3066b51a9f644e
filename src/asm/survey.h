/* Decides whether a program is watched: whether anything in it can see the machine between two
 * instructions, or the frames of other routines. Handlers and ASTs can, and so can stack tricks.
 * Only a command that has every module before it can answer no, and compile faster code. */
#pragma once

#include "asm/module.h"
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
void survey_free(Survey *survey);
