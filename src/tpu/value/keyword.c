/* The names of keywords, keys and messages. */
#include "tpu/value/keyword.h"

#include "tpu/text/utf8.h"

enum { FIRST_STATUS = 0x03F28000, SEVERITY_BITS = 3 };

static const char *const plain_names[] = {
    NULL,
#define KEYWORD(name) #name,
#include "tpu/value/keywords.def"
#undef KEYWORD
};

static const struct {
    const char *name;
    Keyword key;
} named_keys[] = {
#define KEY(name, class, code) {#name, KW_##name},
#include "tpu/value/keys.def"
#undef KEY
};

const Message tpu_messages[MESSAGE_COUNT] = {
#define MESSAGE(name, severity, text) {"TPU$_" #name, SEVERITY_##severity, text},
#include "tpu/value/messages.def"
#undef MESSAGE
};

Keyword key_of_character(uint32_t character) {
    bool is_control = character < ' ' || character == 0x7F;
    return MAKE_KEY(is_control ? CLASS_CONTROL : CLASS_PRINTING, character);
}

Keyword key_with_gold(Keyword key) {
    if (key_class(key) == CLASS_PRINTING)
        key = (key & ~KEYBIT_CODE) | character_upper(key & KEYBIT_CODE);
    return key | KEYBIT_GOLD;
}

Keyword keyword_of_message(MessageId id) {
    return FIRST_STATUS + (id << SEVERITY_BITS) + tpu_messages[id].severity;
}

MessageId message_of_keyword(Keyword keyword) {
    uint32_t index = (keyword - FIRST_STATUS) >> SEVERITY_BITS;
    return index < MESSAGE_COUNT ? index : MESSAGE_COUNT;
}

const char *keyword_at(size_t index, Keyword *keyword) {
    if (index < PLAIN_KEYWORD_END - 1) {
        *keyword = index + 1;
        return plain_names[*keyword];
    }
    index -= PLAIN_KEYWORD_END - 1;
    if (index < COUNT_OF(named_keys)) {
        *keyword = named_keys[index].key;
        return named_keys[index].name;
    }
    index -= COUNT_OF(named_keys);
    if (index >= MESSAGE_COUNT)
        return NULL;
    *keyword = keyword_of_message(index);
    return tpu_messages[index].keyword;
}

const char *keyword_name(Keyword keyword) {
    if (keyword < PLAIN_KEYWORD_END)
        return plain_names[keyword];
    if (message_of_keyword(keyword) != MESSAGE_COUNT)
        return tpu_messages[message_of_keyword(keyword)].keyword;
    for (size_t i = 0; i < COUNT_OF(named_keys); i++)
        if (named_keys[i].key == keyword)
            return named_keys[i].name;
    return NULL;
}

void keyword_describe(Keyword keyword, Bytes *text) {
    static const Keyword modifiers[] = {KW_SHIFT_KEY, KW_SHIFT_MODIFIED, KW_CTRL_MODIFIED,
                                        KW_HELP_MODIFIED, KW_ALT_MODIFIED};
    const char *name = keyword_name(keyword);
    if (name || !is_key(keyword)) {
        bytes_add_text(text, name ? name : "");
        return;
    }
    uint32_t code = keyword & KEYBIT_CODE;
    name = keyword_name(keyword & ~(KEYBIT_GOLD | KEYBIT_MODIFIERS));
    bytes_add_text(text, "KEY_NAME (");
    if (name) {
        bytes_add_text(text, name);
    } else if (key_class(keyword) == CLASS_PRINTING) {
        char quote = code == '"' ? '\'' : '"';
        bytes_add_char(text, quote);
        utf8_add(text, code);
        bytes_add_char(text, quote);
    } else {
        bytes_printf(text, "%u", code);
    }
    for (size_t i = 0; i < COUNT_OF(modifiers); i++)
        if (keyword & KEYBIT_GOLD << i)
            bytes_printf(text, ", %s", plain_names[modifiers[i]]);
    if (!name && key_class(keyword) >= CLASS_KEYPAD)
        bytes_add_text(text, key_class(keyword) == CLASS_KEYPAD ? ", KEYPAD" : ", FUNCTION");
    bytes_add_char(text, ')');
}
