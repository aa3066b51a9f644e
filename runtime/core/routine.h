/* What every service and library routine is written with. */
#pragma once

#include "core/core.h"
#include "data/descriptor.h"

/* MACRO-64 code may call a routine without counting the arguments that it always takes. */
#define ALWAYS_TAKES(name, least, checks)                                                          \
    DECLARE_ROUTINE(name);                                                                         \
    static Signature name##_signature                                                              \
        __attribute__((used, section("sb_signatures"), aligned(8))) = {name, .count = (least),     \
                                                                       .checks_count = (checks)}

/* A ROUTINE that always takes `least` arguments, and does not check. */
#define FIXED_ROUTINE(name, least)                                                                 \
    ALWAYS_TAKES(name, least, false);                                                              \
    ROUTINE(name)

/* A ROUTINE that gives `failure` when it has fewer than `least` arguments. */
#define CHECKED_ROUTINE(name, least, failure)                                                      \
    ALWAYS_TAKES(name, least, true);                                                               \
    COUNTED_ROUTINE(name, least, failure)

/* The same, where even MACRO-64 code must count them, as it must for a service on an Alpha. */
#define COUNTED_ROUTINE(name, least, failure)                                                      \
    static Status name##_checked(Args args);                                                       \
    ROUTINE(name) {                                                                                \
        return arg_count(args) < (least) ? (failure) : name##_checked(args);                       \
    }                                                                                              \
    static Status name##_checked(__attribute__((unused)) Args args)

/* A system service checks its addresses, and answers SS$_ACCVIO. A library routine runs as part
 * of its caller, so there a bad address is an access violation like any other. */
#define SERVICE(name, least) COUNTED_ROUTINE(name, least, SS$_INSFARG)
#define LIB_ROUTINE(name, least) CHECKED_ROUTINE(name, least, LIB$_WRONUMARG)

/* Gives a routine a second name. */
#define SYNONYM(name, original)                                                                    \
    ROUTINE(name) {                                                                                \
        return original##_body(args);                                                              \
    }

/* Copies text and a descriptor of it to the VAX stack, for a callback. The caller restores SP. */
Address string_on_stack(Text text);
