/* Channels and $QIO. */
#include "base/filespec.h"
#include "core/routine.h"
#include "io/device.h"
#include "io/state.h"

#include <stdlib.h>

/* Channel numbers go up in sixteens, as on VMS. */
enum { CHANNEL_STEP = 16, TRANSLATION_LIMIT = 10, ESCAPE = 27 };

Status channel_find(uint32_t number, Channel **channel) {
    unsigned index = (uint16_t)number / CHANNEL_STEP;
    if (!index || index >= CHANNEL_COUNT)
        return SS$_IVCHAN;
    *channel = &device_state.channels[index];
    return device_state.channels[index].device ? SS$_NORMAL : SS$_NOPRIV;
}

Status channel_assign(Channel model, uint16_t *number) {
    for (unsigned index = 1; index < CHANNEL_COUNT; index++) {
        if (!device_state.channels[index].device) {
            device_state.channels[index] = model;
            model.device->references++;
            *number = index * CHANNEL_STEP;
            return SS$_NORMAL;
        }
    }
    return SS$_NOIOCHAN;
}

static bool find_physical(const char *name, Channel *model) {
    static const Driver *const drivers[] = {&terminal_driver, &null_driver, &disk_driver,
                                            &mailbox_driver};
    *model = (Channel){.fd = NO_FILE, .stream = stdout};
    for (size_t i = 0; i < COUNT_OF(drivers); i++)
        if (drivers[i]->find(name, model))
            return true;
    return false;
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

void channel_cancel(Channel *channel, const Request *only) {
    if (channel->device->driver->cancel)
        channel->device->driver->cancel(channel, only);
    INVARIANT(only ? only->result != 0 : channel->requests == 0);
}

static Status cancel(uint32_t number, bool last) {
    Channel *channel;
    TRY(channel_find(number, &channel));
    channel_cancel(channel, NULL);
    if (last) {
        channel->device->references--;
        if (channel->device->driver->deassign)
            channel->device->driver->deassign(channel);
        channel->device = NULL;
    }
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
    INVARIANT(!request->result && request->channel->requests);
    request->channel->requests--;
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

void requests_cancel(Request **queue, const Channel *channel, const Request *only) {
    while (*queue) {
        Request *request = *queue;
        if (request_is_meant(request, channel, only)) {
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

/* As on VMS, the request of a $QIOW goes on though an AST has unwound the wait. */
static void stop_waiting(void *subject) {
    Request *request = subject;
    request->awaited = false;
    if (is_done(request))
        free(request);
}

static void withdraw(void *subject) {
    Request *request = subject;
    if (!is_done(request))
        channel_cancel(request->channel, request);
    free(request);
}

/* `end_wait` disposes of an awaited request, whether or not the wait was seen through. */
static Status submit(const Request *model, void (*end_wait)(void *), uint64_t *result) {
    Request *request = xmalloc(sizeof *request);
    *request = *model;
    model->channel->requests++;
    Status status = model->channel->device->driver->start(request);
    if (!succeeded(status)) {
        model->channel->requests--;
        flag_set(model->completion.flag);
        free(request);
    } else if (model->awaited) {
        ON_LEAVING(end_wait, request);
        events_wait(is_done, request);
        *result = request->result;
    } else {
        events_poll();
    }
    return status;
}

uint64_t request_perform(Request model) {
    uint64_t result = 0;
    model.awaited = true;
    model.completion.flag = EFN$C_ENF;
    Status status = submit(&model, withdraw, &result);
    return succeeded(status) ? result : status;
}

Status request_begin(Request model) {
    uint64_t unused;
    model.completion.flag = EFN$C_ENF;
    return submit(&model, withdraw, &unused);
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
        return submit(&request, stop_waiting, &result);
    flag_set(request.completion.flag); /* so that no one waits for a request that was refused */
    return status;
}

SERVICE(SYS$QIO, 3) {
    return queue_io(args, false);
}

SERVICE(SYS$QIOW, 3) {
    return queue_io(args, true);
}
