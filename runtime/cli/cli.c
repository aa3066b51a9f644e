/* The CLI$ routines. A program that asks about its command without having parsed one has its
 * arguments parsed against the linked table, as DCL would have done before starting it. */
#include "cli/command.h"
#include "cli/state.h"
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

/* Appends what the program's input routine reads to the line. */
static Status ask(Address routine, Text prompt) {
    uint64_t sp = sb_cpu.r[CPU_SP];
    cli_state.answer_length = UINT16_MAX;
    Status status = VMS_CALL(routine, address_of(&cli_state.answer), string_on_stack(prompt),
                             address_of(&cli_state.answer_length));
    sb_cpu.r[CPU_SP] = sp;
    if (succeeded(status) && cli_state.answer.length)
        bytes_add(&cli_state.line, at(cli_state.answer.pointer),
                  smaller(cli_state.answer_length, cli_state.answer.length));
    return status;
}

/* Asks for continuation lines and for required parameters, if there is a routine to ask with. */
static Status parse_line(const CliTable *table, Address routine) {
    for (;;) {
        Text text = text_trimmed((Text){cli_state.line.data, cli_state.line.length});
        if (routine && text.length && text.data[text.length - 1] == '-') {
            bytes_truncate(&cli_state.line, text.length - 1);
            TRY(ask(routine, text_from("_")));
            continue;
        }
        Status status = command_parse(&cli_state.command, table, text);
        if (status != CLI$_INSFPRM || !routine)
            return status;
        Address prompt = cli_state.command.missing->prompt ? cli_state.command.missing->prompt
                                                           : cli_state.command.missing->label;
        bytes_add_char(&cli_state.line, ' ');
        TRY(ask(routine,
                text_from(arena_format(&cli_state.command.arena, "_%s: ", string_at(prompt)))));
    }
}

/* A message vector, after its count: the failure, then the offending text on a line of its own. */
static Address failure_vector(Status status) {
    bool shows_text = cli_state.command.culprit && *cli_state.command.culprit;
    uint32_t vector[] = {shows_text ? 5 : 2,
                         status,
                         0,
                         CLI$_CMDSEG,
                         SHOW_TEXT << 16 | 1,
                         shows_text ? string_on_stack(text_from(cli_state.command.culprit)) : 0};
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
    bytes_truncate(&cli_state.line, 0);
    if (arg(args, 1))
        text_copy(bytes_extend(&cli_state.line, text.length), text);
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
    if (cli_state.command.line)
        return;
    Text arguments = process_command_line();
    bytes_truncate(&cli_state.line, 0);
    bytes_printf(&cli_state.line, "%s%s%s",
                 &default_table ? implied_verb(&default_table) : program_invocation_short_name,
                 arguments.length ? " " : "", arguments.data);
    if (!&default_table) {
        cli_state.command.line = arena_format(&cli_state.command.arena, "%s", cli_state.line.data);
        cli_state.command.verb =
            arena_format(&cli_state.command.arena, "%.4s", program_invocation_short_name);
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
    return !strcasecmp(path, "$LINE")   ? cli_state.command.line
           : !strcasecmp(path, "$VERB") ? cli_state.command.verb
                                        : NULL;
}

CHECKED_ROUTINE(CLI$PRESENT, 1, SS$_INSFARG) {
    char path[MESSAGE_SIZE];
    TRY(read_path(arg(args, 1), path));
    return special_value(path)
               ? CLI$_PRESENT
               : signal_if_unknown(command_present(&cli_state.command, path), arg(args, 1));
}

CHECKED_ROUTINE(CLI$GET_VALUE, 2, SS$_INSFARG) {
    char path[MESSAGE_SIZE];
    TRY(read_path(arg(args, 1), path));
    const char *text = special_value(path);
    Status status =
        text ? SS$_NORMAL
             : signal_if_unknown(command_next_value(&cli_state.command, path, &text), arg(args, 1));
    TRY(string_give(arg(args, 2), arg(args, 3), text_from(text ? text : "")));
    return status;
}

ROUTINE(CLI$DISPATCH) {
    ensure_command();
    if (cli_state.command.syntax.routine)
        return VMS_CALL(cli_state.command.syntax.routine, arg(args, 1));
    VMS_SIGNAL(CLI$_INVROUT, 0);
    return CLI$_INVROUT;
}
