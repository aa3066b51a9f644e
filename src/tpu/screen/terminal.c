/* Drives the terminal through ncurses and terminfo. */
#include "tpu/screen/terminal.h"

#include "base/replace.h"
#include "tpu/edit/buffer.h"

#include <errno.h>
#include <langinfo.h>
#include <locale.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <wchar.h>

#define NCURSES_WIDECHAR 1
#include <curses.h>

struct Terminal {
    SCREEN *screen;
    bool is_utf8, tracks_mouse, erase_is_backspace;
    bool has_private_modes; /* it takes, or ignores, xterm's requests for pasting and the mouse */
};

static void request_modes(const Terminal *terminal, bool wanted) {
    if (!terminal->has_private_modes)
        return;
    char text[32];
    int length = snprintf(text, sizeof text, "\033[?2004%c\033[?1002;1006%c", wanted ? 'h' : 'l',
                          wanted && terminal->tracks_mouse ? 'h' : 'l');
    fflush(stdout);
    write_fully(STDOUT_FILENO, text, length);
}

Terminal *terminal_open(void) {
    if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
        return NULL;
    const char *locale = setlocale(LC_CTYPE, "");
    if (!locale || strcmp(locale, "C") == 0)
        setlocale(LC_CTYPE, "C.UTF-8");
    errno = 0;
    SCREEN *screen = newterm(NULL, stdout, stdin);
    if (!screen && errno == ENOMEM)
        out_of_memory();
    if (!screen && getenv("TERM"))
        screen = newterm("xterm", stdout, stdin); /* a newer terminal than terminfo knows */
    if (!screen)
        return NULL;
    const char *address = tigetstr("cup");
    Terminal *terminal = xmalloc(sizeof *terminal);
    *terminal = (Terminal){screen, strcmp(nl_langinfo(CODESET), "UTF-8") == 0,
                           .erase_is_backspace = erasechar() == '\b',
                           .has_private_modes = address && strncmp(address, "\033[", 2) == 0};
    if (!address) {
        terminal_close(terminal);
        return NULL;
    }
    raw();
    noecho();
    nonl();
    typeahead(-1);
    keypad(stdscr, TRUE);
    idlok(stdscr, TRUE);
    request_modes(terminal, true);
    return terminal;
}

void terminal_leave(Terminal *terminal) {
    request_modes(terminal, false);
    endwin();
}

/* Delays such as "$<2>" are left out. */
void terminal_spell_leaving(const Terminal *terminal, char *text, size_t size) {
    static const char *const capabilities[] = {"sgr0", "rmacs", "cnorm", "rmkx", "ll", "rmcup"};
    Bytes all = {0};
    bytes_add_text(&all,
                   terminal->has_private_modes ? "\033[?2004l\033[?1002;1006l\033[r\033[999H" : "");
    for (size_t i = 0; i < COUNT_OF(capabilities); i++)
        for (const char *at = tigetstr(capabilities[i]); at && *at; at++)
            if (at[0] == '$' && at[1] == '<' && strchr(at, '>'))
                at = strchr(at, '>');
            else
                bytes_add_char(&all, *at);
    snprintf(text, size, "%s%s", bytes_text(&all), tigetstr("rmcup") ? "" : "\r\n");
    bytes_free(&all);
}

void terminal_return(Terminal *terminal) {
    terminal_forget(terminal);
    refresh();
    request_modes(terminal, true);
}

void terminal_close(Terminal *terminal) {
    terminal_leave(terminal);
    delscreen(terminal->screen);
    free(terminal);
}

void terminal_measure(Terminal *terminal, int32_t *rows, int32_t *columns) {
    struct winsize size;
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row && size.ws_col &&
        is_term_resized(size.ws_row, size.ws_col)) {
        resize_term(size.ws_row, size.ws_col);
        terminal_forget(terminal);
    }
    *rows = LINES;
    *columns = COLS;
}

void terminal_track_mouse(Terminal *terminal, bool tracks) {
    terminal->tracks_mouse = tracks;
    request_modes(terminal, true);
}

