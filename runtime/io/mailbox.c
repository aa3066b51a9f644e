/* Mailboxes. They live within the process; a spawned command reaches one through a pipe, on which
 * each message is a line. */
#include "base/bytes.h"
#include "core/routine.h"
#include "io/device.h"
#include "io/state.h"
#include "names/names.h"

#include <fcntl.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/socket.h>
#include <unistd.h>

/* VMS's defaults. */
enum { DEFAULT_MESSAGE_SIZE = 256, DEFAULT_QUOTA = 1056, NAME_SIZE = 256 };

typedef struct Message {
    struct Message *next;
    Request *writer; /* who waits for it to be read, or NULL */
    bool end_of_file;
    size_t length;
    char data[];
} Message;

typedef struct {
    Address routine;
    uint32_t parameter;
} Attention;

typedef struct Mailbox {
    Device device;
    char logical[NAME_SIZE];
    bool permanent;
    size_t quota, bytes;
    Message *first, *last;
    Request *readers;
    Attention on_read, on_write;
    int to_child;     /* the socket that takes every message, or NO_FILE */
    Watch from_child; /* whose fd is NO_FILE if there is none */
    Bytes partial;    /* an unfinished line from the child */
    struct Mailbox *next;
} Mailbox;

static void attend(Attention *attention) {
    ast_queue(attention->routine, attention->parameter);
    attention->routine = 0;
}

static Message *take_message(Mailbox *mailbox) {
    Message *message = mailbox->first;
    mailbox->first = message->next;
    mailbox->bytes -= message->length;
    mailbox->device.dependent--;
    return message;
}

static void discard(Message *message, Status status) {
    if (message->writer)
        request_finish(message->writer, status, message->length, getpid());
    free(message);
}

static void close_file(int *fd) {
    if (*fd != NO_FILE)
        close(*fd);
    *fd = NO_FILE;
}

static void pass_to_child(Mailbox *mailbox, Message *message) {
    message->data[message->length] = '\n';
    if (message->end_of_file ||
        send(mailbox->to_child, message->data, message->length + 1, MSG_NOSIGNAL) < 0)
        close_file(&mailbox->to_child);
}

static void pass_to_reader(Mailbox *mailbox, const Message *message) {
    Request *reader = mailbox->readers;
    mailbox->readers = reader->next;
    size_t count = smaller(message->length, (uint16_t)reader->p[2]);
    text_copy(at(reader->p[1]), (Text){(char *)message->data, count});
    request_finish(reader,
                   message->end_of_file      ? SS$_ENDOFFILE
                   : count < message->length ? SS$_BUFFEROVF
                                             : SS$_NORMAL,
                   count, getpid());
}

/* A child is read only while there is room, so that its output cannot fill memory. */
static void deliver(Mailbox *mailbox) {
    while (mailbox->first && (mailbox->readers || mailbox->to_child != NO_FILE)) {
        Message *message = take_message(mailbox);
        if (mailbox->readers)
            pass_to_reader(mailbox, message);
        else
            pass_to_child(mailbox, message);
        discard(message, SS$_NORMAL);
    }
    if (mailbox->first)
        attend(&mailbox->on_write);
    if (mailbox->readers)
        attend(&mailbox->on_read);
    if (mailbox->from_child.fd != NO_FILE && mailbox->bytes < mailbox->quota)
        watch_start(&mailbox->from_child);
}

static void post(Mailbox *mailbox, Text text, bool end_of_file, Request *writer) {
    Message *message = xmalloc(sizeof *message + text.length + 1);
    *message = (Message){.writer = writer, .end_of_file = end_of_file, .length = text.length};
    text_copy(message->data, text);
    *(mailbox->first ? &mailbox->last->next : &mailbox->first) = message;
    mailbox->last = message;
    mailbox->bytes += text.length;
    mailbox->device.dependent++;
}

