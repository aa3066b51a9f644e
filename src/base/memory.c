/* The checked allocators. */
#include "base/memory.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static _Thread_local MemoryRescue *current_rescue;

MemoryRescue *memory_set_rescue(MemoryRescue *rescue) {
    MemoryRescue *former = current_rescue;
    current_rescue = rescue;
    return former;
}

void out_of_memory(void) {
    MemoryRescue *rescue = memory_set_rescue(NULL);
    if (rescue)
        rescue->escape(rescue);
    fprintf(stderr, "%s: error: out of memory\n", program_invocation_short_name);
    errno = ENOMEM;
    exit(1);
}

static void *checked(void *block) {
    if (!block)
        out_of_memory();
    return block;
}

void *xmalloc(size_t size) {
    return checked(malloc(size ? size : 1));
}

void *xcalloc(size_t count, size_t size) {
    return checked(calloc(count ? count : 1, size ? size : 1));
}

void *xrealloc(void *block, size_t size) {
    return checked(realloc(block, size ? size : 1));
}

char *xstrdup(const char *text) {
    return checked(strdup(text));
}

char *xstrndup(const char *text, size_t length) {
    return checked(strndup(text, length));
}

char *xformat(const char *format, ...) {
    va_list arguments;
    char *text;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return checked(length < 0 ? NULL : text);
}
