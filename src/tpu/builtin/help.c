/* HELP_TEXT and SHOW, which describe things in a buffer. */
#include "base/helpfile.h"
#include "tpu/builtin/builtin.h"
#include "tpu/builtin/info.h"
#include "tpu/io/file.h"
#include "tpu/keys/keymap.h"
#include "tpu/window/window.h"

/* ---- HELP_TEXT ---- */

/* The subtopic that `word` names or, failing that, abbreviates; or HELP_ROOT. */
static size_t find_topic(const HelpFile *help, size_t parent, HelpSpan word) {
    size_t found = HELP_ROOT;
    for (size_t child = parent; (child = help_next_child(help, parent, child));) {
        const HelpTopic *topic = &help->topics.items[child];
        if (help_abbreviates(word, topic->key) && (!found || topic->title.length == word.length))
            found = child;
    }
    return found;
}

static void add_in_columns(Bytes *text, const char *name, int length) {
    enum { COLUMN = 13, WIDTH = 78 };
    const char *line = memrchr(text->data, '\n', text->length);
    size_t used = text->length - (line ? line + 1 - text->data : 0);
    if (used + length + 2 > WIDTH)
        bytes_add_char(text, '\n');
    bytes_printf(text, "  %-*.*s", (length + 1) / COLUMN * COLUMN + COLUMN - 2, length, name);
}

static void describe_topic(const HelpFile *help, const String *name, Bytes *text) {
    size_t topic = HELP_ROOT;
    for (HelpSpan words = {name->text, name->length}, word; (word = help_next_word(&words)).length;)
        if (!(topic = find_topic(help, topic, word))) {
            bytes_printf(text, "  Sorry, no documentation on %s\n", name->text);
            return;
        }
    for (HelpSpan body = help->topics.items[topic].body, line; help_next_line(&body, &line);) {
        bytes_add(text, line.data, line.length);
        bytes_add_char(text, '\n');
    }
    if (help_next_child(help, topic, topic))
        bytes_add_text(text, "\n  Additional information available:\n\n");
    for (size_t child = topic; (child = help_next_child(help, topic, child));) {
        HelpSpan title = help->topics.items[child].title;
        add_in_columns(text, title.data, (int)title.length);
    }
}

/* Frees `text`. */
static void replace_contents(Buffer *buffer, Bytes *text) {
    extent_erase(extent_of(object_value(buffer)));
    buffer_append_lines(buffer, bytes_text(text),
                        text->length - (text->length && text->data[text->length - 1] == '\n'));
    buffer_move_to(buffer, 0);
    bytes_free(text);
}

DEFINE_BUILTIN(help_text) {
    char path[FILESPEC_PATH_SIZE];
    Bytes library = {0}, text = {0};
    Buffer *buffer = as_object(call->arguments[3]);
    file_find_shipped(text_argument(call, 0, ""), ".hlp", true, path);
    if (!extent_can_change(tpu, extent_of(call->arguments[3])) ||
        !file_read_source(tpu, path, &library))
        return ZERO;
    HelpFile help = help_parse(bytes_text(&library), library.length);
    Value topic = retain(call->arguments[1]);
    do {
        describe_topic(&help, as_string(topic), &text);
        replace_contents(buffer, &text);
        if (!as_integer(call->arguments[2]) || !has_console(tpu))
            break;
        console_update(tpu, NULL);
        assign(&topic, ask_line(tpu, "Topic? ", INT32_MAX));
    } while (as_string(topic)->length && !tpu->unwind);
    release(topic);
    help_free(&help);
    bytes_free(&library);
    return ZERO;
}

/* ---- SHOW ---- */

static void show_buffer(const Buffer *buffer, Bytes *text) {
    bytes_printf(text,
                 "Buffer %s: %zu lines, %s, %s, margins %d and %d%s%s\n    Input file: %s\n    "
                 "Output file: %s\n",
                 buffer_name(buffer), buffer->document.text.lines, keyword_name(buffer->mode),
                 keyword_name(buffer->direction), buffer->left_margin, buffer->right_margin,
                 buffer->document.modified ? ", modified" : "",
                 buffer->no_write ? ", no write" : "", as_string(buffer->file_name)->text,
                 file_destination(buffer));
}