static void read_child(Watch *watch, bool timed_out) {
    (void)timed_out;
    Mailbox *mailbox = (Mailbox *)((char *)watch - offsetof(Mailbox, from_child));
    Bytes *line = &mailbox->partial;
    char buffer[4096];
    ssize_t count = read(watch->fd, buffer, sizeof buffer);
    for (ssize_t i = 0; i < count; i++) {
        if (buffer[i] == '\n' || line->length == mailbox->device.buffer_size) {
            post(mailbox, (Text){line->data, line->length}, false, NULL);
            bytes_truncate(line, 0);
        }
        if (buffer[i] != '\n')
            bytes_add_char(line, buffer[i]);
    }
    if (count <= 0) {
        if (line->length)
            post(mailbox, (Text){line->data, line->length}, false, NULL);
        post(mailbox, (Text){0}, true, NULL);
        bytes_free(line);
        close_file(&watch->fd);
    }
    deliver(mailbox);
}

/* Sending on a socket, unlike a pipe, can be told not to raise SIGPIPE. */
static int connect_child(Device *device, bool child_writes) {
    Mailbox *mailbox = (Mailbox *)device;
    int ends[2];
    if (child_writes ? pipe2(ends, O_CLOEXEC)
                     : socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends))
        return NO_FILE;
    int *own = child_writes ? &mailbox->from_child.fd : &mailbox->to_child;
    if (child_writes)
        watch_stop(&mailbox->from_child);
    close_file(own);
    *own = ends[0];
    deliver(mailbox);
    return ends[1];
}

static Status start_write(Mailbox *mailbox, Request *request) {
    bool end_of_file = request->function == IO$_WRITEOF, now = request->modifiers & IO$M_NOW;
    Text text = {at(request->p[1]), end_of_file ? 0 : (uint16_t)request->p[2]};
    TRY(readable(request->p[1], text.length));
    if (text.length > mailbox->device.buffer_size)
        return SS$_MBTOOSML;
    if (request->modifiers & IO$M_NORSWAIT && mailbox->bytes + text.length > mailbox->quota)
        return SS$_MBFULL;
    post(mailbox, text, end_of_file, now ? NULL : request);
    if (now)
        request_finish(request, SS$_NORMAL, text.length, 0);
    return SS$_NORMAL;
}

static Status start_read(Mailbox *mailbox, Request *request) {
    TRY(writable(request->p[1], (uint16_t)request->p[2]));
    if (request->modifiers & IO$M_NOW && !mailbox->first)
        request_finish(request, SS$_ENDOFFILE, 0, 0);
    else
        request_append(&mailbox->readers, request);
    return SS$_NORMAL;
}

static Status start(Request *request) {
    Mailbox *mailbox = (Mailbox *)request->channel->device;
    switch (request->function) {
    case IO$_READVBLK:
    case IO$_READLBLK:
    case IO$_READPBLK: TRY(start_read(mailbox, request)); break;
    case IO$_WRITEVBLK:
    case IO$_WRITELBLK:
    case IO$_WRITEPBLK:
    case IO$_WRITEOF: TRY(start_write(mailbox, request)); break;
    case IO$_SETMODE:
        if (request->modifiers & (IO$M_READATTN | IO$M_WRTATTN))
            *(request->modifiers & IO$M_READATTN ? &mailbox->on_read : &mailbox->on_write) =
                (Attention){request->p[1], request->p[2]};
        request_finish(request, SS$_NORMAL, 0, 0);
        break;
    case IO$_SENSEMODE:
        request_finish(request, SS$_NORMAL, mailbox->device.dependent, mailbox->bytes);
        break;
    default: return SS$_ILLIOFUNC;
    }
    deliver(mailbox);
    return SS$_NORMAL;
}

static void destroy(Mailbox *mailbox) {
    Mailbox **link = &device_state.mailboxes;
    while (*link != mailbox)
        link = &(*link)->next;
    *link = mailbox->next;
    while (mailbox->first)
        discard(take_message(mailbox), SS$_ABORT);
    if (mailbox->logical[0])
        logical_delete(text_from(mailbox->logical));
    watch_stop(&mailbox->from_child);
    close_file(&mailbox->from_child.fd);
    close_file(&mailbox->to_child);
    bytes_free(&mailbox->partial);
    free(mailbox);
}

