/* Brings together the modules' contributions to each psect.
 *
 * The linker joins CON psects by itself. An OVR psect is a common block in each object, which it
 * would put anywhere. So each gets a definition here, in a section that sorts among the CON psects,
 * and that takes the blocks' place. */
#include "driver/resolve.h"

#include "asm/attributes.h"

#include <inttypes.h>
#include <string.h>

/* The attributes that decide where a psect lies. */
enum { PLACING = PSECT_OVR | PSECT_WRT | PSECT_EXE };

/* Only a record of a later compiler tells a block's attributes. Without one it stays writable. */
static void merge(Contribution *whole, const Contribution *part) {
    whole->size = part->size > whole->size ? part->size : whole->size;
    whole->alignment = part->alignment > whole->alignment ? part->alignment : whole->alignment;
    whole->flags |= part->has_attributes ? part->flags & PLACING : PSECT_WRT;
}

static void report_conflict(Resolver *resolver, const Contribution *first,
                            const Contribution *other) {
    Diagnostics *diag = &resolver->job->settings.diag;
    uint32_t differing = first->flags ^ other->flags;
    uint32_t shown = differing & PLACING ? differing & PLACING : differing;
    shown &= -shown;
    diag_report(diag, differing & PLACING ? DIAG_WARNING : DIAG_INFO, (Location){0}, "MULPSC",
                "psect %s is %s in %s, but %s in %s", first->name,
                psect_attribute_name(shown, first->flags), first->module->name,
                psect_attribute_name(shown, other->flags), other->module->name);
    if (first->flags & other->flags & PSECT_OVR && differing & PSECT_WRT)
        diag_hint(diag, "they overlay, and can be written; give both the same attributes");
    else if (differing & PLACING && !(first->flags & other->flags & PSECT_OVR))
        diag_hint(diag, "they lie apart; give both the same attributes");
}

static void check_attributes(Resolver *resolver) {
    Table firsts = {0};
    VEC_EACH(part, &resolver->contributions) {
        if (!part->has_attributes || !part->module->is_taken)
            continue;
        const Contribution *first = table_get(&firsts, part->name, strlen(part->name));
        if (!first)
            table_put(&firsts, part->name, strlen(part->name), part);
        else if (first->flags != part->flags)
            report_conflict(resolver, first, part);
    }
    table_free(&firsts);
}

static void define_overlay(Resolver *resolver, const Contribution *whole) {
    bool is_writable = whole->flags & PSECT_WRT;
    bytes_printf(&resolver->assembly,
                 ".section \".psect.%s%s.%s\", %s\n.balign %" PRIu64 "\n"
                 ".globl \"%s\"\n\"%s\": .zero %" PRIu64 "\n",
                 is_writable ? "w" : "r", whole->flags & PSECT_EXE ? "x" : "", whole->name,
                 is_writable ? "\"aw\", @nobits" : "\"a\", @progbits", whole->alignment,
                 whole->block, whole->block, whole->size);
}

/* An option such as --whole-archive can bring in any member, which must then find room. */
static bool may_take_any_member(const Job *job) {
    VEC_EACH(input, &job->inputs)
        if (input->kind == INPUT_FLAG && strncmp(input->path, "-Wl,", strlen("-Wl,")) == 0)
            return true;
    return false;
}

static void define_overlays(Resolver *resolver, Table *blocks) {
    VEC(Contribution *) wholes = {0};
    bool takes_any = may_take_any_member(resolver->job);
    VEC_EACH(part, &resolver->contributions) {
        if (!part->block || !(part->module->is_taken || takes_any))
            continue;
        Contribution *whole = table_get(blocks, part->block, strlen(part->block));
        if (!whole) {
            whole = ARENA_NEW(job_arena(resolver->job), Contribution);
            *whole = (Contribution){.name = part->name, .block = part->block, .alignment = 1};
            table_put(blocks, part->block, strlen(part->block), whole);
            VEC_PUSH(&wholes, whole);
        }
        merge(whole, part);
    }
    VEC_EACH(whole, &wholes)
        define_overlay(resolver, *whole);
    VEC_FREE(&wholes);
}

void psects_lay_out(Resolver *resolver) {
    Table blocks = {0};
    check_attributes(resolver);
    define_overlays(resolver, &blocks);
    VEC_EACH(label, &resolver->overlay_labels) {
        const char *name = label->definition->symbol.name;
        if (resolver_definition(resolver, name) == label->definition &&
            label->definition->module->is_taken &&
            table_get(&blocks, label->block, strlen(label->block)))
            bytes_printf(&resolver->assembly, ".weak \"%s\"\n.set \"%s\", \"%s\" + %ld\n", name,
                         name, label->block, label->offset);
    }
    table_free(&blocks);
}
