/* Keywords. One number space holds the plain ones, the messages (whose numbers are VMS status
 * values) and the keys (whose numbers say which key, and are stored in section files). */
#pragma once

#include "base/bytes.h"

#include <stdint.h>

typedef uint32_t Keyword;

enum {
    NO_KEYWORD,
#define KEYWORD(name) KW_##name,
#include "tpu/value/keywords.def"
#undef KEYWORD
    PLAIN_KEYWORD_END
};

/* ---- Keys ---- */

typedef enum { CLASS_PRINTING, CLASS_CONTROL, CLASS_KEYPAD, CLASS_FUNCTION } KeyClass;

enum {
    KEYBIT_CODE = (1 << 21) - 1,
    KEYBIT_CLASS_SHIFT = 21,
    KEYBIT_GOLD = 1 << 23, /* follows TPU's shift key */
    KEYBIT_SHIFT = 1 << 24,
    KEYBIT_CTRL = 1 << 25,
    KEYBIT_HELP = 1 << 26,
    KEYBIT_ALT = 1 << 27,
    KEYBIT_MODIFIERS = KEYBIT_SHIFT | KEYBIT_CTRL | KEYBIT_HELP | KEYBIT_ALT,
    KEYBIT_IS_KEY = 1 << 30,
};

#define MAKE_KEY(class, code) (KEYBIT_IS_KEY | (class) << KEYBIT_CLASS_SHIFT | (code))

enum {
#define KEY(name, class, code) KW_##name = MAKE_KEY(CLASS_##class, code),
#include "tpu/value/keys.def"
#undef KEY
};

static inline bool is_key(Keyword keyword) {
    return keyword >> 28 == KEYBIT_IS_KEY >> 28;
}

static inline KeyClass key_class(Keyword key) {
    return key >> KEYBIT_CLASS_SHIFT & 3;
}

Keyword key_of_character(uint32_t character);
/* After the shift key, a letter is the same key in either case. */
Keyword key_with_gold(Keyword key);

/* ---- Messages ---- */

typedef enum {
#define MESSAGE(name, severity, text) MSG_##name,
#include "tpu/value/messages.def"
#undef MESSAGE
    MESSAGE_COUNT
} MessageId;

typedef enum { SEVERITY_W, SEVERITY_S, SEVERITY_E, SEVERITY_I, SEVERITY_F } MessageSeverity;

typedef struct Message {
    const char *keyword; /* "TPU$_" and the identifier */
    MessageSeverity severity;
    const char *text;
} Message;

extern const Message tpu_messages[MESSAGE_COUNT];

Keyword keyword_of_message(MessageId id);
/* Returns MESSAGE_COUNT for a keyword that is no message. */
MessageId message_of_keyword(Keyword keyword);

/* ---- Names ---- */

/* Counts through every keyword that has a name; NULL past the last. */
const char *keyword_at(size_t index, Keyword *keyword);
/* NULL for a key that only KEY_NAME can make, and for a number that is no keyword. */
const char *keyword_name(Keyword keyword);
/* Appends the name or, for such a key, the call of KEY_NAME that makes it. */
void keyword_describe(Keyword keyword, Bytes *text);
