/* Makes a DCL command line of the program's arguments. The shell has taken the quotes away, so an
 * argument with a space in it gets them back. Qualifiers go into upper case, as DCL would put them;
 * the rest keeps its case, which matters to Linux, unless SPITBROOK_UPCASE is set. */
#include "support/command_line.h"
#include "base/bytes.h"
#include "core/state.h"
#include "support/state.h"

#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>

bool looks_like_path(Text word) {
    char path[PATH_MAX];
    struct stat status;
    if (!text_to_string(word, path, sizeof path) || !strchr(path, '/'))
        return false;
    if (stat(path, &status) == 0)
        return true;
    char *slash = strchr(path + 1, '/');
    if (slash)
        *slash = '\0';
    return slash && stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static void add_word(Bytes *line, const char *word, bool all_upper) {
    bool qualifier = word[0] == '/' && !looks_like_path(text_from(word));
    size_t head = qualifier ? strcspn(word, "=: \t\"") : 0;
    for (size_t i = 0; i < head; i++)
        bytes_add_char(line, upcase(word[i]));
    const char *rest = word + head;
    bool is_value = !qualifier || *rest == '=' || *rest == ':';
    if (qualifier && is_value)
        bytes_add_char(line, *rest++);
    if (!*word || (is_value && *rest != '(' && strpbrk(rest, " \t") && !strchr(rest, '"'))) {
        bytes_printf(line, "\"%s\"", rest);
        return;
    }
    for (bool quoted = false; *rest; rest++) {
        quoted ^= *rest == '"';
        bytes_add_char(line, all_upper && !quoted ? upcase(*rest) : *rest);
    }
}

Text process_command_line(void) {
    Bytes *line = &support_state.command_line;
    const char *upper = getenv("SPITBROOK_UPCASE");
    bytes_truncate(line, 0);
    for (int i = 1; i < core_state.argc; i++) {
        if (i > 1)
            bytes_add_char(line, ' ');
        add_word(line, core_state.argv[i], upper && *upper && *upper != '0');
    }
    return (Text){(char *)bytes_text(line), line->length};
}
