/* Works out which members of archives the linker will take, as it does: each that defines a name
 * which a module already taken refers to. */
#include "driver/resolve.h"

typedef VEC(LinkModule *) Waiting;

static void take_definer(Resolver *resolver, const char *name, Waiting *waiting) {
    const Definition *definition = resolver_definition(resolver, name);
    if (!definition)
        return;
    LinkModule *module = definition->module;
    module->must_be_extracted |= definition->is_overlay_label && module->is_archived;
    if (!module->is_taken)
        VEC_PUSH(waiting, module);
    module->is_taken = true;
}

void modules_choose(Resolver *resolver) {
    Waiting waiting = {0};
    VEC_EACH(module, &resolver->modules)
        if (((*module)->is_taken = !(*module)->is_archived))
            VEC_PUSH(&waiting, *module);
    take_definer(resolver, "main", &waiting);
    while (waiting.count) {
        const LinkModule *module = VEC_POP(&waiting);
        VEC_EACH(name, &module->references)
            take_definer(resolver, *name, &waiting);
    }
    VEC_FREE(&waiting);
}
