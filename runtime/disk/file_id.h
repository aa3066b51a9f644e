/* File identifiers, as a NAM block and a file information block hold them. */
#pragma once

#include "host/address.h"

enum { FILE_ID_SIZE = 6 };

/* Stores zeros if there is no such file. */
void file_id_store(Address place, const char *path);
bool file_id_is_known(Address id);
/* Whether it was given out for more than one path, as it is for links. */
bool file_id_has_aliases(Address id);
bool file_id_is_of(Address id, const char *path);
/* The file with a six-byte identifier that this process has been given; otherwise NULL. */
const char *file_id_path(Address id);
