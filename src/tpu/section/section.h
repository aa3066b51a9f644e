/* Section files: what SAVE writes and /SECTION reads. Procedures and key definitions are stored as
 * source, without comments, and are compiled when first used. So a section starts at once, no
 * damage to it can reach the interpreter, and it outlives any change to the bytecode. */
#pragma once

#include "tpu/core/tpu.h"

typedef struct SectionCounts {
    int procedures, variables, keys;
} SectionCounts;

SectionCounts section_write(Tpu *tpu, Bytes *file);
/* Whether the file starts as a section does. */
bool section_is_at(const char *path);
/* Returns NULL, or why the file is no good. */
const char *section_read(Tpu *tpu, const char *bytes, size_t length);
