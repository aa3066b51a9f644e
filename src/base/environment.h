/* The process's environment, with an index, so that a program can have thousands of logical names
 * and symbols. It stays the one that getenv, setenv and children see. */
#pragma once

/* As getenv. The value stays valid when the variable changes. */
const char *environment_get(const char *name);
/* As setenv, or with NULL as unsetenv. */
void environment_set(const char *name, const char *value);
