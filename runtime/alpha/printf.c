/* DEC C's printf family, whose names say which format a double has. Unlike the host's, these know
 * that a long has 32 bits, and that an argument keeps its place whatever its type. */
#include "alpha/signature.h"
#include "base/vaxfloat.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct Printing {
    FILE *out;
    char doubles; /* 'D', 'G' or 'T' */
    unsigned next_argument;
    AlphaCall call;
} Printing;

static uint64_t take(Printing *printing) {
    return alpha_argument(&printing->call, printing->next_argument++);
}

static long double take_double(Printing *printing) {
    uint64_t bits = take(printing);
    VaxFloat number;
    double ieee;
    memcpy(&ieee, &bits, sizeof ieee);
    if (printing->doubles == 'T')
        return ieee;
    return vaxfloat_unpack(printing->doubles == 'D' ? VAX_D : VAX_G, bits, &number)
               ? vaxfloat_to_host(number)
               : NAN;
}

/* count = "*" | {digit} */
static int scan_count(Printing *printing, const char **at) {
    if (**at == '*') {
        ++*at;
        return (int)take(printing);
    }
    unsigned count = 0;
    while (**at >= '0' && **at <= '9')
        count = count * 10 + (unsigned)(*(*at)++ - '0');
    return (int)count;
}

/* conversion = {flag} count ["." count] [size] letter, from after the "%". Returns its end. */
static const char *convert(Printing *printing, const char *start) {
    enum { MOST_FLAGS = 8 };
    const size_t flags = strspn(start, "-+ #0");
    const char *at = start + flags;
    int width = scan_count(printing, &at), precision = -1;
    if (*at == '.') {
        at++;
        precision = scan_count(printing, &at);
    }
    unsigned unused_bits = *at == 'h' ? 48 : *at == 'L' || (at[0] == 'l' && at[1] == 'l') ? 0 : 32;
    at += strspn(at, "hlL");
    const char letter = *at;
    const bool is_integer = letter && strchr("diouxX", letter),
               is_floating = letter && strchr("eEfgG", letter);
    char format[MOST_FLAGS + 8];
    snprintf(format, sizeof format, "%%%.*s*.*%s%c", flags < MOST_FLAGS ? (int)flags : MOST_FLAGS,
             start,
             is_floating  ? "L"
             : is_integer ? "ll"
                          : "",
             letter == 'c' ? 's' : letter);
    if (is_integer) {
        uint64_t value = take(printing) << unused_bits;
        value =
            strchr("di", letter) ? (uint64_t)((int64_t)value >> unused_bits) : value >> unused_bits;
        fprintf(printing->out, format, width, precision, (unsigned long long)value);
    } else if (is_floating) {
        fprintf(printing->out, format, width, precision, take_double(printing));
    } else if (letter == 's') {
        fprintf(printing->out, format, width, precision, (char *)(uintptr_t)take(printing));
    } else if (letter == 'c') {
        fprintf(printing->out, format, width, 1, (char[]){(char)take(printing), '\0'});
    } else if (letter == 'p') {
        fprintf(printing->out, "%*X", width, (unsigned)take(printing));
    } else if (letter == '%') {
        fputc('%', printing->out);
    } else {
        sb_fatal("BADFORMAT", "printf has no conversion %%%.*s", (int)(at - start) + 1, start);
    }
    return at + 1;
}

typedef enum { TO_STDOUT, TO_STREAM, TO_STRING } Destination;

static void close_printing(void *out) {
    if (*(FILE **)out)
        fclose(*(FILE **)out);
}

static void free_text(void *text) {
    free(*(char **)text);
}

static void print(char doubles, Destination destination) {
    char *text = NULL;
    size_t length = 0;
    Printing printing = {open_memstream(&text, &length), doubles,
                         .next_argument = destination != TO_STDOUT};
    ON_LEAVING(free_text, &text);
    ON_UNWIND(close_printing, &printing.out);
    sb_alpha_describe_call(&printing.call, 0);
    sb_cpu.r[0] = UINT64_MAX;
    if (!printing.out)
        return;
    for (const char *at = (char *)(uintptr_t)take(&printing); *at;) {
        if (*at == '%')
            at = convert(&printing, at + 1);
        else
            fputc(*at++, printing.out);
    }
    void *target =
        destination == TO_STDOUT ? stdout : (void *)(uintptr_t)alpha_argument(&printing.call, 0);
    bool is_whole = fclose(printing.out) == 0;
    printing.out = NULL;
    if (is_whole && (destination == TO_STRING ? memcpy(target, text, length + 1) != NULL
                                              : fwrite(text, 1, length, target) == length))
        sb_cpu.r[0] = length;
}

#define FAMILY(prefix)                                                                             \
    ALPHA_ROUTINE(DECC$##prefix##PRINTF) {                                                         \
        print(#prefix[0], TO_STDOUT);                                                              \
    }                                                                                              \
    ALPHA_ROUTINE(DECC$##prefix##FPRINTF) {                                                        \
        print(#prefix[0], TO_STREAM);                                                              \
    }                                                                                              \
    ALPHA_ROUTINE(DECC$##prefix##SPRINTF) {                                                        \
        print(#prefix[0], TO_STRING);                                                              \
    }

FAMILY(D)
FAMILY(DX)
FAMILY(G)
FAMILY(GX)
FAMILY(T)
FAMILY(TX)
