/* File names in a FAB, and what a NAM block says of them. */
#pragma once

#include "disk/version.h"
#include "rms/common/blocks.h"

/* A file name and its defaults, in order of strength. */
typedef struct {
    char text[FILESPEC_NAME_SIZE];
    char defaults[2][FILESPEC_NAME_SIZE];
} Name;

Status name_from_fab(Address fab, Name *name);
FileSpecStatus name_expand(const Name *name, unsigned element, FileSpec *spec);
FileSpecStatus name_expand_for(const Name *name, bool writing, unsigned element, FileSpec *spec);
Status name_status(Address fab, FileSpecStatus status);
Status nam_set_expanded(Address nam, const FileSpec *spec);
/* A `version` of 0 has it worked out, which means reading the directory. */
Status nam_set_resultant(Address nam, const char *path, bool as_unix, int version);
/* The string alone, so that a file need not be made before it is known to fit. */
Status nam_set_name(Address nam, const char *path, bool as_unix, int version);
void nam_note_versions(Address nam, const NewVersion *plan);
/* Fills in the expanded string from the text alone, for a node or device that is not here. */
Status nam_set_syntax(Address fab, Address nam, const Name *name);
/* The file that a FAB names, by identifier or else by name. With RMS$_FNF, `path` is where it
 * would be created. Fills in the expanded string. */
Status name_locate(Address fab, bool creating, FileSpec *spec, char path[FILESPEC_PATH_SIZE]);
/* The same for a file that is to be deleted or renamed, whatever access the FAB asks for. */
Status name_locate_entry(Address fab, FileSpec *spec, char path[FILESPEC_PATH_SIZE]);
