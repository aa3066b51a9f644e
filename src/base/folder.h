/* Finds names in a folder whatever their letter case and version, without reading a large folder
 * through each time. */
#pragma once

#include "base/filespec.h"

/* The length of a file's name without its ";N". */
size_t folder_stem_length(const char *name);

/* Appends the names in `folder` that, but for case and version, are one of `stems`, which are
 * distinct and end with NULL. False if the caller must read the folder instead; it should then
 * tell folder_note_read how many names there were. */
bool folder_look_up(const char *folder, const char *const *stems, FileList *names);
void folder_note_read(const char *folder, size_t count);
