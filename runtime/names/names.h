/* Logical names and DCL symbols. Both start as the environment, and children inherit both. */
#pragma once

#include "core/routine.h"

/* Gives SS$_SUPERSEDE if the name had a value. */
Status logical_define(Text name, const Text *values, size_t count);
Status logical_delete(Text name);

/* Notes a change that on VMS would outlive the program, as a line for the shell in the file that
 * SPITBROOK_EXPORT names. A NULL value unsets the name. */
void export_variable(const char *name, const char *value);
void export_directory(const char *path);
