/* Puts bytes into psect images, and at the end fills in the fixups whose values are known by then.
 */
#include "asm/front.h"
#include "asm/listing.h"

#include <inttypes.h>
#include <string.h>

static void advance(Assembler *as, Psect *psect, int64_t count) {
    uint64_t whole = (uint64_t)psect->excess + (uint64_t)(int32_t)psect->location + (uint64_t)count;
    psect->location = (uint32_t)whole;
    if (as->options & OPTION_QUADWORD && !(psect->flags & PSECT_REL))
        psect->excess = (int64_t)(whole - (uint64_t)(int32_t)whole);
    /* An ABS psect may lay out negative offsets. */
    if ((int32_t)psect->location > (int32_t)psect->size)
        psect->size = psect->location;
    if (count != 0)
        as->front->fresh_labels.count = 0;
}

void asm_reserve(Assembler *as, int64_t count) {
    Psect *psect = asm_psect(as);
    if (!(psect->flags & PSECT_REL))
        advance(as, psect, count);
    else if (count < -(int64_t)psect->location)
        asm_error(as, NULL, "BADLOGICPC", "the location is before the start of the psect");
    else if (count > MAX_PSECT_SIZE - (int64_t)psect->location)
        refuse(as, "psect %s passes the limit of %d MiB", psect->name, MAX_PSECT_SIZE >> 20);
    else
        advance(as, psect, count);
}

void asm_begin_data(Assembler *as, unsigned size, bool stores) {
    Psect *psect = asm_psect(as);
    if (as->dialect->check_data)
        as->dialect->check_data(as, stores);
    uint32_t padding = -psect->location & (size - 1);
    if (!(as->options & OPTION_ALIGN_DATA) || padding == 0)
        return;
    /* The labels that stand just before the datum move with it. */
    size_t labels = as->front->fresh_labels.count;
    asm_reserve(as, padding);
    as->front->fresh_labels.count = labels;
    VEC_EACH(label, &as->front->fresh_labels)
        (*label)->value.value += padding;
}

static bool grow_image(Assembler *as, Psect *psect, size_t end) {
    as->front->image_bytes += end - psect->image.count;
    if (as->front->image_bytes > MAX_IMAGE_BYTES) {
        refuse(as, "the module's stored data passes the limit of %d MiB", MAX_IMAGE_BYTES >> 20);
        return false;
    }
    VEC_RESERVE(&psect->image, end);
    if (psect->location > psect->image.count)
        memset(psect->image.items + psect->image.count, 0, psect->location - psect->image.count);
    psect->image.count = end;
    return true;
}

static void note_stored(Psect *psect, Extent extent) {
    Extent *last = psect->stored.count ? &VEC_LAST(&psect->stored) : NULL;
    if (last && last->offset + last->size == extent.offset)
        last->size += extent.size;
    else
        VEC_PUSH(&psect->stored, extent);
}

/* Returns false if the bytes have no place in an image. */
static bool store(Assembler *as, const void *bytes, size_t count) {
    Psect *psect = asm_psect(as);
    if (!(psect->flags & PSECT_REL) || count == 0) {
        advance(as, psect, (int64_t)count);
        return false;
    }
    Extent extent = {psect->location, (uint32_t)count};
    if (extent.offset < psect->image.count && psect->fixups.count > 0) {
        VEC_PUSH(&psect->overwrites, (Overwrite){extent, psect->fixups.count});
        asm_charge(as, 2 * sizeof(Overwrite));
    }
    if (extent.offset + count > psect->image.count && !grow_image(as, psect, extent.offset + count))
        return false;
    memcpy(psect->image.items + extent.offset, bytes, count);
    note_stored(psect, extent);
    advance(as, psect, (int64_t)count);
    return true;
}

void asm_store_bytes(Assembler *as, const void *bytes, size_t count) {
    for (size_t i = 0; as->listing && i < count && !as->stopped; i++)
        listing_field(as, (uint32_t)i, ((const uint8_t *)bytes)[i], 1, NULL);
    store(as, bytes, count);
}

