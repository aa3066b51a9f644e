/* Generates code. A command that links first surveys all of its inputs, since a program in which
 * nothing watches the machine (asm/survey.h) can have faster code. */
#include "driver/job.h"

#include "base/objects.h"
#include "driver/annex.h"

#include <string.h>

static bool emit(Settings *settings, Unit unit, bool watched, Bytes *object) {
    Native native;
    unit.options.watched = watched;
    native_open(&native, unit.module, unit.options);
    unit.lower(&native, unit.program);
    bool done = native_finish(&native, object, &settings->diag);
    native_close(&native);
    return done;
}

static bool deserves_annex(const Settings *settings, NativeOptions options) {
    return !settings->whole && !settings->is_watched && options.optimize && !options.emit_llvm &&
           !options.machine_listing && !survey_is_watched_in_company(settings->survey);
}

/* A listing of the machine code cannot wait. */
void driver_generate(Settings *settings, Unit unit) {
    Whole *whole = settings->whole;
    Bytes unwatched = {0};
    unit.options = settings->native;
    if (whole && !unit.options.machine_listing) {
        VEC_PUSH(&whole->units, unit);
        return;
    }
    if (whole)
        whole->has_watched_code = true;
    if (emit(settings, unit, true, unit.object) && deserves_annex(settings, unit.options) &&
        emit(settings, unit, false, &unwatched))
        annex_add(unit.object, settings->survey, &unwatched);
    bytes_free(&unwatched);
    unit.release(unit.program);
}

typedef struct Reading {
    Whole *whole;
    bool has_annex; /* the module that is being read */
    Strings used_by_c;
} Reading;

static void note_module(void *context, const char *member, size_t length, const char *bytes,
                        size_t size) {
    Reading *reading = context;
    Annex annex;
    (void)member, (void)length;
    if ((reading->has_annex = annex_find(bytes, size, &annex)))
        survey_read(&reading->whole->survey, annex.survey, annex.survey_size);
    else
        survey_note_c(&reading->whole->survey);
}

/* What gcc -flto makes has only this symbol, and hides the rest. */
static void note_symbol(void *context, const ObjectSymbol *symbol) {
    Reading *reading = context;
    reading->whole->has_watched_code |= strcmp(symbol->name, "__gnu_lto_slim") == 0;
    if (symbol->is_undefined && !reading->has_annex)
        VEC_PUSH(&reading->used_by_c, symbol->name);
}

/* Only MACRO objects have notes. */
static void note_record(void *context, const char *record) {
    Reading *reading = context;
    (void)record;
    reading->whole->has_watched_code |= !reading->has_annex;
}

static bool is_c_library(const char *name) {
    static const char *const names[] = {"c", "dl", "m", "pthread", "rt"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(name, names[i]) == 0)
            return true;
    return false;
}

/* Whether one of the words of -Wl,A,B brings code in. */
static bool hides_input(const char *flag) {
    char *copy = xstrdup(flag), *rest = copy;
    bool hides = false;
    for (const char *word; (word = strsep(&rest, ","));)
        hides |= word[0] == '@' || job_is_for_linker(word) ||
                 (strncmp(word, "-l", 2) == 0 && !is_c_library(word + 2)) ||
                 strcmp(word, "--library") == 0 || strncmp(word, "--library=", 10) == 0;
    free(copy);
    return hides;
}

/* The object stays in `input`, since the survey points into it, and its file may be about to go.
 * What cannot be seen into may be watched. */
static void survey_input(Reading *reading, Input *input) {
    static const char thin_archive[] = "!<thin>\n";
    if ((input->kind == INPUT_LIBRARY && !is_c_library(input->path)) ||
        (input->kind == INPUT_FLAG && hides_input(input->path)))
        reading->whole->has_watched_code = true;
    if (!input->object_path || !bytes_read_file(&input->object, input->object_path))
        return;
    if (strncmp(bytes_text(&input->object), thin_archive, strlen(thin_archive)) == 0)
        reading->whole->has_watched_code = true;
    objects_read(input->object.data, input->object.length,
                 &(ObjectReader){reading, note_module, note_symbol, note_record});
}

static bool is_watched(Job *job) {
    Whole *whole = job->settings.whole;
    Reading reading = {.whole = whole};
    VEC_EACH(input, &job->inputs)
        survey_input(&reading, input);
    VEC_EACH(name, &reading.used_by_c)
        survey_note_use_by_c(&whole->survey, *name);
    VEC_FREE(&reading.used_by_c);
    bool watched = job->settings.is_watched || whole->has_watched_code || job_failed(job) ||
                   survey_is_watched(&whole->survey);
    survey_free(&whole->survey);
    return watched;
}

void job_generate(Job *job) {
    Whole *whole = job->settings.whole;
    bool watched = is_watched(job);
    /* Interrupts wait while there are temporary files, and what follows may take long. */
    job_clean_up(job);
    VEC_EACH(input, &job->inputs) {
        bool is_promoted = !watched && input->object.length && annex_promote(&input->object);
        if (input->kind == INPUT_LINKER && !is_promoted)
            bytes_free(&input->object);
    }
    VEC_EACH(unit, &whole->units) {
        if (!job_failed(job))
            emit(&job->settings, *unit, watched, unit->object);
        unit->release(unit->program);
    }
    VEC_FREE(&whole->units);
}
