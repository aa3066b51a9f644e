/* LBR$OUTPUT_HELP, over the .HLP text from which VMS would build the help library. */
#include "base/bytes.h"
#include "base/filespec.h"
#include "base/helpfile.h"
#include "base/source.h"
#include "core/routine.h"
#include "lib/console.h"

enum { PROMPTS = 1, DEFAULT_WIDTH = 80, COLUMN = 11, ANSWER_SIZE = 255 };

typedef struct {
    Address output, input;
    size_t width;
    SourceText source;
    HelpFile file;
    Bytes line;
    Status status; /* of the output routine */
    size_t place;  /* the topic whose subtopics a prompt asks for */
} Help;

static void put(Help *help, size_t indent, HelpSpan text) {
    bytes_printf(&help->line, "%*s%.*s", text.length ? (int)indent : 0, "", (int)text.length,
                 text.length ? text.data : "");
    if (succeeded(help->status))
        help->status =
            show_line(text_trimmed((Text){help->line.data, help->line.length}), help->output, 0);
    bytes_truncate(&help->line, 0);
}

static void list_subtopics(Help *help, size_t parent) {
    size_t indent = parent ? 2 * help->file.topics.items[parent].level : 2;
    if (!help_next_child(&help->file, parent, parent))
        return;
    put(help, 0, (HelpSpan){0});
    const char *heading = parent ? "Additional information available:" : "Information available:";
    put(help, indent, (HelpSpan){heading, strlen(heading)});
    put(help, 0, (HelpSpan){0});
    for (size_t child = parent; (child = help_next_child(&help->file, parent, child));) {
        HelpSpan key = help->file.topics.items[child].key;
        if (help->line.length && help->line.length + key.length > help->width)
            put(help, 0, (HelpSpan){0});
        bytes_printf(&help->line, "%*s%-*.*s", help->line.length ? 0 : (int)indent, "",
                     (int)(key.length / COLUMN + 1) * COLUMN, (int)key.length, key.data);
    }
    put(help, 0, (HelpSpan){0});
}

static void put_heading(Help *help, size_t topic) {
    if (!topic)
        return;
    put_heading(help, help_parent(&help->file, topic));
    put(help, 0, (HelpSpan){0});
    put(help, 2 * (help->file.topics.items[topic].level - 1), help->file.topics.items[topic].key);
}

static void show_topic(Help *help, size_t topic) {
    put_heading(help, topic);
    if (topic)
        put(help, 0, (HelpSpan){0});
    for (HelpSpan body = help->file.topics.items[topic].body, line;
         topic && help_next_line(&body, &line);)
        put(help, 2 * help->file.topics.items[topic].level, line);
    list_subtopics(help, topic);
    help->place =
        help_next_child(&help->file, topic, topic) ? topic : help_parent(&help->file, topic);
}

/* Shows every topic under `parent` that the words abbreviate. */
static void look_up(Help *help, size_t parent, HelpSpan words) {
    HelpSpan word = help_next_word(&words);
    bool found = !word.length;
    if (found)
        show_topic(help, parent);
    for (size_t child = parent;
         word.length && (child = help_next_child(&help->file, parent, child));) {
        HelpSpan key = help->file.topics.items[child].key;
        if (filespec_match(word.data, word.length, key.data, key.length, true) ||
            help_abbreviates(word, key)) {
            look_up(help, child, words);
            found = true;
        }
    }
    if (!found) {
        bytes_add_text(&help->line, "  Sorry, no documentation on ");
        put(help, 0, word);
        list_subtopics(help, parent);
    }
}

/* An empty answer goes up a level, and from the top ends the help. */
static void converse(Help *help) {
    uint64_t sp = sb_cpu.r[CPU_SP];
    while (succeeded(help->status)) {
        char blank[ANSWER_SIZE];
        HelpSpan key = help->file.topics.items[help->place].key;
        put(help, 0, (HelpSpan){0});
        bytes_printf(&help->line, "%.*s%sopic? ", (int)key.length, key.length ? key.data : "",
                     help->place ? " Subt" : "T");
        sb_cpu.r[CPU_SP] = sp;
        Address answer = string_on_stack((Text){memset(blank, ' ', sizeof blank), sizeof blank});
        Address prompt = string_on_stack((Text){help->line.data, help->line.length});
        bytes_truncate(&help->line, 0);
        Text words;
        if (!succeeded(VMS_CALL(help->input, answer, prompt, answer)) ||
            !succeeded(string_read(answer, &words)))
            break;
        if (text_trimmed(words).length)
            look_up(help, help->place,
                    (HelpSpan){words.data, words.data[0] == '?' ? 0 : words.length});
        else if (help->place)
            help->place = help_parent(&help->file, help->place);
        else
            break;
    }
    sb_cpu.r[CPU_SP] = sp;
}

static Status read_library(Address descriptor, SourceText *source) {
    Text text = text_from("HELPLIB");
    char name[FILESPEC_PATH_SIZE], path[FILESPEC_PATH_SIZE];
    if (descriptor)
        TRY(string_read(descriptor, &text));
    text_to_string(text_trimmed(text), name, sizeof name);
    name[filespec_split(name, strlen(name)).start[FILESPEC_TYPE]] = '\0';
    if (filespec_resolve(name, "SYS$HELP:.HLP", path) != FILESPEC_OK &&
        filespec_resolve(name, ".HLP", path) != FILESPEC_OK)
        return RMS$_FNF;
    return source_read(path, source) ? RMS$_RER : SS$_NORMAL;
}

static void end_help(void *subject) {
    Help *help = subject;
    help_free(&help->file);
    bytes_free(&help->line);
    free(help->source.text);
}

/* Arguments: the output routine, the width, the keys, the library, flags and the input routine. */
LIB_ROUTINE(LBR$OUTPUT_HELP, 1) {
    Help help = {.output = arg(args, 1),
                 .input = arg(args, 6),
                 .status = SS$_NORMAL,
                 .width = longword_or(arg(args, 2), DEFAULT_WIDTH)};
    Text words = {0};
    if (arg(args, 3))
        TRY(string_read(arg(args, 3), &words));
    TRY(read_library(arg(args, 4), &help.source));
    ON_LEAVING(end_help, &help);
    help.file = help_parse(help.source.text, help.source.length);
    look_up(&help, HELP_ROOT, (HelpSpan){words.data, words.length});
    if (help.input && longword_or(arg(args, 5), PROMPTS) & PROMPTS)
        converse(&help);
    return help.status;
}
