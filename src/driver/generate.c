/* Generates code. A command that links first surveys all of its inputs, since a program in which
 * nothing watches the machine (asm/survey.h) can have faster code. */
#include "driver/job.h"

#include "base/objects.h"

#include <string.h>

static void finish(Settings *settings, Unit *unit, bool wanted) {
    if (wanted) {
        Native native;
        native_open(&native, unit->module, unit->options);
        unit->lower(&native, unit->program);
        native_finish(&native, unit->object, &settings->diag);
        native_close(&native);
    }
    unit->release(unit->program);
}

/* A listing of the machine code cannot wait. */
void driver_generate(Settings *settings, Unit unit) {
    Whole *whole = settings->whole;
    unit.options = settings->native;
    unit.options.watched = true;
    if (whole && !unit.options.machine_listing) {
        VEC_PUSH(&whole->units, unit);
        return;
    }
    if (whole)
        whole->has_watched_code = true;
    finish(settings, &unit, true);
}

static void note_module(void *whole, const char *member, size_t length, const char *bytes,
                        size_t size) {
    (void)member, (void)length, (void)bytes, (void)size;
    survey_note_c(&((Whole *)whole)->survey);
}

static void note_symbol(void *whole, const ObjectSymbol *symbol) {
    if (symbol->is_undefined)
        survey_note_use_by_c(&((Whole *)whole)->survey, symbol->name);
}

/* Only MACRO objects have notes. */
static void note_record(void *whole, const char *record) {
    (void)record;
    ((Whole *)whole)->has_watched_code = true;
}

static bool is_c_library(const char *name) {
    static const char *const names[] = {"c", "dl", "m", "pthread", "rt"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(name, names[i]) == 0)
            return true;
    return false;
}

/* An object that this command has made stays in `input`, since its file is about to go. */
static void survey_input(Whole *whole, Input *input) {
    if (input->kind == INPUT_LIBRARY && !is_c_library(input->path))
        whole->has_watched_code = true;
    if (!input->object_path || !bytes_read_file(&input->object, input->object_path))
        return;
    objects_read(input->object.data, input->object.length,
                 &(ObjectReader){whole, note_module, note_symbol, note_record});
    if (input->kind == INPUT_LINKER)
        bytes_free(&input->object);
}

void job_generate(Job *job) {
    Whole *whole = job->settings.whole;
    VEC_EACH(input, &job->inputs)
        survey_input(whole, input);
    /* Interrupts wait while there are temporary files, and what follows may take long. */
    job_clean_up(job);
    bool watched = whole->has_watched_code || job_failed(job) || survey_is_watched(&whole->survey);
    survey_free(&whole->survey);
    VEC_EACH(unit, &whole->units) {
        unit->options.watched = watched;
        finish(&job->settings, unit, !job_failed(job));
    }
    VEC_FREE(&whole->units);
}
