/* Reads DEC's qualifiers for EDIT/TPU, and their Unix spellings. */
#include "tpu/command/arguments.h"

#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

/* An option that only fills in a Choice has that field's offset for its id. */
#define FIELD(name) ((int)offsetof(Invocation, name))

enum { DISPLAY = sizeof(Invocation), CHARACTER_SET, EXECUTE, DEBUG, TPU, HELP, VERSION };

static const Option options[] = {
    {FIELD(command), "COMMAND", "--command", TAKES_VALUE, "FILE", "TPU source to compile and run"},
    {EXECUTE, NULL, "-e", TAKES_VALUE, "STATEMENTS", "run these, without a display"},
    {EXECUTE, NULL, "--execute", TAKES_VALUE, "STATEMENTS", NULL},
    {FIELD(section), "SECTION", "--section", TAKES_VALUE, "FILE", "section file (default: EVE)"},
    {DISPLAY, "DISPLAY", "--display", TAKES_OPTIONAL, NULL, "use the terminal (the default)"},
    {DISPLAY, "INTERFACE", "--interface", TAKES_OPTIONAL, NULL, NULL},
    {FIELD(output), "OUTPUT", "--output", TAKES_VALUE, "FILE", "where the edited text goes"},
    {FIELD(output), NULL, "-o", TAKES_VALUE, "FILE", NULL},
    {FIELD(initialization), "INITIALIZATION", "--initialization", TAKES_VALUE, "FILE",
     "EVE commands to run first"},
    {FIELD(create), "CREATE", "--create", TAKES_NOTHING, NULL, "allow a file that does not exist"},
    {FIELD(read_only), "READ_ONLY", "--read-only", TAKES_NOTHING, NULL, "view the file"},
    {FIELD(write), "WRITE", "--write", TAKES_NOTHING, NULL, "write the file on exit"},
    {FIELD(modify), "MODIFY", "--modify", TAKES_NOTHING, NULL, "allow changes to the buffer"},
    {FIELD(journal), "JOURNAL", "--journal", TAKES_OPTIONAL, "FILE",
     "journal changes (the default); with FILE, keys too"},
    {FIELD(recover), "RECOVER", "--recover", TAKES_NOTHING, NULL, "restore edits from the journal"},
    {FIELD(start), "START_POSITION", "--start-position", TAKES_VALUE, "(LINE,COLUMN)",
     "where the cursor starts"},
    {CHARACTER_SET, "CHARACTER_SET", "--character-set", TAKES_VALUE, "SET",
     "read files as 8-bit: DEC_MCS, ISO_LATIN1 or GENERAL"},
    {FIELD(call_user), NULL, "--call-user", TAKES_VALUE, "LIBRARY", "shared library for CALL_USER"},
    {FIELD(work), "WORK", "--work", TAKES_OPTIONAL, "FILE", NULL},
    {DEBUG, "DEBUG", "--debug", TAKES_OPTIONAL, "FILE", NULL},
    {TPU, "TPU", NULL, TAKES_NOTHING, NULL, NULL},
    {HELP, NULL, "--help", TAKES_NOTHING, NULL, "show this help"},
    {VERSION, NULL, "--version", TAKES_NOTHING, NULL, "show the version"},
    {0},
};

static void print_help(const char *program) {
    printf("usage: %s [QUALIFIER...] [FILE...]\n\n"
           "Runs DECTPU programs and the EVE editor. Qualifiers may be abbreviated, joined and\n"
           "negated (/NODISP/NOSEC, --no-display). A FILE of - is standard input or output.\n\n",
           program);
    options_print_help(options, stdout);
}

static const char *read_start(Invocation *invocation) {
    Strings items = {0};
    command_line_split_list(&invocation->line, invocation->start.file, &items);
    int *fields[] = {&invocation->start_record, &invocation->start_character};
    bool is_valid = items.count <= COUNT_OF(fields);
    for (size_t i = 0; is_valid && i < items.count; i++) {
        char *end;
        long number = strtol(items.items[i], &end, 10);
        is_valid = !*end && number >= 1 && number <= INT32_MAX;
        *fields[i] = (int)number;
    }
    VEC_FREE(&items);
    return is_valid ? NULL : "/START_POSITION takes a line number, or (line,column)";
}

