/* What macro32 and macro64 share: the command line, inputs and outputs, linking and running.
 * A command describes its language, and the driver calls back to translate each source. */
#pragma once

#include "asm/survey.h"
#include "base/qualifier.h"
#include "native/native.h"

/* A language numbers its own options from here. */
enum { FIRST_LANGUAGE_OPTION = 100 };

typedef enum { GOAL_LINK, GOAL_RUN, GOAL_OBJECT, GOAL_CHECK, GOAL_EXPAND } Goal;

/* A module that has been assembled without errors, for driver_generate. */
typedef struct Unit {
    void *program;
    const Module *module;
    void (*lower)(Native *native, void *program);
    void (*release)(void *program);
    Bytes *object;
    NativeOptions options; /* the driver's */
} Unit;

/* What a command that links knows of the whole program. */
typedef struct Whole {
    Survey survey;
    bool has_watched_code;
    VEC(Unit) units;
} Whole;

/* The settings that a language's options may change. */
typedef struct Settings {
    CommandLine line;
    Diagnostics diag;
    Goal goal;
    AsmOptions assembly; /* for every source; the driver adds the files */
    NativeOptions native;
    const char *object_type; /* ".o" */
    Whole *whole;            /* NULL unless the command links */
    Survey *survey;          /* the whole's, or else the one module's */
    bool is_watched;         /* whatever the survey finds */
    void *language;          /* the language's own */
} Settings;

typedef struct Language {
    const char *command;
    const char *summary;             /* one line for --help */
    size_t settings_size;            /* of the language's own settings */
    const char *const *source_types; /* the default first; ends with NULL */
    /* Each replaces a shared option that has the same qualifier or flag. */
    const Option *options;
    /* These report problems to settings->diag. */
    void (*take_option)(Settings *settings, const Argument *argument);
    /* Runs after the last option, and may be NULL. False means that it has done the whole job. */
    bool (*prepare)(Settings *settings);
    /* Appends an object's bytes to `object`, unless that is NULL, and hands the module to
     * driver_note_files. */
    void (*translate)(Settings *settings, const AsmOptions *options, Bytes *object, Strings *files);
} Language;

/* Returns the exit status. */
int driver_main(const Language *language, void *language_settings, char **argv);

/* Makes a native object, now or once every module is known, and then releases the program. The
 * language has added the module to `settings->survey`. */
void driver_generate(Settings *settings, Unit unit);

/* Adds the files that a module read to those that -MD lists, and that no output may replace. */
void driver_note_files(Settings *settings, const Module *module, Strings *files);

/* Has a file written when the command has read all its inputs, unless it is one of them. */
void driver_output(Settings *settings, const char *path, const void *data, size_t length);

/* Reports a fault in the command line, or another that has no source line. */
void driver_error(Settings *settings, const char *ident, const char *format, ...) PRINTF_LIKE(3, 4);

/* Reads a qualifier's value, KEYWORD or (KEYWORD,...), against a NULL-ended list. Returns a bit for
 * each keyword given; with `negated`, NOKEYWORD is allowed and its bit goes there. */
uint32_t driver_keywords(Settings *settings, const Argument *argument, const char *const *keywords,
                         uint32_t *negated);
