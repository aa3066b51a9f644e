/* Translates a MACRO-64 module to LLVM's form, ahead of time. */
#pragma once

#include "alpha/program.h"
#include "asm/survey.h"
#include "native/native.h"

/* Warns of the instructions that fault on the host. */
void alpha_check_host(const AlphaProgram *program, Diagnostics *diag);
void alpha_survey(const AlphaProgram *program, Survey *survey);
/* Adds the code to `native`, and restates for the host what the module leaves to the linker. */
void alpha_lower(Native *native, AlphaProgram *program);
