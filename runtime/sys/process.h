/* This process and its children, as VMS names them. */
#pragma once

#include "core/routine.h"

#include <sys/types.h>

/* Finds the process of a service's PIDADR and PRCNAM, and stores its id at PIDADR. Only this
 * process and those that it has spawned can be named. */
Status process_find(Address id, Address name, pid_t *process);
/* The same, for services that can act only on their caller. */
Status process_must_be_self(Address id, Address name);

/* `name` may be empty. Returns SS$_DUPLNAM if another process has it. */
Status process_check_name(Text name);
void process_add(pid_t process, Text name);
void process_remove(pid_t process);
