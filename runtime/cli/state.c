#include "cli/state.h"

CliState cli_state = {.answer = {0, DSC$K_DTYPE_T, DSC$K_CLASS_D, 0}};
