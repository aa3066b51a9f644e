/* An object from -c is watched code, since it may meet anything. So that a program in which nothing
 * watches loses no speed by being built in parts, an annex may follow the ELF file:
 *
 *     the module's survey, as survey_write has it
 *     a second ELF object, not watched
 *     the sizes of those two, in 64 bits each, and ANNEX_MARK
 *
 * Linkers and archivers pass over it. A tool that rewrites the object, such as strip or ld -r,
 * drops it, so it never outlives the code that it matches. */
#pragma once

#include "asm/survey.h"
#include "base/bytes.h"

#define ANNEX_MARK "spitbrook annex1"

typedef struct Annex {
    const char *survey, *object;
    size_t survey_size, object_size;
} Annex;

void annex_add(Bytes *file, const Survey *survey, const Bytes *object);
/* False if the object has none. */
bool annex_find(const char *bytes, size_t size, Annex *annex);
/* Puts each annex's object where its own was, in an object or an archive. Members keep their
 * offsets, so an archive's index still serves. Returns whether there was any. */
bool annex_promote(Bytes *file);
