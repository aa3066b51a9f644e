/* The process's state: logical names and symbols, beyond what the environment can hold. */
#pragma once

#include "base/filespec.h"
#include "base/table.h"

typedef struct {
    Table logicals, symbols;         /* by name, in upper case */
    char folder[FILESPEC_PATH_SIZE]; /* the latest translation that was given a closing slash */
} NameState;
extern NameState name_state;
