/* Calls from compiled code to the runtime, by the rows of base/interface.def. */
#pragma once

#include "native/native.h"

typedef enum {
#define FUNCTION(name, ...) RUNTIME_##name,
#define LIBRARY_FUNCTION FUNCTION
#define VARIABLE(name, type) RUNTIME_##name,
#include "base/interface.def"
} RuntimeName;

/* After a function that does not return, the caller still ends the block. */
Value native_call(Native *native, RuntimeName function, unsigned count, Value *arguments);
#define CALL_RUNTIME(native, name, ...) native_call(native, RUNTIME_##name, VALUES(__VA_ARGS__))
/* Has the runtime perform a VAX instruction. Returns the Trap. */
Value native_call_instruction(Native *native, const char *instruction, Value heavy);
/* The address of one of the variables. */
Value native_variable(Native *native, RuntimeName variable);
