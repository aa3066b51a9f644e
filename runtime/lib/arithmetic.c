/* Extended arithmetic, bit fields and CRCs. */
#include "core/routine.h"

/* Arguments: two numbers, the result, and their length in longwords. */
static Status add_extended(Args args, bool subtract) {
    int32_t count = (int32_t)longword_or(arg(args, 4), 2);
    uint64_t carry = subtract;
    bool overflow = false;
    if (count < 1)
        return LIB$_INVARG;
    for (int32_t i = 0; i < count; i++) {
        uint32_t a = peek32(arg(args, 1) + 4 * i),
                 b = peek32(arg(args, 2) + 4 * i) ^ -(uint32_t)subtract;
        uint64_t sum = carry + a + b;
        poke32(arg(args, 3) + 4 * i, sum);
        carry = sum >> 32;
        overflow = (~(a ^ b) & (a ^ sum)) >> 31 & 1;
    }
    return overflow ? SS$_INTOVF : SS$_NORMAL;
}

LIB_ROUTINE(LIB$ADDX, 3) {
    return add_extended(args, false);
}

LIB_ROUTINE(LIB$SUBX, 3) {
    return add_extended(args, true);
}

static int64_t longword(Args args, unsigned number) {
    return (int32_t)peek32(arg(args, number));
}

LIB_ROUTINE(LIB$EMUL, 4) {
    poke64(arg(args, 4), longword(args, 1) * longword(args, 2) + longword(args, 3));
    return SS$_NORMAL;
}

LIB_ROUTINE(LIB$EDIV, 4) {
    __int128 dividend = (int64_t)peek64(arg(args, 2));
    int64_t divisor = longword(args, 1);
    bool fits = divisor && dividend / divisor == (int32_t)(dividend / divisor);
    poke32(arg(args, 3), fits ? dividend / divisor : dividend);
    poke32(arg(args, 4), fits ? dividend % divisor : 0);
    return fits ? SS$_NORMAL : divisor ? SS$_INTOVF : SS$_INTDIV;
}

typedef struct {
    Address byte;
    unsigned shift, size, byte_count;
} Field;

/* From the position, size and base at argument `first` and on. */
static Field field_at(Args args, unsigned first) {
    int64_t position = longword(args, first);
    unsigned size = peek8(arg(args, first + 1));
    if (size > 32)
        VMS_STOP(SS$_ROPRAND);
    return (Field){arg(args, first + 2) + (position >> 3), position & 7, size,
                   size ? ((position & 7) + size + 7) / 8 : 0};
}

static uint64_t mask_of(Field field) {
    return ((UINT64_C(1) << field.size) - 1) << field.shift;
}

static uint64_t bytes_of(Field field) {
    uint64_t bytes = 0;
    text_copy(&bytes, (Text){at(field.byte), field.byte_count});
    return bytes;
}

static uint32_t value_of(Field field) {
    return (bytes_of(field) & mask_of(field)) >> field.shift;
}

FIXED_ROUTINE(LIB$EXTZV, 3) {
    return value_of(field_at(args, 1));
}

FIXED_ROUTINE(LIB$EXTV, 3) {
    Field field = field_at(args, 1);
    uint32_t sign = field.size ? 1U << (field.size - 1) : 0;
    return (value_of(field) ^ sign) - sign;
}

FIXED_ROUTINE(LIB$INSV, 4) {
    Field field = field_at(args, 2);
    uint64_t bytes = (bytes_of(field) & ~mask_of(field)) |
                     ((uint64_t)peek32(arg(args, 1)) << field.shift & mask_of(field));
    text_copy(at(field.byte), (Text){(char *)&bytes, field.byte_count});
    return SS$_NORMAL;
}

static Status find_bit(Args args, bool set) {
    Field field = field_at(args, 1);
    uint32_t bits = (set ? value_of(field) : ~value_of(field)) & mask_of(field) >> field.shift;
    poke32(arg(args, 4), longword(args, 1) + (bits ? (unsigned)__builtin_ctz(bits) : field.size));
    return bits ? SS$_NORMAL : LIB$_NOTFOU;
}

LIB_ROUTINE(LIB$FFS, 4) {
    return find_bit(args, true);
}

LIB_ROUTINE(LIB$FFC, 4) {
    return find_bit(args, false);
}

/* The table has an entry for each four bits, as the CRC instruction wants. */
LIB_ROUTINE(LIB$CRC_TABLE, 2) {
    uint32_t polynomial = peek32(arg(args, 1));
    for (uint32_t index = 0; index < 16; index++) {
        uint32_t entry = index;
        for (int bit = 0; bit < 4; bit++)
            entry = entry >> 1 ^ (entry & 1 ? polynomial : 0);
        poke32(arg(args, 2) + 4 * index, entry);
    }
    return SS$_NORMAL;
}

FIXED_ROUTINE(LIB$CRC, 3) {
    Text text;
    uint32_t crc = peek32(arg(args, 2));
    if (!succeeded(string_read(arg(args, 3), &text)))
        VMS_STOP(LIB$_INVSTRDES);
    for (size_t i = 0; i < text.length; i++) {
        crc ^= (uint8_t)text.data[i];
        for (int half = 0; half < 2; half++)
            crc = crc >> 4 ^ peek32(arg(args, 1) + 4 * (crc & 15));
    }
    return crc;
}

FIXED_ROUTINE(LIB$MOVC3, 3) {
    text_copy(at(arg(args, 3)), (Text){at(arg(args, 2)), peek16(arg(args, 1))});
    return SS$_NORMAL;
}

FIXED_ROUTINE(LIB$MOVC5, 5) {
    size_t room = peek16(arg(args, 4)), count = smaller(peek16(arg(args, 1)), room);
    uint8_t fill = peek8(arg(args, 3));
    text_copy(at(arg(args, 5)), (Text){at(arg(args, 2)), count});
    if (count < room)
        memset(at(arg(args, 5) + count), fill, room - count);
    return SS$_NORMAL;
}

FIXED_ROUTINE(LIB$CALLG, 2) {
    return vms_callg_unmasked(arg(args, 2), arg(args, 1));
}

/* A condition without STS$M_FAC_SP matches whatever its facility. */
ROUTINE(LIB$MATCH_COND) {
    Status condition = peek32(arg(args, 1));
    for (unsigned i = 2; i <= arg_count(args); i++)
        if (!((condition ^ peek32(arg(args, i))) &
              (condition & STS$M_FAC_SP ? STS$M_COND_ID : STS$M_MSG_NO)))
            return i - 1;
    return 0;
}