static void show_window(const Window *window, Bytes *text) {
    bytes_printf(text, "Window on rows %d to %d, %d wide: %s\n", window->top,
                 window->top + window->length - 1, window->width,
                 window->buffer ? buffer_name(window->buffer) : "not mapped");
}

static void show_map(const KeyMap *map, Bytes *text) {
    bytes_printf(text, "Key map %s: %zu keys defined\n", as_string(map->name)->text,
                 map->bindings.count);
}

static void show_list(const KeyMapList *list, Bytes *text) {
    bytes_printf(text, "Key map list %s\n", as_string(list->name)->text);
    VEC_EACH(map, &list->maps)
        bytes_printf(text, "    %s\n", as_string((*map)->name)->text);
}

static void show_names(const Tpu *tpu, Keyword class, Bytes *text) {
    Strings names = names_matching(tpu, "", class);
    bytes_printf(text, "%s:\n", keyword_name(class));
    VEC_EACH(name, &names)
        add_in_columns(text, *name, (int)strlen(*name));
    VEC_FREE(&names);
}

static bool show_class(const Tpu *tpu, Keyword class, Bytes *text) {
    switch (class) {
    case KW_BUFFER:
    case KW_BUFFERS:
        EACH_BUFFER(buffer, tpu)
            show_buffer(buffer, text);
        return true;
    case KW_WINDOW:
    case KW_WINDOWS:
        VEC_EACH(window, &tpu->layout->windows)
            show_window(*window, text);
        return true;
    case KW_KEY_MAP:
    case KW_KEY_MAPS:
        VEC_EACH(map, &tpu->keys->maps)
            show_map(*map, text);
        return true;
    case KW_KEY_MAP_LIST:
    case KW_KEY_MAP_LISTS:
        VEC_EACH(list, &tpu->keys->lists)
            show_list(*list, text);
        return true;
    case KW_KEYWORDS:
    case KW_PROCEDURES:
    case KW_VARIABLES: show_names(tpu, class, text); return true;
    case KW_SCREEN:
        bytes_printf(text, "Screen: %d rows of %d columns\n", tpu->layout->length,
                     tpu->layout->width);
        return true;
    case KW_SUMMARY:
        bytes_printf(text, "Spitbrook TPU %s: %zu buffers, %zu windows, %zu names\n",
                     SPITBROOK_VERSION, tpu->buffers.count, tpu->layout->windows.count,
                     tpu->symbols.all.count);
        return true;
    default: return false;
    }
}

static bool show_subject(Tpu *tpu, const Call *call, Bytes *text) {
    Value subject = call->arguments[0];
    if (is_keyword(subject))
        return show_class(tpu, as_keyword(subject), text) || bad_keyword(tpu, call, 0);
    const char *name = is_string(subject) ? as_string(subject)->text : NULL;
    if (has_type(subject, TYPE_BUFFER))
        show_buffer(as_object(subject), text);
    else if (!name)
        show_window(as_object(subject), text);
    else if (key_map_find(tpu->keys, name))
        show_map(key_map_find(tpu->keys, name), text);
    else if (key_map_list_find(tpu->keys, name))
        show_list(key_map_list_find(tpu->keys, name), text);
    return text->length || tpu_signal(tpu, MSG_NOKEYMAP, name);
}

DEFINE_BUILTIN(show) {
    Value buffer = global_value(&tpu->symbols, "SHOW_BUFFER"),
          window = global_value(&tpu->symbols, "INFO_WINDOW");
    Bytes text = {0};
    if (!show_subject(tpu, call, &text))
        return ZERO;
    if (has_type(buffer, TYPE_BUFFER)) {
        replace_contents(as_object(buffer), &text);
        if (has_type(window, TYPE_WINDOW))
            window_map(tpu, as_object(window), as_object(buffer));
    } else if (has_console(tpu)) {
        tpu_signal(tpu, MSG_NOSHOWBUF);
    } else if (text.length) {
        message_show(tpu, text.data, text.length - (text.data[text.length - 1] == '\n'),
                     SEVERITY_S);
    }
    bytes_free(&text);
    return ZERO;
}
