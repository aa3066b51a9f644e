/* LBR$OUTPUT_HELP, over the .HLP text from which VMS would build the help library. In that text, a
 * line "N KEY" starts a topic at level N, and "/NAME" a qualifier at the level of the last. */
#include "base/bytes.h"
#include "base/filespec.h"
#include "base/source.h"
#include "base/vec.h"
#include "core/routine.h"
#include "lib/console.h"

#include <ctype.h>
#include <strings.h>

enum { PROMPTS = 1, DEFAULT_WIDTH = 80, COLUMN = 11, ANSWER_SIZE = 255 };

typedef struct {
    unsigned level;
    Text key, body;
} Topic;

typedef struct {
    Address output, input;
    size_t width;
    SourceText source;
    VEC(Topic) topics; /* in order; the first is the root */
    Bytes line;
    Status status; /* of the output routine */
    size_t place;  /* the topic whose subtopics a prompt asks for */
} Help;

static Text next_word(Text *text) {
    while (text->length && isspace((unsigned char)text->data[0]))
        *text = text_after(*text, 1);
    Text word = {text->data, text->length != 0};
    while (word.length < text->length && !isspace((unsigned char)word.data[word.length]) &&
           word.data[word.length] != '/')
        word.length++;
    *text = text_after(*text, word.length);
    return word;
}

static Text next_line(Text *text) {
    Text line = {text->data, (char *)memchr(text->data, '\n', text->length) - text->data};
    *text = text_after(*text, line.length + 1);
    return line;
}

static void read_topics(Help *help) {
    unsigned numbered = 0;
    VEC_PUSH(&help->topics, (Topic){0});
    for (Text rest = {help->source.text, help->source.length}; rest.length;) {
        Text line = next_line(&rest), words = text_after(line, 1);
        bool has_level = line.length > 2 && line.data[0] > '0' && line.data[0] <= '9' &&
                         isblank((unsigned char)line.data[1]);
        if (has_level) {
            numbered = line.data[0] - '0';
            VEC_PUSH(&help->topics, (Topic){numbered, next_word(&words), {rest.data, 0}});
        } else if (numbered && line.length && line.data[0] == '/') {
            VEC_PUSH(&help->topics,
                     (Topic){numbered + (numbered == 1), next_word(&line), {rest.data, 0}});
        } else if (numbered) {
            VEC_LAST(&help->topics).body.length += line.length + 1;
        }
    }
}

static void put(Help *help, size_t indent, Text text) {
    bytes_printf(&help->line, "%*s%.*s", text.length ? (int)indent : 0, "", (int)text.length,
                 text.length ? text.data : "");
    if (succeeded(help->status))
        help->status =
            show_line(text_trimmed((Text){help->line.data, help->line.length}), help->output, 0);
    bytes_truncate(&help->line, 0);
}

/* The subtopic after `child`, which is at first the parent itself; 0 when there are no more. */
static size_t next_child(const Help *help, size_t parent, size_t child) {
    unsigned level = help->topics.items[parent].level;
    while (++child < help->topics.count && help->topics.items[child].level > level)
        if (help->topics.items[child].level == level + 1)
            return child;
    return 0;
}

static size_t parent_of(const Help *help, size_t child) {
    size_t parent = child;
    while (parent && help->topics.items[parent].level >= help->topics.items[child].level)
        parent--;
    return parent;
}

static void list_subtopics(Help *help, size_t parent) {
    size_t indent = parent ? 2 * help->topics.items[parent].level : 2;
    if (!next_child(help, parent, parent))
        return;
    put(help, 0, (Text){0});
    put(help, indent,
        text_from(parent ? "Additional information available:" : "Information available:"));
    put(help, 0, (Text){0});
    for (size_t child = parent; (child = next_child(help, parent, child));) {
        Text key = help->topics.items[child].key;
        if (help->line.length && help->line.length + key.length > help->width)
            put(help, 0, (Text){0});
        bytes_printf(&help->line, "%*s%-*.*s", help->line.length ? 0 : (int)indent, "",
                     (int)(key.length / COLUMN + 1) * COLUMN, (int)key.length, key.data);
    }
    put(help, 0, (Text){0});
}

static void put_heading(Help *help, size_t topic) {
    if (!topic)
        return;
    put_heading(help, parent_of(help, topic));
    put(help, 0, (Text){0});
    put(help, 2 * (help->topics.items[topic].level - 1), help->topics.items[topic].key);
}

static void show_topic(Help *help, size_t topic) {
    put_heading(help, topic);
    if (topic)
        put(help, 0, (Text){0});
    for (Text body = help->topics.items[topic].body; body.length;) {
        Text line = next_line(&body);
        if (!line.length || line.data[0] != '!')
            put(help, 2 * help->topics.items[topic].level, line);
    }
    list_subtopics(help, topic);
    help->place = next_child(help, topic, topic) ? topic : parent_of(help, topic);
}

/* Shows every topic under `parent` that the words abbreviate. */
static void look_up(Help *help, size_t parent, Text words) {
    Text word = next_word(&words);
    bool found = !word.length;
    if (found)
        show_topic(help, parent);
    for (size_t child = parent; word.length && (child = next_child(help, parent, child));) {
        Text key = help->topics.items[child].key;
        if (filespec_match(word.data, word.length, key.data, key.length, true) ||
            (word.length <= key.length && !strncasecmp(word.data, key.data, word.length))) {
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
        Text key = help->topics.items[help->place].key;
        put(help, 0, (Text){0});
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
            look_up(help, help->place, words.data[0] == '?' ? (Text){0} : words);
        else if (help->place)
            help->place = parent_of(help, help->place);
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
    VEC_FREE(&help->topics);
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
    read_topics(&help);
    look_up(&help, 0, words);
    if (help.input && longword_or(arg(args, 5), PROMPTS) & PROMPTS)
        converse(&help);
    return help.status;
}
