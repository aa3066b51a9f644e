/* Reads and changes logical names in the environment; logical.h says how they are kept. */
#include "base/logical.h"

#include "base/environment.h"
#include "base/filespec.h"
#include "base/memory.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SYMBOL "SPITBROOK_SYMBOL_"
#define LOGICAL "SPITBROOK_LOGICAL_"
#define HIDDEN "SPITBROOK_HIDDEN_"

enum { VARIABLE_SIZE = sizeof LOGICAL + FILESPEC_NAME_SIZE };

/* What shells, logins and terminals set without being asked, and what users set for other tools. */
static bool is_shells_own(const char *name) {
    static const char patterns[] =
        "_ BASH BASHOPTS BASH_* BROWSER CC CDPATH CFLAGS COLORFGBG COLORTERM COLUMNS CONDA_* "
        "CPATH CPPFLAGS CXX CXXFLAGS DBUS_* DESKTOP_SESSION DISPLAY EDITOR ENV EUID FCEDIT "
        "FIGNORE GIT_* GNOME_* GOPATH GPG_* GROUP GROUPS GTK_* HISTCONTROL HISTFILE HISTFILESIZE "
        "HISTIGNORE HISTSIZE HISTTIMEFORMAT HOME HOST HOSTNAME HOSTTYPE IFS INFOPATH INPUTRC "
        "INVOCATION_ID JAVA_HOME JOURNAL_STREAM KDE_* KONSOLE_* KRB5CCNAME LANG LANGUAGE LC_* "
        "LDFLAGS LD_* LESS LESSCLOSE LESSKEY LESSOPEN LIBRARY_PATH LINES LOGNAME LS_COLORS "
        "LS_OPTIONS MACHTYPE MAIL MAILCHECK MAILPATH MAKEFLAGS MAKELEVEL MANPAGER MANPATH "
        "MANWIDTH MFLAGS MOTD_SHOWN NLSPATH OLDPWD OPTARG OPTIND OSTYPE PAGER PATH "
        "PKG_CONFIG_PATH PPID PROMPT_COMMAND PS1 PS2 PS3 PS4 PWD PYTHONPATH QT_* SESSION_MANAGER "
        "SHELL SHELLOPTS SHLVL SPITBROOK_* SSH_* STY SUDO_* SYSTEMD_* TERM TERMCAP TERMINAL "
        "TERMINFO* TERM_PROGRAM* TMOUT TMPDIR TMUX TMUX_* TZ UID USER USERNAME VIRTUAL_ENV "
        "VISUAL VTE_VERSION WAYLAND_DISPLAY WINDOW WINDOWID WSL_* XAUTHORITY XDG_* ZDOTDIR ZSH "
        "ZSH_* ";
    for (const char *at = patterns; *at; at = strchr(at, ' ') + 1)
        if (filespec_match(at, strcspn(at, " "), name, strlen(name), false))
            return true;
    return false;
}

static const char *get(const char *prefix, const char *name) {
    char variable[VARIABLE_SIZE];
    snprintf(variable, sizeof variable, "%s%s", prefix, name);
    return environment_get(variable);
}

static void put(const char *prefix, const char *name, const char *value, VariableWatcher *watcher) {
    char variable[VARIABLE_SIZE];
    snprintf(variable, sizeof variable, "%s%s", prefix, name);
    if (watcher && (value || !*prefix || environment_get(variable)))
        watcher(variable, value);
    environment_set(variable, value);
}

static bool is_marked(const char *prefix, const char *name, const char *value) {
    const char *mark = value ? get(prefix, name) : NULL;
    return mark && strcmp(mark, value) == 0;
}

static bool is_symbol(const char *name) {
    return is_marked(SYMBOL, name, environment_get(name));
}

static const char *value_behind_symbol(const char *name) {
    return is_symbol(name) ? get(HIDDEN, name) : environment_get(name);
}

static void spell_for_shell(const char *name, char spelling[FILESPEC_NAME_SIZE]) {
    snprintf(spelling, FILESPEC_NAME_SIZE, "%s", name);
    for (char *c = spelling; (c = strchr(c, '$'));)
        *c = '_';
}

