/* The record attributes that are stored with a file. Other programs rewrite a file and leave its
 * attributes, so they are believed only while they fit the contents. */
#pragma once

#include "base/records.h"

/* Why a file is refused, to follow "FILE: ". */
#define ATTRIBUTES_ARE_LATER "its RMS attributes were written by a later version of Spitbrook"

/* The format of the regular file open for reading on `fd`: the stored one, or else what its
 * contents show. False if the attributes are of a later version: leave such a file alone. */
bool attributes_load(int fd, const char *path, RecordHint hint, RecordFormat *format);

/* Stores the format of the file that is, or is about to be, at `path`. With `finished`, `fd` must
 * be readable and hold the final contents, by which a later change is noticed. Sets errno. */
bool attributes_save(int fd, const char *path, const RecordFormat *format, bool finished);

/* For a file that has become plain text. Sets errno. */
bool attributes_remove(int fd, const char *path);

/* To follow a rename or, with `keep_old`, a link of the file itself. */
void attributes_follow(const char *from, const char *to, bool keep_old);

/* As remove(3), taking the attributes along. */
int attributes_unlink(const char *path);