/* "+12" is a line to start on, as in other editors, unless a file has that name. */
static const char *take_file(Invocation *invocation, const char *name) {
    if (name[0] != '+' || !name[1] || name[1 + strspn(name + 1, "0123456789")] ||
        access(name, F_OK) == 0) {
        VEC_PUSH(&invocation->files, name);
        return NULL;
    }
    invocation->start = (Choice){.is_given = true, .file = name + 1};
    return read_start(invocation);
}

/* Returns what is wrong with the argument, or NULL. */
static const char *take_argument(Invocation *invocation, const Argument *argument) {
    static const char *const sets[] = {"DEC_MCS", "ISO_LATIN1", "GENERAL", NULL};
    static const char *const displays[] = {"CHARACTER_CELL", NULL};
    switch (argument->id) {
    case ARGUMENT_PARAMETER: return take_file(invocation, argument->value);
    case EXECUTE:
        VEC_PUSH(&invocation->statements, argument->value ? argument->value : "");
        return NULL;
    case TPU: return NULL;
    case DEBUG: return argument->negated ? NULL : "/DEBUG: the TPU debugger is not implemented";
    case DISPLAY:
        invocation->display = !argument->negated;
        return !argument->value || qualifier_keyword(argument->value, displays, NULL) == 0
                   ? NULL
                   : "the only display is CHARACTER_CELL";
    case CHARACTER_SET: {
        int set = argument->value ? qualifier_keyword(argument->value, sets, NULL) : -1;
        invocation->character_set = set < 0 ? CHARACTERS_DETECTED : CHARACTERS_DEC_MCS + set;
        return set < 0 ? "/CHARACTER_SET takes DEC_MCS, ISO_LATIN1 or GENERAL" : NULL;
    }
    default:
        *(Choice *)((char *)invocation + argument->id) =
            (Choice){!argument->negated, argument->negated, argument->value};
        return argument->id == FIELD(start) && argument->value ? read_start(invocation) : NULL;
    }
}

static bool is_standard_output(const char *file) {
    return file && (strcmp(file, "-") == 0 || strcasecmp(file, "SYS$OUTPUT") == 0 ||
                    strcasecmp(file, "SYS$OUTPUT:") == 0);
}

static void fill_in_defaults(Invocation *invocation, const char *program) {
    if (invocation->statements.count) {
        invocation->command.is_negated |= !invocation->command.is_given;
        invocation->section.is_negated |=
            !invocation->section.is_given && strcmp(program, "eve") != 0;
    }
    const char *output = invocation->output.file;
    invocation->messages_to_stderr = is_standard_output(
        output || !invocation->files.count ? output : invocation->files.items[0]);
}

int invocation_parse(Invocation *invocation, const char *program, char **argv) {
    *invocation = (Invocation){
        .line.files_are_written = true, .display = true, .start_record = 1, .start_character = 1};
    bool parsed = command_line_parse(&invocation->line, options, argv);
    const char *error = parsed ? NULL : invocation->line.error;
    VEC_EACH(argument, &invocation->line.arguments)
        invocation->display &= argument->id != EXECUTE;
    VEC_EACH(argument, &invocation->line.arguments) {
        if (error)
            break;
        if (argument->id == HELP)
            print_help(program);
        if (argument->id == VERSION)
            printf("%s (Spitbrook) %s\n", program, SPITBROOK_VERSION);
        if (argument->id == HELP || argument->id == VERSION)
            return 0;
        error = take_argument(invocation, argument);
    }
    if (error) {
        fprintf(stderr, "%s: error: %s\n", program, error);
        return 1;
    }
    for (char **file = invocation->line.rest; file && *file; file++)
        VEC_PUSH(&invocation->files, *file);
    fill_in_defaults(invocation, program);
    return INVOCATION_READY;
}

void invocation_free(Invocation *invocation) {
    VEC_FREE(&invocation->files);
    VEC_FREE(&invocation->statements);
    command_line_free(&invocation->line);
}
