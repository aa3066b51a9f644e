/* Reads ELF objects, archives, shared libraries and programs: the symbols that
 * they define and refer to, and the notes of base/notes.h. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct ObjectSymbol {
    const char *name;
    uint64_t value, size; /* a common block's value is its alignment */
    bool is_weak, is_absolute, is_function, is_common, is_undefined;
    bool is_shared, is_archived;
} ObjectSymbol;

/* For each ELF file, `module` is called first, then `note` for each note, then `symbol`. Any may
 * be NULL. */
typedef struct ObjectReader {
    void *context;
    /* `member` is NULL outside an archive, and ends at `length`. */
    void (*module)(void *context, const char *member, size_t length, const char *bytes,
                   size_t size);
    void (*symbol)(void *context, const ObjectSymbol *symbol);
    void (*note)(void *context, const char *record);
} ObjectReader;

/* Passes over whatever is damaged, which the linker will report. Texts point into `bytes`. */
void objects_read(const char *bytes, size_t size, const ObjectReader *reader);
/* Whether a file defines a name, and if so its value. */
bool objects_find(const char *bytes, size_t size, const char *name, uint64_t *value);