void asm_store_integer(Assembler *as, VaxBits value, unsigned size) {
    for (unsigned i = 0; as->listing && i < size; i += 4)
        listing_field(as, i, (uint32_t)(value >> 8 * i), size < 4 ? size : 4, NULL);
    store(as, &value, size);
}

void asm_store_fixup(Assembler *as, Fixup fixup, uint64_t bits) {
    Psect *psect = asm_psect(as);
    fixup.offset = psect->location;
    if (as->listing)
        listing_field(as, 0, (uint32_t)bits, fixup.size < 4 ? fixup.size : 4, &fixup);
    if (as->listing && fixup.size > 4)
        listing_field(as, 4, 0, 4, NULL);
    if (store(as, &bits, fixup.size))
        VEC_PUSH(&psect->fixups, fixup);
    asm_charge(as, 2 * sizeof fixup);
}

static bool in_range(int64_t value, unsigned size, unsigned kind) {
    return fits_signed(value, 8 * size + (kind == FIXUP_DATA));
}

void asm_check_range(Assembler *as, int64_t value, unsigned size, unsigned kind, Location where) {
    if (!in_range(value, size, kind))
        asm_report(as, DIAG_WARNING, where, "DATATRUNC", "%" PRId64 " does not fit in a %s%s",
                   value, kind == FIXUP_SIGNED ? "signed " : "",
                   size == 1   ? "byte"
                   : size == 2 ? "word"
                               : "longword");
}

void asm_store_value(Assembler *as, Expr value, unsigned size, unsigned kind, const char *at) {
    if (value.kind != EXPR_CONSTANT) {
        Fixup fixup = {.size = size, .kind = kind, .value = value, .where = asm_location(as, at)};
        asm_store_fixup(as, fixup, 0);
        return;
    }
    if (!in_range(value.value, size, kind))
        asm_check_range(as, value.value, size, kind, asm_location(as, at));
    asm_store_integer(as, (VaxBits)value.value, size);
}

void asm_patch(Psect *psect, const Fixup *fixup, uint64_t bits) {
    for (unsigned i = 0; i < fixup->size; i++)
        psect->image.items[fixup->offset + i] |= (uint8_t)(bits >> 8 * i);
}

/* Macros such as $FAB set the location counter back and store again. Going from the last store to
 * the first, a fixup is dead if any of its bytes has been covered already. */
static void cancel_overwritten(Psect *psect) {
    uint8_t *covered = xcalloc(psect->image.count, 1);
    for (size_t i = psect->fixups.count; i-- > 0;) {
        while (psect->overwrites.count > 0 && VEC_LAST(&psect->overwrites).fixups > i) {
            Extent extent = VEC_POP(&psect->overwrites).extent;
            if (extent.offset + (size_t)extent.size <= psect->image.count)
                memset(covered + extent.offset, 1, extent.size);
        }
        Fixup *fixup = &psect->fixups.items[i];
        if (memchr(covered + fixup->offset, 1, fixup->size))
            fixup->size = 0;
    }
    free(covered);
}

static bool resolve_fixup(Assembler *as, Psect *psect, Fixup *fixup) {
    fixup->value = asm_resolve(as, fixup->value, fixup->where);
    if (fixup->kind >= FIXUP_DIALECT)
        return as->dialect->resolve(as, psect, fixup);
    if (fixup->value.kind != EXPR_CONSTANT)
        return false;
    asm_check_range(as, fixup->value.value, fixup->size, fixup->kind, fixup->where);
    asm_patch(psect, fixup, (uint64_t)fixup->value.value);
    return true;
}

void finish_fixups(Assembler *as, Psect *psect) {
    if (psect->overwrites.count > 0)
        cancel_overwritten(psect);
    VEC_FREE(&psect->overwrites);
    size_t kept = 0;
    VEC_EACH(fixup, &psect->fixups)
        if (fixup->size > 0 && !as->module->abandoned && !resolve_fixup(as, psect, fixup))
            psect->fixups.items[kept++] = *fixup;
    psect->fixups.count = kept;
}
