/* What the STR$ routines share. They signal their errors, and return only warnings. */
#pragma once

#include "core/routine.h"

/* A ROUTINE that stops with STR$_WRONUMARG when it has fewer than `least` arguments. */
#define STR_ROUTINE(name, least) CHECKED_ROUTINE(name, least, str_stop(STR$_WRONUMARG))

_Noreturn Status str_stop(Status condition);
Text str_read(Address descriptor);
/* Gives SS$_NORMAL or STR$_TRU. */
Status str_write(Address descriptor, Text text);
