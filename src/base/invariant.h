/* States what the code relies on. The sanitizer build checks it; other builds only compile it. */
#pragma once

#include <stdio.h>
#include <stdlib.h>

/* For a check that walks a whole structure: `if (CHECKS_INVARIANTS) check_tree(tree);`. */
#ifdef SPITBROOK_SANITIZE
enum { CHECKS_INVARIANTS = 1 };
#else
enum { CHECKS_INVARIANTS = 0 };
#endif

static inline _Noreturn void invariant_failed(const char *file, int line, const char *condition) {
    fprintf(stderr, "%s:%d: an invariant does not hold: %s\n", file, line, condition);
    abort();
}

#define INVARIANT(condition)                                                                       \
    (CHECKS_INVARIANTS && !(condition) ? invariant_failed(__FILE__, __LINE__, #condition) : (void)0)
