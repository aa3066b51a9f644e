/* Calling MACRO routines and the VMS runtime from C.
 *
 *     SPITBROOK_ROUTINE(CHECKSUM);
 *     static char text[] = "static data is below 2 GiB";
 *     int32_t sum = spitbrook_call(CHECKSUM, text, sizeof text);
 *
 * MACRO symbols are in upper case. MACRO-32 addresses have 32 bits: static data and string
 * literals fit, and so does memory from spitbrook_alloc; automatic variables and malloc's blocks do
 * not. Calls from several threads take turns. */
#ifndef SPITBROOK_H
#define SPITBROOK_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Declares a routine that CALLS can reach: a .ENTRY, a MACRO-64 procedure or a runtime routine. */
#define SPITBROOK_ROUTINE(name) extern const uint16_t name[]

/* A fixed-length string descriptor. */
typedef struct SpitbrookDescriptor {
    uint16_t length;
    uint8_t type, kind;
    uint32_t address;
} SpitbrookDescriptor;

/* Zeroed memory that MACRO-32 can address, or NULL when there is none. */
void *spitbrook_alloc(size_t size);
void spitbrook_free(void *block);

/* A pointer as a longword. One that does not fit ends the program with a message. */
uint32_t spitbrook_address(const void *pointer);

/* A descriptor of a copy of `text`, in one block for spitbrook_free. NULL if the text is longer
 * than 65,535 bytes or there is no memory. */
SpitbrookDescriptor *spitbrook_string(const char *text);

/* Calls a routine with up to 255 longword arguments and returns R0. An argument that does not fit
 * a longword ends the program with a message, rather than being cut. */
int32_t spitbrook_callv(const void *routine, size_t count, const intptr_t *arguments);

/* The same with quadword arguments and all of R0, for MACRO-64 and for QUAD_ARGS routines. */
int64_t spitbrook_callv64(const void *routine, size_t count, const intptr_t *arguments);

/* R0 to R31 as the latest call left them. */
int64_t spitbrook_register(unsigned number);

#ifdef __cplusplus
}
#endif

/* spitbrook_call(routine, ...) and spitbrook_call64(routine, ...) take up to 12 integers and
 * pointers. They need C; C++ uses the functions above. */
#define spitbrook_call(...) SPITBROOK_APPLY_(spitbrook_callv, __VA_ARGS__)
#define spitbrook_call64(...) SPITBROOK_APPLY_(spitbrook_callv64, __VA_ARGS__)

#define SPITBROOK_APPLY_(function, ...)                                                            \
    SPITBROOK_LIST_(function,                                                                      \
                    SPITBROOK_COUNT_(__VA_ARGS__, spitbrook_too_many_arguments, 12, 11, 10, 9, 8,  \
                                     7, 6, 5, 4, 3, 2, 1, 0, 0),                                   \
                    __VA_ARGS__, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)
#define SPITBROOK_COUNT_(routine, a, b, c, d, e, f, g, h, i, j, k, l, m, count, ...) count
#define SPITBROOK_LIST_(function, count, routine, a, b, c, d, e, f, g, h, i, j, k, l, ...)         \
    function(routine, count,                                                                       \
             (const intptr_t[]){(intptr_t)(a), (intptr_t)(b), (intptr_t)(c), (intptr_t)(d),        \
                                (intptr_t)(e), (intptr_t)(f), (intptr_t)(g), (intptr_t)(h),        \
                                (intptr_t)(i), (intptr_t)(j), (intptr_t)(k), (intptr_t)(l)})

#endif