/* ---- Output ---- */

static attr_t attributes_of(int video) {
    return (video & VIDEO_BOLD ? A_BOLD : 0) | (video & VIDEO_BLINK ? A_BLINK : 0) |
           (video & VIDEO_REVERSE ? A_REVERSE : 0) | (video & VIDEO_UNDERLINE ? A_UNDERLINE : 0);
}

void terminal_clear_row(Terminal *terminal, int row, int video) {
    (void)terminal;
    mvhline(row - 1, 0, ' ' | attributes_of(video), COLS);
}

static wchar_t visible_form(const Terminal *terminal, uint32_t character) {
    enum { CONTROL_PICTURES = 0x2400, DELETE_PICTURE = 0x2421, SUBSTITUTE_PICTURE = 0x2426 };
    if (is_name_byte(character))
        character -= NAME_BYTES;
    if (!character_is_control(character) && wcwidth((wchar_t)character) >= 0)
        return (wchar_t)character;
    if (!terminal->is_utf8)
        return '?';
    return character < ' '     ? (wchar_t)(CONTROL_PICTURES + character)
           : character == 0x7F ? DELETE_PICTURE
                               : SUBSTITUTE_PICTURE;
}

void terminal_put(Terminal *terminal, int row, int column, const Cell *cell) {
    uint32_t first = cell->characters[0];
    chtype simple = first >= ' ' && first < 0x7F && cell->count == 1 ? first : 0;
    if (simple >= '_' && cell->video & VIDEO_GRAPHICS)
        simple = NCURSES_ACS(first);
    else if (first == CONTINUATION_MARK && !terminal->is_utf8)
        simple = ACS_DIAMOND;
    if (simple) {
        mvaddch(row - 1, column - 1, simple | attributes_of(cell->video));
        return;
    }
    wchar_t characters[MAX_CELL_CHARACTERS + 1] = {0};
    for (int i = 0; i < cell->count; i++)
        characters[i] = visible_form(terminal, cell->characters[i]);
    cchar_t complex;
    if (setcchar(&complex, characters, attributes_of(cell->video), 0, NULL) == OK)
        mvadd_wch(row - 1, column - 1, &complex);
}

void terminal_show(Terminal *terminal, int cursor_row, int cursor_column) {
    (void)terminal;
    move(cursor_row - 1, cursor_column - 1);
    refresh();
}

void terminal_forget(Terminal *terminal) {
    (void)terminal;
    clearok(curscr, TRUE);
}

void terminal_bell(Terminal *terminal) {
    (void)terminal;
    beep();
}

/* ---- Input ---- */

size_t terminal_decode(const Terminal *terminal, const char *bytes, size_t length, bool is_final,
                       Keystroke *stroke) {
    static const struct {
        const char *capability;
        Keyword key;
    } described[] = {
        {"kcuu1", KW_UP}, {"kcud1", KW_DOWN}, {"kcuf1", KW_RIGHT}, {"kcub1", KW_LEFT},
        {"kf1", KW_PF1},  {"kf2", KW_PF2},    {"kf3", KW_PF3},     {"kf4", KW_PF4},
        {"khome", KW_E1}, {"kich1", KW_E2},   {"kdch1", KW_E3},    {"kend", KW_E4},
        {"kpp", KW_E5},   {"knp", KW_E6},
    };
    for (size_t i = 0; length > 1 && *bytes == '\033' && i < COUNT_OF(described); i++) {
        const char *sequence = tigetstr(described[i].capability);
        if (sequence && *sequence && strlen(sequence) <= length &&
            memcmp(sequence, bytes, strlen(sequence)) == 0) {
            *stroke = (Keystroke){.key = described[i].key};
            return strlen(sequence);
        }
    }
    size_t taken = decode_key(bytes, length, terminal->is_utf8, is_final, stroke);
    if (taken && stroke->key == KW_BS_KEY && terminal->erase_is_backspace)
        stroke->key = KW_DEL_KEY;
    return taken;
}
