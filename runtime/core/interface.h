/* The functions and variables that compiled code uses, as C declares them. */
#pragma once

#include "base/abi.h"

struct Activation;

#define FUNCTION(name, result, ...) result name(__VA_ARGS__);
#define LIBRARY_FUNCTION(...)
#define VARIABLE(name, type) extern type name;
#define LONG(name) uint32_t name
#define QUAD(name) uint64_t name
#define OCTA(name) unsigned __int128 name
#define POINTER(type, name) type name
#define NOTHING void
#define NEVER _Noreturn void
#define NO_PARAMETERS void
#include "base/interface.def"
