/* What the files of RMS's services share. */
#pragma once

#include "rms/common/name.h"
#include "rms/common/xab.h"
#include "rms/rms.h"
#include "rms/state.h"

/* NULL if the FAB is not open. */
static inline File *file_of(Address fab) {
    unsigned id = peek16(fab + FAB$W_IFI);
    return id < FILE_SLOTS ? rms_state.files[id] : NULL;
}

/* create.c */

/* As version_plan. Of the FAB's `options`, MXV and SUP count. */
Status plan_version(Address fab, const FileSpec *spec, uint32_t options, NewVersion *plan);
/* `path` is where name_locate would put it, and becomes where it is. */
Status file_create(Address fab, File *file, const FileSpec *spec, char path[FILESPEC_PATH_SIZE],
                   const FolderLock *lock);

/* close.c */

/* Frees the file, and writes nothing more. Returns an errno, or 0. */
int file_discard(File *file);
/* Has the files closed at exit and, if they may have something to do then, on a signal. */
void files_guard(bool on_signals);

/* stream.c */

void streams_drop(File *file);
