/* Channels and $QIO, and the null device. */
#include "base/filespec.h"
#include "core/routine.h"
#include "io/device.h"

#include <stdlib.h>
#include <strings.h>

/* Channel numbers go up in sixteens, as on VMS. */
enum { CHANNEL_STEP = 16, CHANNEL_COUNT = 2048, TRANSLATION_LIMIT = 10, ESCAPE = 27 };

static Channel channels[CHANNEL_COUNT];

Status channel_find(uint32_t number, Channel **channel) {
    unsigned index = (uint16_t)number / CHANNEL_STEP;
    if (!index || index >= CHANNEL_COUNT)
        return SS$_IVCHAN;
    *channel = &channels[index];
    return channels[index].device ? SS$_NORMAL : SS$_NOPRIV;
}

Status channel_assign(Channel model, uint16_t *number) {
    for (unsigned index = 1; index < CHANNEL_COUNT; index++) {
        if (!channels[index].device) {
            channels[index] = model;
            model.device->references++;
            *number = index * CHANNEL_STEP;
            return SS$_NORMAL;
        }
    }
    return SS$_NOIOCHAN;
}

static bool find_physical(const char *name, Channel *model) {
    FILE *stream = !strcmp(name, "/dev/stdin")    ? stdin
                   : !strcmp(name, "/dev/stderr") ? stderr
                                                  : stdout;
    *model = (Channel){.fd = NO_FILE, .stream = stream == stdin ? stdout : stream};
    if (stream != stdout || !strcmp(name, "/dev/stdout") || !strcmp(name, "/dev/tty") ||
        !strcasecmp(name, "TTA0"))
        model->device = terminal_device(stream);
    else if (!strcmp(name, "/dev/null"))
        model->device = null_device();
    else if (name[0] == '/' || name[0] == '.' || !strcasecmp(name, FILESPEC_ROOT_DEVICE))
        model->device = disk_device();
    else
        model->device = mailbox_find(name);
    return model->device;
}

Status device_find(Text text, Channel *model) {
    char name[FILESPEC_NAME_SIZE];
    if (text.length > 4 && text.data[0] == ESCAPE)
        text = text_after(text, 4);
    if (!text.length || !text_to_string(text_trimmed(text), name, sizeof name))
        return SS$_IVLOGNAM;
    for (int depth = 0; depth < TRANSLATION_LIMIT; depth++) {
        name[strcspn(name, ":,")] = '\0';
        const char *bare = name + strspn(name, "_");
        if (find_physical(bare, model))
            return SS$_NORMAL;
        const char *value = filespec_logical(bare, strlen(bare));
        if (!value)
            return *bare && !strpbrk(bare, " \t.[]") ? SS$_NOSUCHDEV : SS$_IVDEVNAM;
        text_to_string(text_from(value[0] == '[' ? "/" : value), name, sizeof name);
    }
    return SS$_TOOMANYLNAM;
}

SERVICE(SYS$ASSIGN, 2) {
    Text name;
    Channel model;
    uint16_t number;
    TRY(arg(args, 1) ? service_text(arg(args, 1), &name) : SS$_IVDEVNAM);
    TRY(writable(arg(args, 2), 2));
    TRY(device_find(name, &model));
    TRY(channel_assign(model, &number));
    return give(arg(args, 2), 2, number);
}

static Status cancel(uint32_t number, bool last) {
    Channel *channel;
    TRY(channel_find(number, &channel));
    channel->device->references -= last;
    if (channel->device->driver->cancel)
        channel->device->driver->cancel(channel, last);
    if (last)
        channel->device = NULL;
    events_poll();
    return SS$_NORMAL;
}

SERVICE(SYS$CANCEL, 1) {
    return cancel(arg(args, 1), false);
}

SERVICE(SYS$DASSGN, 1) {
    return cancel(arg(args, 1), true);
}

void request_finish(Request *request, Status status, size_t count, uint32_t extra) {
    request->result = (uint16_t)status | (uint32_t)(uint16_t)count << 16 | (uint64_t)extra << 32;
    completion_post(&request->completion, request->result);
    if (request->finished)
        request->finished(request);
    if (!request->awaited)
        free(request);
}

void request_append(Request **queue, Request *request) {
    while (*queue)
        queue = &(*queue)->next;
    *queue = request;
    request->next = NULL;
}

void requests_cancel(Request **queue, const Channel *channel) {
    while (*queue) {
        Request *request = *queue;
        if (request->channel == channel) {
            *queue = request->next;
            request_finish(request, SS$_ABORT, 0, 0);
        } else {
            queue = &request->next;
        }
    }
}

static bool is_done(const void *request) {
    return ((const Request *)request)->result != 0;
}

/* A request outlives its caller if an AST unwinds, so it is never on the stack. */
static Status submit(const Request *model, uint64_t *result) {
    Request *request = xmalloc(sizeof *request);
    *request = *model;
    Status status = request->channel->device->driver->start(request);
    if (!succeeded(status)) {
        flag_set(model->completion.flag);
        free(request);
    } else if (model->awaited) {
        events_wait(is_done, request);
        *result = request->result;
        free(request);
    } else {
        events_poll();
    }
    return status;
}

uint64_t request_perform(Request model) {
    uint64_t result = 0;
    model.awaited = true;
    model.completion.flag = EFN$C_ENF;
    Status status = submit(&model, &result);
    return succeeded(status) ? result : status;
}

Status request_begin(Request model) {
    uint64_t unused;
    model.completion.flag = EFN$C_ENF;
    return submit(&model, &unused);
}

static Status queue_io(Args args, bool wait) {
    Request request = {.completion = {arg(args, 1), arg(args, 4), arg(args, 5), arg(args, 6)},
                       .function = arg(args, 3) & IO$M_FCODE,
                       .modifiers = arg(args, 3) & IO$M_FMODIFIERS,
                       .awaited = wait};
    uint64_t result;
    for (unsigned i = 1; i < COUNT_OF(request.p); i++)
        request.p[i] = arg(args, 6 + i);
    Status status = completion_begin(&request.completion);
    if (succeeded(status))
        status = channel_find(arg(args, 2), &request.channel);
    if (succeeded(status))
        return submit(&request, &result);
    flag_set(request.completion.flag); /* so that no one waits for a request that was refused */
    return status;
}

SERVICE(SYS$QIO, 3) {
    return queue_io(args, false);
}

SERVICE(SYS$QIOW, 3) {
    return queue_io(args, true);
}

static Status start_null(Request *request) {
    unsigned function = request->function;
    bool reads = function == IO$_READVBLK || function == IO$_READLBLK || function == IO$_READPBLK ||
                 function == IO$_READPROMPT;
    request_finish(request, reads ? SS$_ENDOFFILE : SS$_NORMAL, reads ? 0 : request->p[2], 0);
    return SS$_NORMAL;
}

Device *null_device(void) {
    static const Driver driver = {start_null, NULL};
    static Device device = {.driver = &driver,
                            .name = "NLA0",
                            .characteristics = DEV$M_REC | DEV$M_AVL | DEV$M_IDV | DEV$M_ODV,
                            .class = DC$_MAILBOX,
                            .buffer_size = 512};
    return &device;
}
