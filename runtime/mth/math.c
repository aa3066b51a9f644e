/* MTH$ and the OTS$ powers, in F, D and G floating. They compute in the host's long double, which
 * holds any of those exactly. A result comes back in R0, or R0 and R1; and in F0. */
#include "alpha/alpha.h"
#include "support/float.h"

#define RESERVED_OPERAND 0x8000
#define DEGREES (180 / M_PIl)

/* If a handler continues, the result is the reserved operand. */
static Status refuse(Status condition) {
    VMS_SIGNAL(condition, 1, 0);
    set_register(1, 0);
    alpha_return_floating(RESERVED_OPERAND, false);
    return RESERVED_OPERAND;
}

static Status result(VaxFormat format, long double value) {
    VaxBits bits;
    if (float_pack(format, value, &bits) == VAX_OVERFLOW)
        return refuse(isnan(value) ? MTH$_INVARGMAT : MTH$_FLOOVEMAT);
    if (format != VAX_F)
        set_register(1, bits >> 32);
    alpha_return_floating((uint64_t)bits, format == VAX_F);
    return (Status)bits;
}

static long double operand(Args args, unsigned number, VaxFormat format) {
    return float_load(format, arg(args, number));
}

static long double sine_of_degrees(long double x) {
    return fmodl(x, 180) == 0 ? 0 : sinl(fmodl(x, 360) / DEGREES);
}

/* `x` is the argument. The function is refused with `condition` unless `allowed` holds. */
#define FUNCTION_IN(name, format, expression, allowed, condition)                                  \
    CHECKED_ROUTINE(name, 1, refuse(MTH$_WRONUMARG)) {                                             \
        long double x = operand(args, 1, format);                                                  \
        return (allowed) ? result(format, expression) : refuse(condition);                         \
    }
#define PARTIAL(f_name, d_name, g_name, ...)                                                       \
    FUNCTION_IN(MTH$##f_name, VAX_F, __VA_ARGS__)                                                  \
    FUNCTION_IN(MTH$##d_name, VAX_D, __VA_ARGS__)                                                  \
    FUNCTION_IN(MTH$##g_name, VAX_G, __VA_ARGS__)
#define FUNCTION(name, expression) PARTIAL(name, D##name, G##name, expression, true, 0)

PARTIAL(SQRT, DSQRT, GSQRT, sqrtl(x), x >= 0, MTH$_SQUROONEG)
PARTIAL(ALOG, DLOG, GLOG, logl(x), x > 0, MTH$_LOGZERNEG)
PARTIAL(ALOG2, DLOG2, GLOG2, log2l(x), x > 0, MTH$_LOGZERNEG)
PARTIAL(ALOG10, DLOG10, GLOG10, log10l(x), x > 0, MTH$_LOGZERNEG)
PARTIAL(AINT, DINT, GINT, truncl(x), true, 0)
PARTIAL(ANINT, DNINT, GNINT, roundl(x), true, 0)
FUNCTION(ABS, fabsl(x))
FUNCTION(FLOOR, floorl(x))
FUNCTION(EXP, expl(x))
FUNCTION(SIN, sinl(x))
FUNCTION(COS, cosl(x))
FUNCTION(TAN, tanl(x))
FUNCTION(SIND, sine_of_degrees(x))
FUNCTION(COSD, sine_of_degrees(90 - x))
FUNCTION(ASIN, asinl(x))
FUNCTION(ACOS, acosl(x))
FUNCTION(ATAN, atanl(x))
FUNCTION(ATAND, DEGREES *atanl(x))
FUNCTION(SINH, sinhl(x))
FUNCTION(COSH, coshl(x))
FUNCTION(TANH, tanhl(x))

static Status fold(Args args, VaxFormat format, long double (*combine)(long double, long double)) {
    long double value = operand(args, 1, format);
    for (unsigned i = 2; i <= arg_count(args); i++)
        value = combine(value, operand(args, i, format));
    return result(format, value);
}

static long double angle(long double y, long double x) {
    return x == 0 && y == 0 ? NAN : atan2l(y, x);
}

#define FOLD_IN(name, format, combine)                                                             \
    CHECKED_ROUTINE(name, 2, refuse(MTH$_WRONUMARG)) {                                             \
        return fold(args, format, combine);                                                        \
    }
#define FOLD(f_name, d_name, g_name, combine)                                                      \
    FOLD_IN(MTH$##f_name, VAX_F, combine)                                                          \
    FOLD_IN(MTH$##d_name, VAX_D, combine)                                                          \
    FOLD_IN(MTH$##g_name, VAX_G, combine)

FOLD(AMAX1, DMAX1, GMAX1, fmaxl)
FOLD(AMIN1, DMIN1, GMIN1, fminl)
FOLD(AMOD, DMOD, GMOD, fmodl)
FOLD(SIGN, DSIGN, GSIGN, copysignl)
FOLD(ATAN2, DATAN2, GATAN2, angle)

/* The base and the exponent are passed by value, in as many longwords as each needs. */
static Status power(Args args, VaxFormat format, bool integer_exponent) {
    Address second = args + 4 + vaxfloat_size(format);
    long double base = float_load(format, args + 4);
    long double exponent = integer_exponent ? (int32_t)peek32(second) : float_load(format, second);
    if ((base == 0 && exponent <= 0) || (base < 0 && !integer_exponent))
        return refuse(MTH$_UNDEXP);
    return result(format, powl(base, exponent));
}

#define POWER(name, format, integer_exponent)                                                      \
    FIXED_ROUTINE(name, 2) {                                                                       \
        return power(args, format, integer_exponent);                                              \
    }
POWER(OTS$POWRR, VAX_F, false)
POWER(OTS$POWDD, VAX_D, false)
POWER(OTS$POWGG, VAX_G, false)
POWER(OTS$POWRJ, VAX_F, true)
POWER(OTS$POWDJ, VAX_D, true)
POWER(OTS$POWGJ, VAX_G, true)

FIXED_ROUTINE(OTS$POWJJ, 2) {
    int32_t base = (int32_t)arg(args, 1), exponent = (int32_t)arg(args, 2);
    if (base == 0 && exponent <= 0)
        return refuse(MTH$_UNDEXP);
    if (exponent < 0 && base != 1 && base != -1)
        return 0;
    uint32_t value = 1, square = base;
    for (uint32_t bits = exponent; bits; bits >>= 1, square *= square)
        value *= bits & 1 ? square : 1;
    return value;
}

/* The high 24 bits of a linear congruential generator, as a fraction. */
FIXED_ROUTINE(MTH$RANDOM, 1) {
    uint32_t seed = 69069 * peek32(arg(args, 1)) + 1;
    poke32(arg(args, 1), seed);
    return result(VAX_F, (seed >> 8) / (long double)(1 << 24));
}

/* Functions of longwords `a` and `b`, which are passed by reference. */
#define INTEGER(name, expression)                                                                  \
    FIXED_ROUTINE(name, 2) {                                                                       \
        int64_t a = (int32_t)peek32(arg(args, 1));                                                 \
        __attribute__((unused)) int64_t b = (int32_t)longword_or(arg(args, 2), 0);                 \
        return (Status)(expression);                                                               \
    }
INTEGER(MTH$JIAND, (a & b))
INTEGER(MTH$JIOR, a | b)
INTEGER(MTH$JIEOR, a ^ b)
INTEGER(MTH$JNOT, ~a)
INTEGER(MTH$JIABS, a < 0 ? -a : a)
INTEGER(MTH$JMOD, b ? a % b : refuse(MTH$_INVARGMAT))
