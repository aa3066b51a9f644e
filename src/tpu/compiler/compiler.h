/* Compiles TPU source: parse.c and expression.c build a tree and declare names, then generate.c
 * turns it into bytecode. The two passes let code use what is declared further down. */
#pragma once

#include "tpu/core/tpu.h"

enum {
    MAX_LOCALS = 255, /* DEC's limit, and likewise for parameters */
    MAX_LOCAL_CONSTANTS = 4000,
    MAX_NAME_LENGTH = 132,
    MAX_SYNTAX_DEPTH = 2000, /* of statements and expressions, which take C stack to compile */
    MAX_COMPILE_ERRORS = 20,
};

/* Defines the procedures, constants and variables in `text`, and yields its statements as a program
 * or, if there are none, 0. On failure shows why, defines nothing, and returns false. `origin`
 * names the source in messages, and may be NULL. */
bool compile_source(Tpu *tpu, const char *text, size_t length, const char *origin, Value *program);

/* Likewise for text from a section file, on which nothing informational needs saying again. */
bool compile_saved_program(Tpu *tpu, const String *source, Value *program);
/* Makes sure that a procedure has its code. */
bool compile_saved_procedure(Tpu *tpu, Symbol *procedure);
