/* Waits, and meanwhile serves subprocesses and journals. */
#include "tpu/io/file.h"
#include "tpu/io/outside.h"

enum { SYNC_DELAY_MS = 300 };

static WaitResult poll_once(Tpu *tpu, int fd, int milliseconds) {
    VEC(struct pollfd) sources = {0};
    VEC_PUSH(&sources, (struct pollfd){fd, POLLIN, 0});
    VEC_EACH(process, &tpu->outside->processes)
        VEC_PUSH(&sources, (struct pollfd){(*process)->output, POLLIN, 0});
    int ready = tpu->host.poll    ? tpu->host.poll(tpu, sources.items, sources.count, milliseconds)
                : tpu->alerts.any ? -1
                                  : poll(sources.items, sources.count, milliseconds);
    bool has_input = ready > 0 && sources.items[0].revents;
    for (size_t i = 1; ready > 0 && i < sources.count; i++)
        if (sources.items[i].revents)
            process_collect(tpu->outside->processes.items[i - 1]);
    VEC_FREE(&sources);
    return has_input ? WAIT_READY : ready ? WAIT_WOKEN : WAIT_TIMED_OUT;
}

WaitResult outside_wait(Tpu *tpu, int fd, int milliseconds) {
    bool syncs_first =
        journals_flush(tpu, false) && (milliseconds < 0 || milliseconds > SYNC_DELAY_MS);
    WaitResult result = poll_once(tpu, fd, syncs_first ? SYNC_DELAY_MS : milliseconds);
    if (syncs_first && result != WAIT_READY)
        journals_flush(tpu, true);
    if (syncs_first && result == WAIT_TIMED_OUT)
        result = poll_once(tpu, fd, milliseconds < 0 ? milliseconds : milliseconds - SYNC_DELAY_MS);
    return result;
}
