/* Prints message vectors and signal arrays. */
#include "data/report.h"

#include "data/format.h"
#include "data/message.h"

#include <stdio.h>

enum { PC_AND_PSL = 2 };

typedef struct {
    Address next, end; /* the longwords of the vector that are still to be read */
    Address last;      /* no message begins at or after this */
    unsigned flags;
    const char *facility; /* for the first message, or NULL */
    ReportFilter *filter;
    const void *context;
    FILE *stream; /* NULL until the first line */
} Printer;

/* FAO's new line is CR LF, which is a plain line end here. */
static void write_line(FILE *stream, Text line) {
    size_t length = 0;
    for (size_t i = 0; i < line.length; i++)
        if (line.data[i] != '\r' || i + 1 == line.length || line.data[i + 1] != '\n')
            line.data[length++] = line.data[i];
    line.data[length++] = '\n';
    if (stream != stdout)
        fflush(stdout);
    fwrite(line.data, 1, length, stream);
}

/* Takes `count` longwords of the vector as the message's arguments. */
static void print_message(Printer *printer, Message *message, size_t count) {
    char control_buffer[MESSAGE_SIZE], buffer[REPORT_LINE_SIZE + 1];
    bool first = !printer->stream;
    if (first) {
        printer->stream = (message->code & STS$M_SEVERITY) == STS$K_SUCCESS ? stdout : stderr;
        message->facility = printer->facility ? printer->facility : message->facility;
    }
    Text control = message_assemble(message, printer->flags, control_buffer);
    if (!first && printer->flags & ~SHOW_TEXT)
        control.data[0] = '-';
    count = smaller(count, (printer->end - printer->next) / 4);
    Text line = {buffer, REPORT_LINE_SIZE};
    if (!succeeded(format_list(control, printer->next, count, &line))) {
        line.length = control.length;
        text_copy(buffer, control);
    }
    printer->next += 4 * count;
    if (!printer->filter || printer->filter(printer->context, &line))
        write_line(printer->stream, line);
}

/* A system message is followed by as many arguments as its text takes; an RMS message by its STV,
 * which may be a further message; any other by a count of arguments, with new flags. */
static void print_vector(Printer *printer) {
    while (printer->next < printer->last) {
        Message message;
        Status code = peek32(printer->next);
        printer->next += 4;
        if (!code && printer->stream)
            continue;
        message_find(code, &message);
        unsigned facility = (code & STS$M_FAC_NO) >> STS$V_FAC_NO;
        size_t count = 0;
        if (facility == 0) {
            count = message.fao_count;
        } else if (facility == RMS$_FACILITY) {
            count = !(code >> RMS$V_STVSTATUS & 1);
        } else if (printer->next < printer->last) {
            count = peek16(printer->next);
            if (peek16(printer->next + 2) & SHOW_ALL)
                printer->flags = peek16(printer->next + 2) & SHOW_ALL;
            printer->next += 4;
        }
        print_message(printer, &message, count);
    }
}

static Printer printer_for(Address vector) {
    Address end = vector + 4 + 4 * peek16(vector);
    unsigned flags = peek16(vector + 2) & SHOW_ALL;
    return (Printer){
        .next = vector + 4, .end = end, .last = end, .flags = flags ? flags : SHOW_ALL};
}

void report_vector(Address vector, const char *facility, ReportFilter *filter,
                   const void *context) {
    Printer printer = printer_for(vector);
    printer.facility = facility;
    printer.filter = filter;
    printer.context = context;
    print_vector(&printer);
}

void report_signal(Address signal) {
    Printer printer = printer_for(signal);
    printer.last -= 4 * PC_AND_PSL;
    print_vector(&printer);
}
