/* The CLI$ routines. A program that asks about its command without having parsed one has its
 * arguments parsed against the linked table, as DCL would have done before starting it. */
#include "base/bytes.h"
#include "cli/command.h"
#include "core/routine.h"
#include "data/message.h"
#include "support/command_line.h"

#include <errno.h>
#include <strings.h>
#include <unistd.h>

DECLARE_ROUTINE(LIB$GET_INPUT);
DECLARE_ROUTINE(SYS$PUTMSG);

/* CLI$_SYNTAX: the shared message SHR$_SYNTAX, from this facility. */
#define UNKNOWN_ENTITY (CLI$_FACILITY << STS$V_FAC_NO | SHR$_SYNTAX | STS$K_SEVERE)

extern const CliTable default_table __asm__(CLI_DEFAULT_TABLE) __attribute__((weak));

static Command command;
static Bytes line;

/* Appends what the program's input routine reads to the line. */
static Status ask(Address routine, Text prompt) {
    static Descriptor answer = {0, DSC$K_DTYPE_T, DSC$K_CLASS_D, 0};
    static uint16_t length;
    uint64_t sp = sb_cpu.r[CPU_SP];
    length = UINT16_MAX;
    Status status =
        VMS_CALL(routine, address_of(&answer), string_on_stack(prompt), address_of(&length));
    sb_cpu.r[CPU_SP] = sp;
    if (succeeded(status) && answer.length)
        bytes_add(&line, at(answer.pointer), smaller(length, answer.length));
    return status;
}

/* Asks for continuation lines and for required parameters, if there is a routine to ask with. */
static Status parse_line(const CliTable *table, Address routine) {
    for (;;) {
        Text text = text_trimmed((Text){line.data, line.length});
        if (routine && text.length && text.data[text.length - 1] == '-') {
            bytes_truncate(&line, text.length - 1);
            TRY(ask(routine, text_from("_")));
            continue;
        }
        Status status = command_parse(&command, table, text);
        if (status != CLI$_INSFPRM || !routine)
            return status;
        Address prompt = command.missing->prompt ? command.missing->prompt : command.missing->label;
        bytes_add_char(&line, ' ');
        TRY(ask(routine, text_from(arena_format(&command.arena, "_%s: ", string_at(prompt)))));
    }
}

/* A message vector, after its count: the failure, then the offending text on a line of its own. */
static Address failure_vector(Status status) {
    bool shows_text = command.culprit && *command.culprit;
    uint32_t vector[] = {shows_text ? 5 : 2,
                         status,
                         0,
                         CLI$_CMDSEG,
                         SHOW_TEXT << 16 | 1,
                         shows_text ? string_on_stack(text_from(command.culprit)) : 0};
    return address_of(memcpy(at(vms_stack_alloc(sizeof vector)), vector, sizeof vector));
}

static bool is_syntax_error(Status status) {
    return !succeeded(status) && status != CLI$_NOCOMD &&
           (status & STS$M_FAC_NO) >> STS$V_FAC_NO == CLI$_FACILITY;
}

/* Arguments: the command, the table, routines for parameters and for the command, and a prompt. */
CHECKED_ROUTINE(CLI$DCL_PARSE, 2, SS$_INSFARG) {
    const CliTable *table = at(arg(args, 2));
    Text text = text_from("COMMAND> ");
    if (!vms_probe(arg(args, 2), sizeof *table, false) || table->version != CLI_TABLE_VERSION) {
        VMS_SIGNAL(CLI$_INVTAB, 0);
        return CLI$_INVTAB;
    }
    if (arg(args, 1) || arg(args, 5))
        TRY(string_read(arg(args, 1) ? arg(args, 1) : arg(args, 5), &text));
    Address for_parameters = arg(args, 3),
            for_command = arg(args, 4) ? arg(args, 4) : for_parameters;
    bytes_truncate(&line, 0);
    if (arg(args, 1))
        text_copy(bytes_extend(&line, text.length), text);
    else
        TRY(for_command ? ask(for_command, text) : CLI$_NOCOMD);
    Status status = parse_line(table, for_parameters);
    if (is_syntax_error(status)) {
        uint64_t sp = sb_cpu.r[CPU_SP];
        Address vector = failure_vector(status);
        vms_signal(peek32(vector), at(vector + 4));
        sb_cpu.r[CPU_SP] = sp;
    }
    return status;
}

/* The verb is the one with the program's name, or the only one; or else the first argument. */
static const char *implied_verb(const CliTable *table) {
    const CliVerb *first = at(table->verbs);
    bool several = false;
    for (const CliVerb *verb = first; verb; verb = at(verb->next)) {
        if (!strcasecmp(string_at(verb->name), program_invocation_short_name))
            return string_at(verb->name);
        several |= verb->syntax != first->syntax;
    }
    return first && !several ? string_at(first->name) : "";
}

/* A faulty command ends the program, which under DCL would not have started. */
static void ensure_command(void) {
    if (command.line)
        return;
    Text arguments = process_command_line();
    bytes_truncate(&line, 0);
    bytes_printf(&line, "%s%s%s",
                 &default_table ? implied_verb(&default_table) : program_invocation_short_name,
                 arguments.length ? " " : "", arguments.data);
    if (!&default_table) {
        command.line = arena_format(&command.arena, "%s", line.data);
        command.verb = arena_format(&command.arena, "%.4s", program_invocation_short_name);
        return;
    }
    Status status =
        parse_line(&default_table, isatty(STDIN_FILENO) ? address_of(LIB$GET_INPUT) : 0);
    if (succeeded(status))
        return;
    if (status != RMS$_EOF)
        VMS_CALL(address_of(SYS$PUTMSG), failure_vector(status));
    vms_exit(status | STS$M_INHIB_MSG);
}

static Status read_path(Address descriptor, char path[MESSAGE_SIZE]) {
    Text text;
    TRY(string_read(descriptor, &text));
    text_to_string(text_trimmed(text), path, MESSAGE_SIZE);
    ensure_command();
    return SS$_NORMAL;
}

static Status signal_if_unknown(Status status, Address descriptor) {
    if (status != CLI$_ENTNF)
        return status;
    VMS_SIGNAL(UNKNOWN_ENTITY, 1, descriptor, CLI$_ENTNF, 0);
    return CLI$_ABSENT;
}

static const char *special_value(const char *path) {
    return !strcasecmp(path, "$LINE")   ? command.line
           : !strcasecmp(path, "$VERB") ? command.verb
                                        : NULL;
}

CHECKED_ROUTINE(CLI$PRESENT, 1, SS$_INSFARG) {
    char path[MESSAGE_SIZE];
    TRY(read_path(arg(args, 1), path));
    return special_value(path) ? CLI$_PRESENT
                               : signal_if_unknown(command_present(&command, path), arg(args, 1));
}

CHECKED_ROUTINE(CLI$GET_VALUE, 2, SS$_INSFARG) {
    char path[MESSAGE_SIZE];
    TRY(read_path(arg(args, 1), path));
    const char *text = special_value(path);
    Status status =
        text ? SS$_NORMAL
             : signal_if_unknown(command_next_value(&command, path, &text), arg(args, 1));
    TRY(string_give(arg(args, 2), arg(args, 3), text_from(text ? text : "")));
    return status;
}

ROUTINE(CLI$DISPATCH) {
    ensure_command();
    if (command.syntax.routine)
        return VMS_CALL(command.syntax.routine, arg(args, 1));
    VMS_SIGNAL(CLI$_INVROUT, 0);
    return CLI$_INVROUT;
}
