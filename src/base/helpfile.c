/* The topics of a help file, as a list in which the levels give the tree. */
#include "base/helpfile.h"

#include <string.h>
#include <strings.h>

static HelpSpan take(HelpSpan *text, size_t length) {
    HelpSpan taken = {text->data, length};
    if (length)
        *text = (HelpSpan){text->data + length, text->length - length};
    return taken;
}

static HelpSpan take_line(HelpSpan *text) {
    const char *end = memchr(text->data, '\n', text->length);
    HelpSpan line = take(text, end ? (size_t)(end - text->data) : text->length);
    take(text, end != NULL);
    return line;
}

static bool is_space(char character) {
    return character == ' ' || (character >= '\t' && character <= '\r');
}

HelpSpan help_next_word(HelpSpan *words) {
    while (words->length && is_space(words->data[0]))
        take(words, 1);
    size_t length = words->length != 0;
    while (length < words->length && !is_space(words->data[length]) && words->data[length] != '/')
        length++;
    return take(words, length);
}

bool help_next_line(HelpSpan *body, HelpSpan *line) {
    while (body->length) {
        *line = take_line(body);
        if (!line->length || line->data[0] != '!')
            return true;
    }
    return false;
}

bool help_abbreviates(HelpSpan word, HelpSpan key) {
    return word.length <= key.length && strncasecmp(word.data, key.data, word.length) == 0;
}

static void add_topic(HelpFile *help, unsigned level, HelpSpan heading, const char *body) {
    HelpSpan key = help_next_word(&heading);
    VEC_PUSH(&help->topics,
             (HelpTopic){level, key, {key.data, key.length + heading.length}, {body, 0}});
}

static void extend_body(HelpTopic *topic, const char *end) {
    topic->body.length = end - topic->body.data;
}

HelpFile help_parse(const char *text, size_t length) {
    HelpFile help = {0};
    unsigned numbered = 0;
    size_t heading = HELP_ROOT;
    add_topic(&help, 0, (HelpSpan){text, 0}, text);
    for (HelpSpan rest = {text, length}; rest.length;) {
        HelpSpan line = take_line(&rest);
        if (line.length > 2 && line.data[0] >= '1' && line.data[0] <= '9' &&
            (line.data[1] == ' ' || line.data[1] == '\t')) {
            numbered = take(&line, 1).data[0] - '0';
            heading = help.topics.count;
            add_topic(&help, numbered, line, rest.data);
            continue;
        }
        if (numbered && line.length && line.data[0] == '/')
            add_topic(&help, numbered + (numbered == 1), line, rest.data);
        else
            extend_body(&VEC_LAST(&help.topics), rest.data);
        if (numbered > 1)
            extend_body(&help.topics.items[heading], rest.data);
    }
    return help;
}

void help_free(HelpFile *help) {
    VEC_FREE(&help->topics);
}

size_t help_next_child(const HelpFile *help, size_t parent, size_t child) {
    unsigned level = help->topics.items[parent].level;
    while (++child < help->topics.count && help->topics.items[child].level > level)
        if (help->topics.items[child].level == level + 1)
            return child;
    return 0;
}

size_t help_parent(const HelpFile *help, size_t child) {
    size_t parent = child;
    while (parent && help->topics.items[parent].level >= help->topics.items[child].level)
        parent--;
    return parent;
}
