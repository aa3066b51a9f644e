/* Drives the terminal through ncurses and terminfo. */
#include "terminal/display/display.h"

#include "base/bytes.h"
#include "base/replace.h"
#include "terminal/modes.h"

#include <errno.h>
#include <langinfo.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <wchar.h>

#define NCURSES_WIDECHAR 1
#include <curses.h>

struct Display {
    SCREEN *screen;
    TerminalClaim claim;
    Bytes leaving; /* what endwin sends, for when that cannot be called */
    bool is_utf8, tracks_mouse, erase_is_backspace;
    bool has_private_modes; /* it takes, or ignores, xterm's requests for pasting and the mouse */
};

static void request_modes(const Display *display, bool wanted) {
    if (!display->has_private_modes)
        return;
    char text[32];
    int length = snprintf(text, sizeof text, "\033[?2004%c\033[?1002;1006%c", wanted ? 'h' : 'l',
                          wanted && display->tracks_mouse ? 'h' : 'l');
    fflush(stdout);
    write_fully(STDOUT_FILENO, text, length);
}

/* ncurses takes over these signals if no one else has. */
static SCREEN *start_curses(void) {
    static const int taken[] = {SIGINT, SIGTERM, SIGTSTP, SIGWINCH};
    struct sigaction found[COUNT_OF(taken)];
    for (size_t i = 0; i < COUNT_OF(taken); i++)
        sigaction(taken[i], NULL, &found[i]);
    errno = 0;
    SCREEN *screen = newterm(NULL, stdout, stdin);
    if (!screen && errno == ENOMEM)
        out_of_memory();
    if (!screen && getenv("TERM"))
        screen = newterm("xterm", stdout, stdin); /* a newer terminal than terminfo knows */
    for (size_t i = 0; i < COUNT_OF(taken); i++)
        sigaction(taken[i], &found[i], NULL);
    return screen;
}

/* Delays such as "$<2>" are left out. */
static void spell_leaving(Display *display) {
    static const char *const capabilities[] = {"sgr0", "rmacs", "cnorm", "rmkx", "ll", "rmcup"};
    Bytes *text = &display->leaving;
    if (display->has_private_modes)
        bytes_add_text(text, "\033[?2004l\033[?1002;1006l\033[r\033[999H");
    for (size_t i = 0; i < COUNT_OF(capabilities); i++)
        for (const char *at = tigetstr(capabilities[i]); at && *at; at++)
            if (at[0] == '$' && at[1] == '<' && strchr(at, '>'))
                at = strchr(at, '>');
            else
                bytes_add_char(text, *at);
    bytes_add_text(text, tigetstr("rmcup") ? "" : "\r\n");
    display->claim.leaving = bytes_text(text);
}

/* ncurses starts under the claim, so the modes that it saves and sets are never any others. */
Display *display_open(bool passes_all) {
    Display *display = xmalloc(sizeof *display);
    *display = (Display){.claim = {.passes_all = passes_all, .paints = true}};
    if (!isatty(STDOUT_FILENO) || !terminal_claim(&display->claim) ||
        !(display->screen = start_curses()) || !tigetstr("cup")) {
        display_close(display);
        return NULL;
    }
    terminal_claim(&display->claim);
    def_prog_mode();
    display->is_utf8 = strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
    display->erase_is_backspace = erasechar() == '\b';
    display->has_private_modes = strncmp(tigetstr("cup"), "\033[", 2) == 0;
    spell_leaving(display);
    noecho();
    nonl();
    typeahead(-1);
    keypad(stdscr, TRUE);
    idlok(stdscr, TRUE);
    request_modes(display, true);
    return display;
}

static void end_picture(Display *display) {
    request_modes(display, false);
    endwin();
    display->claim.leaving = NULL;
}

void display_leave(Display *display) {
    end_picture(display);
    terminal_leave();
}

void display_return(Display *display) {
    display->claim.was_left = false;
    display->claim.leaving = bytes_text(&display->leaving);
    terminal_resume();
    display_forget(display);
    refresh();
    request_modes(display, true);
}

void display_close(Display *display) {
    if (display->screen) {
        end_picture(display);
        delscreen(display->screen);
    }
    terminal_unclaim(&display->claim);
    bytes_free(&display->leaving);
    free(display);
}

