/* Formatted ASCII output: the directives of $FAO, over arguments that callbacks supply. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    FAO_OK,
    FAO_OVERFLOW,      /* the output was cut to the buffer's size */
    FAO_BAD_DIRECTIVE, /* the output holds what came before it */
    FAO_BAD_ARGUMENT,  /* a callback refused */
    FAO_BAD_TIME,      /* one that $ASCTIM would refuse */
} FaoStatus;

/* Arguments are numbered from 0; !- and !+ move among them. */
typedef struct {
    void *context;
    /* An argument's value: a number, a length or an address. */
    bool (*number)(void *context, size_t index, uint64_t *value);
    /* The text that an argument of !AS describes. */
    bool (*string)(void *context, size_t index, const char **text, size_t *length);
    /* The bytes at an address, or NULL. May itself be NULL where there are no addresses. */
    const void *(*memory)(void *context, uint64_t address, size_t length);
} FaoSource;

typedef struct {
    FaoStatus status;
    size_t length;         /* bytes written; no NUL follows them */
    size_t arguments_used; /* the index after the last argument taken */
} FaoResult;

FaoResult fao_format(const char *control, size_t control_length, const FaoSource *source,
                     char *output, size_t capacity);
