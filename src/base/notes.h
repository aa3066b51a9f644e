/* The section in which an object tells the link step what ELF symbols cannot. It is a series of
 * NUL-terminated records, each a word and its fields, separated by tabs:
 *
 *     spitbrook VERSION                    first; the ABI_VERSION of the compiler
 *     uses NAME LINE COLUMN PATH TEXT      an external, and the first line that uses it
 *     calls NAME LINE COLUMN PATH TEXT     the same, for one that CALLS or CALLG names
 *     data .END LINE COLUMN PATH TEXT      the transfer address is no routine
 *     overlay NAME OFFSET BLOCK            a global label inside the common block of an OVR psect
 *     psect NAME SYMBOL FLAGS ALIGN SIZE   a relocatable psect; the first release has none of these
 *
 * A reader skips records that it does not know. */
#pragma once

#define NOTES_SECTION ".spitbrook"
