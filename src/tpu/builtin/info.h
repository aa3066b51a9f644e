/* What GET_INFO and SET share. Each is split by subject: the session, text, and the screen. */
#pragma once

#include "tpu/builtin/builtin.h"
#include "tpu/keys/keymap.h"
#include "tpu/window/window.h"

typedef enum {
#define ITEM(name) ITEM_##name,
#include "tpu/builtin/items.def"
#undef ITEM
    ITEM_COUNT
} Item;

/* The answer of each function below to an item that is not one of its subject's. */
#define NOT_UNDERSTOOD ((Value)OMITTED)

Value info_of_buffers(Tpu *tpu, const Call *call, Item item);
Value info_of_buffer(Tpu *tpu, Buffer *buffer, Item item);
Value info_of_region(Tpu *tpu, const Call *call, Item item);
/* How a place stands to the text: "bound", "beyond_eol" and the like. */
Value info_of_place(Buffer *buffer, Place place, Item item);
Value info_of_journal(Tpu *tpu, const char *path);
Value info_of_screen(Tpu *tpu, Item item);
Value info_of_windows(Tpu *tpu, Item item);
Value info_of_window(Tpu *tpu, const Call *call, Item item);
Value info_of_key(Tpu *tpu, Keyword key, Item item);
/* For DEFINED_KEY, KEY_MAP and KEY_MAP_LIST. */
Value info_of_key_maps(Tpu *tpu, const Call *call, Item item);
Value info_of_key_map_list(Tpu *tpu, const Call *call, Item item);

/* Moves a cursor, which counts from 1, for "first", "next" and so on. Returns false for any other
 * item. The cursor is then on an entry unless it is 0 or more than `count`. */
bool info_step(Item item, size_t count, size_t *cursor);
/* Whether the third argument is there and of that type. Signals if not. */
bool has_third_argument(Tpu *tpu, const Call *call, Type type);
void item_cache_free(Tpu *tpu);

/* The entry that a stepped cursor is on, or NULL. */
#define ENTRY_AT(vec, cursor) ((cursor)-1 < (vec)->count ? (vec)->items[(cursor)-1] : NULL)

/* ---- SET ---- */

/* A table ends with a row that has no keyword. The signature includes the keyword itself. */
typedef struct Setting {
    Keyword keyword;
    const char *signature;
    BuiltinFunction *function;
} Setting;

extern const Setting buffer_settings[], screen_settings[];

#define DEFINE_SETTING(function)                                                                   \
    static Value set_##function(__attribute__((unused)) Tpu *tpu, const Call *call)

/* Stores an ON or OFF argument, and returns what it replaces. */
Value set_switch(bool *setting, const Call *call, int index);
/* Likewise for a program, which an absent argument removes. */
Value set_action(Tpu *tpu, Value *setting, const Call *call, int index);

/* ---- From other built-ins ---- */

/* The names of a class that begin as `start` does, in order. The caller frees the vector. */
Strings names_matching(const Tpu *tpu, const char *start, Keyword class);
/* The named key map list, or the current one if the argument is absent. NULL after a signal. */
KeyMapList *list_argument(Tpu *tpu, const Call *call, int index);
/* Likewise, as a copy, but a key map's name yields a list of that map, which is kept in `*alone`.
 */
bool maps_argument(Tpu *tpu, const Call *call, int index, KeyMapList *list, KeyMap **alone);
