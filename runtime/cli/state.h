/* The process's state: the command that it is obeying. */
#pragma once

#include "base/bytes.h"
#include "cli/command.h"

typedef struct {
    Command command;   /* whose `line` is NULL until one is parsed */
    Bytes line;        /* as it is being put together */
    Descriptor answer; /* for the program's input routine to fill */
    uint16_t answer_length;
} CliState;
extern CliState cli_state;