/* A message whose writer is cancelled is withdrawn. */
static void cancel(Channel *channel, const Request *only) {
    Mailbox *mailbox = (Mailbox *)channel->device;
    requests_cancel(&mailbox->readers, channel, only);
    for (unsigned count = mailbox->device.dependent; count; count--) {
        Message *message = take_message(mailbox);
        if (!message->writer || !request_is_meant(message->writer, channel, only)) {
            post(mailbox, (Text){message->data, message->length}, message->end_of_file,
                 message->writer);
            message->writer = NULL;
        }
        discard(message, SS$_ABORT);
    }
}

static void deassign(Channel *channel) {
    Mailbox *mailbox = (Mailbox *)channel->device;
    if (!mailbox->device.references && !mailbox->permanent)
        destroy(mailbox);
}

static bool find(const char *name, Channel *model) {
    for (Mailbox *mailbox = device_state.mailboxes; mailbox && !model->device;
         mailbox = mailbox->next)
        if (!strcasecmp(mailbox->device.name, name))
            model->device = &mailbox->device;
    return model->device;
}

const Driver mailbox_driver = {find, start, cancel, deassign, connect_child};

static Device *create(bool permanent, uint16_t message_size, uint32_t quota, Text logical) {
    Mailbox *mailbox = xmalloc(sizeof *mailbox);
    *mailbox =
        (Mailbox){.device = {.driver = &mailbox_driver,
                             .class = DC$_MAILBOX,
                             .type = DT$_MBX,
                             .unit = ++device_state.mailbox_units,
                             .characteristics = DEV$M_REC | DEV$M_SHR | DEV$M_AVL | DEV$M_MBX |
                                                DEV$M_IDV | DEV$M_ODV,
                             .buffer_size = message_size ? message_size : DEFAULT_MESSAGE_SIZE},
                  .permanent = permanent,
                  .quota = quota ? quota : DEFAULT_QUOTA,
                  .to_child = NO_FILE,
                  .from_child = {.fd = NO_FILE, .fire = read_child},
                  .next = device_state.mailboxes};
    device_state.mailboxes = mailbox;
    char device_name[32];
    snprintf(mailbox->device.name, sizeof mailbox->device.name, "MBA%u",
             device_state.mailbox_units);
    snprintf(device_name, sizeof device_name, "%s:", mailbox->device.name);
    text_to_string(logical, mailbox->logical, sizeof mailbox->logical);
    Text value = text_from(device_name);
    if (logical.length)
        logical_define(logical, &value, 1);
    return &mailbox->device;
}

SERVICE(SYS$CREMBX, 2) {
    Text logical = {0};
    Channel model;
    uint16_t number;
    TRY(writable(arg(args, 2), 2));
    if (arg(args, 7))
        TRY(service_text(arg(args, 7), &logical));
    if ((arg(args, 7) && !logical.length) || logical.length >= NAME_SIZE)
        return SS$_IVLOGNAM;
    if (!succeeded(device_find(logical, &model)) || !(model.device->characteristics & DEV$M_MBX))
        model = (Channel){.device = create(arg(args, 1) & 1, arg(args, 3), arg(args, 4), logical),
                          .fd = NO_FILE};
    TRY(channel_assign(model, &number));
    return give(arg(args, 2), 2, number);
}

SERVICE(SYS$DELMBX, 1) {
    Channel *channel;
    TRY(channel_find(arg(args, 1), &channel));
    if (!(channel->device->characteristics & DEV$M_MBX))
        return SS$_DEVNOTMBX;
    ((Mailbox *)channel->device)->permanent = false;
    return SS$_NORMAL;
}

/* Nothing here sends a terminal unsolicited messages, so the mailbox stays empty. */
LIB_ROUTINE(LIB$ASN_WTH_MBX, 5) {
    DECLARE_ROUTINE(SYS$ASSIGN);
    TRY(VMS_CALL(address_of(SYS$ASSIGN), arg(args, 1), arg(args, 4)));
    return VMS_CALL(address_of(SYS$CREMBX), 0, arg(args, 5), longword_or(arg(args, 2), 0),
                    longword_or(arg(args, 3), 0));
}
