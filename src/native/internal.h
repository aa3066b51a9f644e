/* What the files of this layer ask of one another. */
#pragma once

#include "native/interface.h"

typedef struct External {
    const Symbol *symbol;
    Value slot; /* a quadword that holds its value, or NULL */
    bool called;
} External;

/* What an object calls one of the source's symbols or psects. */
const char *native_object_name(Native *native, const char *name);
External *native_external(Native *native, const Symbol *symbol);
/* Declares a symbol of unknown size that the module's assembly text or the linker defines. */
Value native_symbol(Native *native, const char *name);
const char *native_psect_symbol(Native *native, const Psect *psect);

/* Sets a variable at the top of its function. */
void native_initialize_local(Native *native, Value local, Value value);

void native_write_image(Native *native);
void native_write_entries(Native *native);
/* Appends, as assembly text, the notes that the link step reads. */
void native_write_notes(Native *native, Bytes *text);
/* Appends bytes as a string of the assembly language. */
void native_quote(Bytes *text, const void *bytes, size_t length);

void native_debug_open(Native *native);
void native_debug_begin(Native *native, Value function, const char *name, Location where);
void native_debug_finish(Native *native);
void native_debug_close(Native *native);
