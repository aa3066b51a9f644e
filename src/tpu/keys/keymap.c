/* Key maps and key map lists. */
#include "tpu/keys/keymap.h"

#include "tpu/compiler/compiler.h"
#include "tpu/core/buffer.h"

#include <strings.h>

Keys *keys_create(void) {
    Keys *keys = xcalloc(1, sizeof *keys);
    KeyMapList *list = key_map_list_create(keys, "TPU$KEY_MAP_LIST");
    VEC_PUSH(&list->maps, key_map_create(keys, "TPU$KEY_MAP"));
    return keys;
}

void keys_free(Keys *keys) {
    VEC_EACH(item, &keys->maps) {
        KeyMap *map = *item;
        while (map->bindings.count)
            key_map_undefine(map, &VEC_LAST(&map->bindings));
        VEC_FREE(&map->bindings);
        release(map->name);
        free(map);
    }
    VEC_EACH(item, &keys->lists) {
        KeyMapList *list = *item;
        for (int hook = 0; hook < KEY_HOOK_COUNT; hook++)
            release(list->hooks[hook]);
        VEC_FREE(&list->maps);
        release(list->name);
        free(list);
    }
    keys_close_journal(keys, true);
    VEC_FREE(&keys->maps);
    VEC_FREE(&keys->lists);
    VEC_FREE(&keys->learned);
    VEC_FREE(&keys->queued);
    free(keys);
}

KeyMap *key_map_find(const Keys *keys, const char *name) {
    VEC_EACH(map, &keys->maps)
        if (strcasecmp(as_string((*map)->name)->text, name) == 0)
            return *map;
    return NULL;
}

KeyMapList *key_map_list_find(const Keys *keys, const char *name) {
    VEC_EACH(list, &keys->lists)
        if (strcasecmp(as_string((*list)->name)->text, name) == 0)
            return *list;
    return NULL;
}

static Value upper_case_name(const char *name) {
    Value value = string_from_outside(name);
    for (char *next = as_string(value)->text; *next; next++)
        *next = *next >= 'a' && *next <= 'z' ? (char)(*next - 'a' + 'A') : *next;
    return value;
}

KeyMap *key_map_create(Keys *keys, const char *name) {
    KeyMap *map = xmalloc(sizeof *map);
    *map = (KeyMap){.name = upper_case_name(name)};
    VEC_PUSH(&keys->maps, map);
    return map;
}

KeyMapList *key_map_list_create(Keys *keys, const char *name) {
    KeyMapList *list = xmalloc(sizeof *list);
    *list = (KeyMapList){upper_case_name(name), .shift_key = KW_PF1, .self_inserts = true};
    VEC_PUSH(&keys->lists, list);
    return list;
}

KeyMapList *current_key_map_list(const Tpu *tpu) {
    return tpu->buffer && tpu->buffer->key_map_list ? tpu->buffer->key_map_list
                                                    : tpu->keys->lists.items[0];
}

Binding *key_map_lookup(const KeyMap *map, Keyword key) {
    VEC_EACH(binding, &map->bindings)
        if (binding->key == key)
            return binding;
    return NULL;
}

Binding *key_map_list_lookup(const KeyMapList *list, Keyword key, KeyMap **map) {
    VEC_EACH(each, &list->maps) {
        Binding *binding = key_map_lookup(*each, key);
        if (binding && map)
            *map = *each;
        if (binding)
            return binding;
    }
    return NULL;
}

void key_map_define(KeyMap *map, Keyword key, Value action, Value comment) {
    if (!key_map_lookup(map, key))
        VEC_PUSH(&map->bindings, (Binding){.key = key});
    Binding *binding = key_map_lookup(map, key);
    assign(&binding->action, retain(action));
    assign(&binding->comment, retain(comment));
}

void key_map_undefine(KeyMap *map, Binding *binding) {
    release(binding->action);
    release(binding->comment);
    memmove(binding, binding + 1, (&VEC_LAST(&map->bindings) - binding) * sizeof *binding);
    map->bindings.count--;
}

Value binding_action(Tpu *tpu, Binding *binding) {
    if (is_string(binding->action)) {
        Value program;
        compile_saved_program(tpu, as_string(binding->action), &program);
        assign(&binding->action, program);
    }
    return type_of(binding->action) == TYPE_UNSPECIFIED ? ZERO : binding->action;
}
