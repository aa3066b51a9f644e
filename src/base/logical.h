/* Which variables of the environment are logical names. docs/files.md has the rules as a table.
 *
 * Logical names and DCL symbols both reach other processes as variables. Three more variables
 * tell them apart, and the first two count only while they agree with NAME, so that a value given
 * later in the shell is an ordinary logical name again:
 *
 *     SPITBROOK_SYMBOL_NAME    NAME is a DCL symbol
 *     SPITBROOK_LOGICAL_NAME   a program defined NAME, though it is one of the shell's own
 *     SPITBROOK_HIDDEN_NAME    the logical name's value, while a symbol has the variable */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* The value of a name that a colon follows, or that a program asks for: the variable of that name
 * in upper case, or else with "_" for "$", or else a built-in one such as SYS$LOGIN. NULL if there
 * is none. A DCL symbol is never one. */
const char *filespec_logical(const char *name, size_t length);

/* The same for a word that stands alone as a file's name. The shell's own variables, such as
 * EDITOR, and devices such as NL are left out. */
const char *logical_of_word(const char *name, size_t length);

/* Whether a word that was typed is a file's own name, whatever the environment holds: it has a
 * lower-case letter, and no "$" or other punctuation of VMS's. */
bool logical_is_plain_word(const char *text);

/* Finds element `index` of a logical name's value, which is a search list if it has commas and is
 * not itself an existing path. */
bool filespec_list_element(const char *value, unsigned index, const char **start, size_t *length);

/* Is told of each variable that changes; `value` is NULL if it goes. */
typedef void VariableWatcher(const char *variable, const char *value);

/* Each takes a name in upper case, and deletes it if `value` is NULL. A symbol and a logical name
 * that are spelled alike leave each other alone. `watcher` may be NULL. */
void logical_set(const char *name, const char *value, VariableWatcher *watcher);
void logical_set_symbol(const char *name, const char *value, VariableWatcher *watcher);
/* Whether the environment, rather than the built-in table, gives the logical name a value. */
bool logical_is_defined(const char *name);
