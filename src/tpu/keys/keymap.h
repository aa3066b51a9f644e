/* What keys mean (keymap.c), where they come from (keyboard.c) and how they run (dispatch.c). */
#pragma once

#include "tpu/core/tpu.h"
#include "tpu/text/record.h"

#include <stdio.h>

typedef struct Binding {
    Keyword key;
    Value action; /* a program or learn sequence; or source from a section file, not yet compiled */
    Value comment;
} Binding;

typedef struct KeyMap {
    Value name;
    VEC(Binding) bindings;
} KeyMap;

typedef enum { BEFORE_KEY, AFTER_KEY, UNDEFINED_KEY, KEY_HOOK_COUNT } KeyHook;

typedef struct KeyMapList {
    Value name;
    VEC(KeyMap *) maps;
    Keyword shift_key;
    bool self_inserts;
    Value hooks[KEY_HOOK_COUNT]; /* programs, or 0 */
} KeyMapList;

/* Marks a key of a learn sequence that a built-in read, rather than one that was executed. */
#define KEY_WAS_READ (1u << 31)

/* Stands for a run of pasted text. */
enum { KEY_OF_PASTE = MAKE_KEY(CLASS_FUNCTION, 300) };

typedef VEC(Keyword) KeySequence;

typedef struct Learn {
    Object object;
    Finaliser *finalise;
    KeySequence keys;
} Learn;
HAS_FINALISER(Learn);

typedef struct KeyJournal KeyJournal;

typedef struct Keys {
    VEC(KeyMap *) maps;      /* the first is TPU$KEY_MAP */
    VEC(KeyMapList *) lists; /* the first is TPU$KEY_MAP_LIST */
    size_t map_cursor, list_cursor, key_cursor;

    bool is_learning, learns_answers;
    KeySequence learned;
    size_t learned_before_key; /* how many had been learned when the running key was pressed */

    KeySequence queued; /* pasted, or recovered from a keystroke journal */
    size_t next_queued;
    bool queue_is_pasted;
    KeyJournal *journal; /* or NULL */
} Keys;

static inline bool key_is_printing(Keyword key) {
    return (key & ~KEYBIT_CODE) == MAKE_KEY(CLASS_PRINTING, 0);
}

static inline bool key_is_mouse(Keyword key) {
    key &= ~(KEYBIT_GOLD | KEYBIT_MODIFIERS);
    return key >= KW_M1DOWN && key <= KW_M5CLICK5;
}

/* ---- Maps ---- */

Keys *keys_create(void);
void keys_free(Keys *keys);
/* Names are taken in any case. */
KeyMap *key_map_find(const Keys *keys, const char *name);
KeyMapList *key_map_list_find(const Keys *keys, const char *name);
KeyMap *key_map_create(Keys *keys, const char *name);
KeyMapList *key_map_list_create(Keys *keys, const char *name);
/* The current buffer's. */
KeyMapList *current_key_map_list(const Tpu *tpu);

Binding *key_map_lookup(const KeyMap *map, Keyword key);
/* Sets `*map`, unless that is NULL, to the map in which the key was found. */
Binding *key_map_list_lookup(const KeyMapList *list, Keyword key, KeyMap **map);
void key_map_define(KeyMap *map, Keyword key, Value action, Value comment);
void key_map_undefine(KeyMap *map, Binding *binding);
/* Compiles the action if need be. Returns it borrowed, or 0. */
Value binding_action(Tpu *tpu, Binding *binding);

/* ---- The keyboard ---- */

/* Waits for a key, for a built-in. Returns NO_KEYWORD if the program is to unwind. With
 * `may_resize` a change of the terminal's size is dealt with meanwhile, which runs TPU code. */
Keyword keys_read(Tpu *tpu, bool joins_shift_key, bool may_resize);
/* Likewise for a key to execute. */
Keyword keys_next_command(Tpu *tpu);
bool keys_are_waiting(const Tpu *tpu);
/* Queues pasted bytes as keys, and journals them. */
void keys_queue_paste(Tpu *tpu, const char *bytes, size_t length);
/* Starts a keystroke journal or, under /RECOVER, replays and continues one. Signals on failure. */
bool keys_open_journal(Tpu *tpu, const char *path);
void keys_add_to_journal(Tpu *tpu, Keyword key);
const char *keys_journal_path(const Keys *keys);
void keys_close_journal(Keys *keys, bool keep_file);
/* Reads a keystroke journal as far as it is whole, and leaves `file` there. False if it is not one.
 */
bool keys_parse_journal(RecordReader *file, KeySequence *sequence);

/* ---- Running keys ---- */

void key_execute(Tpu *tpu, Keyword key, KeyMapList *list);
void key_signal_undefined(Tpu *tpu, Keyword key);
/* Takes over `keys`. */
Learn *learn_create(KeySequence keys);
void learn_replay(Tpu *tpu, Learn *learn);
/* Runs keys until EXIT or QUIT. */
void keys_run(Tpu *tpu);