void display_measure(Display *display, int32_t *rows, int32_t *columns) {
    if (terminal_size(rows, columns) && is_term_resized(*rows, *columns)) {
        resize_term(*rows, *columns);
        display_forget(display);
    }
    *rows = LINES;
    *columns = COLS;
}

void display_track_mouse(Display *display, bool tracks) {
    display->tracks_mouse = tracks;
    request_modes(display, true);
}

/* ---- Output ---- */

static attr_t attributes_of(int video) {
    return (video & VIDEO_BOLD ? A_BOLD : 0) | (video & VIDEO_BLINK ? A_BLINK : 0) |
           (video & VIDEO_REVERSE ? A_REVERSE : 0) | (video & VIDEO_UNDERLINE ? A_UNDERLINE : 0);
}

void display_clear_row(Display *display, int row, int video) {
    (void)display;
    mvhline(row - 1, 0, ' ' | attributes_of(video), COLS);
}

static wchar_t visible_form(const Display *display, uint32_t character) {
    enum { CONTROL_PICTURES = 0x2400, DELETE_PICTURE = 0x2421, SUBSTITUTE_PICTURE = 0x2426 };
    bool is_control = character < ' ' || (character >= 0x7F && character < 0xA0);
    if (!is_control && wcwidth((wchar_t)character) >= 0)
        return (wchar_t)character;
    if (!display->is_utf8)
        return '?';
    return character < ' '     ? (wchar_t)(CONTROL_PICTURES + character)
           : character == 0x7F ? DELETE_PICTURE
                               : SUBSTITUTE_PICTURE;
}

void display_put(Display *display, int row, int column, const Cell *cell) {
    uint32_t first = cell->characters[0];
    chtype simple = first >= ' ' && first < 0x7F && cell->count == 1 ? first : 0;
    if (simple >= '_' && cell->video & VIDEO_GRAPHICS)
        simple = NCURSES_ACS(first);
    else if (first == CONTINUATION_MARK && !display->is_utf8)
        simple = ACS_DIAMOND;
    if (simple) {
        mvaddch(row - 1, column - 1, simple | attributes_of(cell->video));
        return;
    }
    wchar_t characters[MAX_CELL_CHARACTERS + 1] = {0};
    for (int i = 0; i < cell->count; i++)
        characters[i] = visible_form(display, cell->characters[i]);
    cchar_t complex;
    if (setcchar(&complex, characters, attributes_of(cell->video), 0, NULL) == OK)
        mvadd_wch(row - 1, column - 1, &complex);
}

void display_show(Display *display, int cursor_row, int cursor_column) {
    if (display->claim.was_left) {
        end_picture(display);
        display_return(display);
    }
    move(cursor_row - 1, cursor_column - 1);
    refresh();
}

void display_forget(Display *display) {
    (void)display;
    clearok(curscr, TRUE);
}

void display_bell(Display *display) {
    (void)display;
    beep();
}

/* ---- Input ---- */

size_t display_decode(const Display *display, const char *bytes, size_t length, bool is_final,
                      Keystroke *stroke) {
    static const struct {
        const char *capability;
        VtKey key;
    } described[] = {
        {"kcuu1", VT_UP},          {"kcud1", VT_DOWN},      {"kcuf1", VT_RIGHT},
        {"kcub1", VT_LEFT},        {"kf1", VT_PF1},         {"kf2", VT_PF2},
        {"kf3", VT_PF3},           {"kf4", VT_PF4},         {"khome", VT_FIND},
        {"kich1", VT_INSERT_HERE}, {"kdch1", VT_REMOVE},    {"kend", VT_SELECT},
        {"kpp", VT_PREV_SCREEN},   {"knp", VT_NEXT_SCREEN},
    };
    for (size_t i = 0; length > 1 && *bytes == '\033' && i < COUNT_OF(described); i++) {
        const char *sequence = tigetstr(described[i].capability);
        if (sequence && *sequence && strlen(sequence) <= length &&
            memcmp(sequence, bytes, strlen(sequence)) == 0) {
            *stroke = (Keystroke){.key = described[i].key};
            return strlen(sequence);
        }
    }
    size_t taken = keystroke_decode(bytes, length, display->is_utf8, is_final, stroke);
    if (taken && stroke->character == '\b' && !stroke->modifiers && display->erase_is_backspace)
        stroke->character = 0x7F;
    return taken;
}
