/* The interpreter. */
#pragma once

#include "tpu/core/call.h"

enum {
    MAX_CALL_DEPTH = 100000,
    MAX_STACK_VALUES = 1 << 22,
    MAX_NESTING = 200, /* of EXECUTE and the like, each of which takes C stack */
};

/* Runs a program, or a procedure without arguments, and returns its result. If `tpu->unwind` is
 * then set, the caller is to return as soon as it can. */
Value vm_run(Tpu *tpu, Code *code);
/* Runs a program if `program` is one. */
void vm_run_action(Tpu *tpu, Value program);
/* Calls the procedure if there is one of that name. */
void vm_call_if_defined(Tpu *tpu, const char *name);
/* The variable that was passed to a built-in, for assign(), or NULL if the argument is not one. */
Value *argument_variable(Tpu *tpu, const Call *call, int index);
/* Lets go of the frames of a run that was left by longjmp. */
void vm_drop_frames(Tpu *tpu);
/* Ends an ABORT or a Ctrl/C that has left every procedure. Returns whether there was one. */
bool vm_settle(Tpu *tpu);