static const char *defined_value(const char *name) {
    char for_shell[FILESPEC_NAME_SIZE];
    spell_for_shell(name, for_shell);
    const char *value = value_behind_symbol(name);
    return value ? value : value_behind_symbol(for_shell);
}

bool logical_is_defined(const char *name) {
    return defined_value(name) != NULL;
}

static const char *built_in_value(const char *name, bool has_colon) {
    static const struct {
        const char *name, *variable, *fallback;
        bool needs_colon;
    } logicals[] = {
        {"SYS$INPUT", NULL, "/dev/stdin", false},
        {"SYS$OUTPUT", NULL, "/dev/stdout", false},
        {"SYS$ERROR", NULL, "/dev/stderr", false},
        {"SYS$COMMAND", NULL, "/dev/stdin", false},
        {"TT", NULL, "/dev/tty", false},
        {"NL", NULL, "/dev/null", true},
        {"NLA0", NULL, "/dev/null", true},
        {"SYS$DISK", NULL, FILESPEC_ROOT_DEVICE ":", false},
        {"SYS$LOGIN_DEVICE", NULL, FILESPEC_ROOT_DEVICE ":", false},
        {"SYS$LOGIN", "HOME", "/", false},
        {"SYS$SCRATCH", "TMPDIR", "/tmp", false},
    };
    for (size_t i = 0; i < COUNT_OF(logicals); i++) {
        if (strcmp(name, logicals[i].name) != 0 || (logicals[i].needs_colon && !has_colon))
            continue;
        const char *value = logicals[i].variable ? defined_value(logicals[i].variable) : NULL;
        return value && *value ? value : logicals[i].fallback;
    }
    return NULL;
}

static const char *translate(const char *name, size_t length, bool has_colon) {
    char upper[FILESPEC_NAME_SIZE];
    if (length == 0 || length >= sizeof upper || memchr(name, '=', length))
        return NULL;
    for (size_t i = 0; i < length; i++)
        upper[i] = (char)toupper((unsigned char)name[i]);
    upper[length] = '\0';
    const char *value = defined_value(upper);
    if (!value || !*value)
        return built_in_value(upper, has_colon);
    return has_colon || !is_shells_own(upper) || is_marked(LOGICAL, upper, value) ? value : NULL;
}

const char *filespec_logical(const char *name, size_t length) {
    return translate(name, length, true);
}

const char *logical_of_word(const char *name, size_t length) {
    return translate(name, length, false);
}

bool logical_is_plain_word(const char *text) {
    return strpbrk(text, "abcdefghijklmnopqrstuvwxyz") && !strpbrk(text, "$:[<;/.*%\"");
}

bool filespec_list_element(const char *value, unsigned index, const char **start, size_t *length) {
    bool bracketed = false;
    bool is_one_path = strchr(value, ',') && strchr(value, '/') && access(value, F_OK) == 0;
    *start = value;
    for (const char *at = value;; at++) {
        if (*at == '[' || *at == ']')
            bracketed = *at == '[';
        if (*at && (*at != ',' || bracketed || is_one_path))
            continue;
        *length = (size_t)(at - *start);
        if (index-- == 0)
            return true;
        if (!*at)
            return false;
        *start = at + 1;
    }
}

/* Also drops the spelling with "_" for "$", which would otherwise show through. */
void logical_set(const char *name, const char *value, VariableWatcher *watcher) {
    char for_shell[FILESPEC_NAME_SIZE];
    spell_for_shell(name, for_shell);
    if (strcmp(for_shell, name) != 0)
        put(is_symbol(for_shell) ? HIDDEN : "", for_shell, NULL, NULL);
    if (!is_symbol(name))
        put(SYMBOL, name, NULL, watcher);
    put(is_symbol(name) ? HIDDEN : "", name, value, watcher);
    if (is_shells_own(name))
        put(LOGICAL, name, value, watcher);
}

void logical_set_symbol(const char *name, const char *value, VariableWatcher *watcher) {
    bool was_symbol = is_symbol(name);
    if (value && !was_symbol)
        put(HIDDEN, name, environment_get(name), watcher);
    put("", name, value || !was_symbol ? value : get(HIDDEN, name), watcher);
    put(SYMBOL, name, value, watcher);
    if (!value)
        put(HIDDEN, name, NULL, watcher);
}
