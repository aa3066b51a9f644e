/* What the linker must be told about MACRO's symbols and psects, and what its complaints mean. */
#pragma once

#include "base/objects.h"
#include "driver/job.h"

/* An object, a member of an archive, or a shared library. */
typedef struct LinkModule {
    const char *name; /* for messages */
    const char *bytes;
    size_t size;
    Strings references;
    const struct Use *bad_transfer; /* its .END, if that names data */
    bool is_archived, is_taken;
    bool has_psect_notes;
    bool must_be_extracted; /* it is wanted for a label that the archive's index lacks */
} LinkModule;

typedef struct Definition {
    ObjectSymbol symbol;
    LinkModule *module;
    bool is_overlay_label;
    const struct Definition *rival; /* one whose name differs only in case */
} Definition;

/* One module's part of a psect. */
typedef struct Contribution {
    const LinkModule *module;
    const char *name;
    const char *block; /* the common block of an OVR psect, or NULL */
    uint64_t size, alignment;
    uint32_t flags;
    bool has_attributes;
} Contribution;

typedef struct OverlayLabel {
    const Definition *definition;
    const char *block;
    long offset;
} OverlayLabel;

typedef struct Resolver {
    Job *job;
    const char *path;          /* of the input being read */
    Table definitions, folded; /* by name, and by name in upper case */
    Table first_use;
    VEC(struct Use *) uses;
    VEC(LinkModule *) modules;
    VEC(Contribution) contributions;
    VEC(OverlayLabel) overlay_labels;
    Strings reserved_names; /* those defined that start as the runtime's own do */
    VEC(Bytes) files;
    Bytes script;   /* assignments for the linker script */
    Bytes assembly; /* the text of one more module */
    bool wants_libm;
    Bytes runtime; /* its archive, once that is needed */
} Resolver;

/* resolve.c */
/* Reads the symbols and notes of an object or a library that the user named as `shown`. */
void resolver_read(Resolver *resolver, const char *path, const char *shown);
/* What `name` will mean, or NULL. One of MACRO's externals matches in any case. */
const Definition *resolver_definition(Resolver *resolver, const char *name);
/* MACRO's names are in upper case: gives those that nothing defines to C symbols in any case. */
void resolver_match_c_names(Resolver *resolver);
/* Reports what the program defines under one of the names that `runtime` keeps for itself. */
void resolver_check_reserved(Resolver *resolver, const char *runtime);
void resolver_check_transfer(Resolver *resolver);
void resolver_report_undefined(Resolver *resolver, const char *name);
void resolver_free(Resolver *resolver);

/* modules.c. Sets each module's is_taken, once all have been read. */
void modules_choose(Resolver *resolver);

/* psects.c. After that, reports conflicts and adds the OVR psects to the assembly text. */
void psects_lay_out(Resolver *resolver);
