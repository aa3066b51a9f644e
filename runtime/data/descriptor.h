/* String descriptors, as the system services and as the libraries read and write them. */
#pragma once

#include "data/status.h"

enum { LONGEST_STRING = 65535 };

typedef struct {
    uint16_t length;
    uint8_t type, class;
    Address pointer;
} Descriptor;

/* A service takes the length and address, whatever the class, and checks that it can reach them. */
Status service_text(Address descriptor, Text *text);
Status service_buffer(Address descriptor, Text *buffer);
/* Copies to a buffer without padding, and gives the length as a word. May be SS$_BUFFEROVF. */
Status service_give_text(Address descriptor, Address length, Text text);

/* The libraries go by the class. These fail with LIB$_INVSTRDES. */
Status string_read(Address descriptor, Text *text);
/* Pads a fixed string with spaces, and reallocates a dynamic one. `text` may overlap the string.
 * Gives LIB$_STRTRU, a success, if the text was cut; may fail with LIB$_INSVIRMEM. */
Status string_write(Address descriptor, Text text);
/* The same, storing the length without padding in the word at `length` unless that is 0. */
Status string_give(Address descriptor, Address length, Text text);
/* Makes a dynamic string of the given length, which keeps as much of its text as fits. */
Status string_resize(Address descriptor, size_t length);

static inline unsigned string_class(Address descriptor) {
    return peek8(descriptor + DSC$B_CLASS);
}
