/* The null device. */
#include "io/device.h"
#include "io/state.h"

#include <fcntl.h>

static bool find(const char *name, Channel *model) {
    if (strcmp(name, "/dev/null") != 0)
        return false;
    if (!device_state.null.driver)
        device_state.null =
            (Device){.driver = &null_driver,
                     .name = "NLA0",
                     .characteristics = DEV$M_REC | DEV$M_AVL | DEV$M_IDV | DEV$M_ODV,
                     .class = DC$_MAILBOX,
                     .buffer_size = 512};
    model->device = &device_state.null;
    return true;
}

static Status start(Request *request) {
    unsigned function = request->function;
    bool reads = function == IO$_READVBLK || function == IO$_READLBLK || function == IO$_READPBLK ||
                 function == IO$_READPROMPT;
    request_finish(request, reads ? SS$_ENDOFFILE : SS$_NORMAL, reads ? 0 : request->p[2], 0);
    return SS$_NORMAL;
}

static int connect_child(Device *device, bool child_writes) {
    (void)device, (void)child_writes;
    return open("/dev/null", O_RDWR | O_CLOEXEC);
}

const Driver null_driver = {.find = find, .start = start, .connect_child = connect_child};
