/* VAX floating numbers in a program's memory. */
#pragma once

#include "base/vaxfloat.h"
#include "core/routine.h"

#include <math.h>

/* Signals SS$_ROPRAND for a reserved operand, as reading it would on a VAX. */
static inline long double float_load(VaxFormat format, Address address) {
    VaxBits bits = 0;
    VaxFloat number;
    memcpy(&bits, at(address), vaxfloat_size(format));
    if (vaxfloat_unpack(format, bits, &number))
        return vaxfloat_to_host(number);
    VMS_SIGNAL(SS$_ROPRAND);
    return 0;
}

static inline VaxRange float_pack(VaxFormat format, long double value, VaxBits *bits) {
    *bits = 0;
    return isfinite(value) ? vaxfloat_pack(format, vaxfloat_from_host(value), bits) : VAX_OVERFLOW;
}

static inline VaxRange float_store(VaxFormat format, Address address, long double value) {
    VaxBits bits;
    VaxRange range = float_pack(format, value, &bits);
    memcpy(at(address), &bits, vaxfloat_size(format));
    return range;
}
