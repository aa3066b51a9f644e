/* The extended attribute blocks that are chained to a FAB. */
#pragma once

#include "rms/common/file.h"

#define EACH_XAB(xab, fab)                                                                         \
    for (Address xab = peek32((fab) + FAB$L_XAB); xab; xab = peek32(xab + XAB$L_NXT))

/* xab.c. The others take a chain that has passed the first. */

Status xabs_check(Address fab);
void xabs_fill(Address fab, const RecordFormat *attributes, const struct stat *facts, bool dates);
/* Takes what the XABs say of a new file's records and dates. */
void xabs_take(Address fab, File *file);
bool set_revision(int fd, int64_t time);
/* Sets the protection, owner and dates that the XABs give. */
Status xabs_apply(Address fab, int fd, bool creating);

/* xab_items.c: the item lists of $XABITM. */

Status xab_items_check(Address xab);
/* Refuses what a new file cannot be given. */
Status xab_items_check_new(Address fab, const char *path);
/* Sets and senses. `facts` is NULL for $CLOSE, which senses nothing of the file's header. */
void xab_items_exchange(Address fab, File *file, const struct stat *facts);
