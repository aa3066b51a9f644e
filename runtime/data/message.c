/* Looks up messages. Those of .msg files are rows that the linker has gathered in one psect. */
#include "data/message.h"

#include <stdio.h>

static const Message system_messages[] = {
#include "vms/messages.def"
};

/* A row of the psect SB$MESSAGES_2, which src/msg writes. The strings end in NUL. */
typedef struct {
    Status code;
    uint8_t version, fao_count, user_value, unused;
    Address facility, ident, text;
} MessageRow;

enum { ROW_VERSION = 1 };

extern const MessageRow SB$MESSAGES_BEGIN[] __attribute__((weak));
extern const MessageRow SB$MESSAGES_END[] __attribute__((weak));

/* Finds the first message that agrees with `code` in the bits of `mask`. */
static bool find_row(Status code, uint32_t mask, Message *message) {
    for (const MessageRow *row = SB$MESSAGES_BEGIN; row < SB$MESSAGES_END; row++) {
        if (row->version == ROW_VERSION && !((row->code ^ code) & mask)) {
            *message = (Message){row->code,         row->fao_count, row->user_value,
                                 at(row->facility), at(row->ident), at(row->text)};
            return true;
        }
    }
    for (size_t i = 0; i < COUNT_OF(system_messages); i++) {
        if (!((system_messages[i].code ^ code) & mask)) {
            *message = system_messages[i];
            return true;
        }
    }
    return false;
}

/* A code without STS$M_FAC_SP has the text that all facilities share. */
bool message_find(Status code, Message *message) {
    Message sibling;
    if (!(code & STS$M_COND_ID) && code != SS$_NORMAL) {
        *message = (Message){.code = code, .facility = "NONAME", .ident = "NOMSG"};
        return false;
    }
    if (!find_row(code, STS$M_COND_ID, message)) {
        if (code & STS$M_FAC_SP || !find_row(code & STS$M_MSG_NO, STS$M_COND_ID, message))
            *message = (Message){.ident = "NOMSG"};
        message->facility = find_row(code, STS$M_FAC_NO, &sibling) ? sibling.facility : "NONAME";
    }
    message->code = code;
    return message->text;
}

Text message_assemble(const Message *message, unsigned flags, char buffer[MESSAGE_SIZE]) {
    const char severity[] = {"WSEIF???"[message->code & STS$M_SEVERITY], '\0'};
    const char *parts[] = {flags & SHOW_FACILITY ? message->facility : NULL,
                           flags & SHOW_SEVERITY ? severity : NULL,
                           flags & SHOW_IDENT ? message->ident : NULL};
    int length = 0;
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (parts[i])
            length += snprintf(buffer + length, 64, "%c%.60s", length ? '-' : '%', parts[i]);
    if (flags & SHOW_TEXT) {
        const char *comma = length ? ", " : "";
        char *text = buffer + length;
        length += message->text
                      ? snprintf(text, 300, "%s%.255s", comma, message->text)
                      : snprintf(text, 300, "%sMessage number %08X", comma, message->code);
        if (!*comma)
            *text = upcase(*text);
    }
    return (Text){buffer, length};
}

void message_print_status(Status code) {
    Message message;
    char buffer[MESSAGE_SIZE];
    message_find(code, &message);
    Text line = message_assemble(&message, SHOW_ALL, buffer);
    fflush(stdout);
    fprintf(stderr, "%.*s\n", (int)line.length, line.data);
}
