/* Closing files: by $CLOSE, at exit, and when a signal ends the process. */
#include "disk/temporary.h"
#include "host/signals.h"
#include "rms/services.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

int file_discard(File *file) {
    streams_drop(file);
    if (file->organisation && file->organisation->detach)
        file->organisation->detach(file);
    if (file->is_unnamed && file->path)
        attributes_unlink(file->path);
    if (file->superseded)
        rms_explain("KEPT", "the version that was to be superseded has been kept",
                    file->superseded);
    int fd = file->channel.fd,
        error = fd != NO_FILE && close(fd) != 0 && errno != EINTR ? errno : 0;
    free(file->superseded);
    free(file->path);
    free(file);
    return error;
}

/* Returns an errno, or 0. */
static int drop_superseded(File *file) {
    if (!file->superseded || file->lacks_data)
        return 0;
    int error = file_sync(file);
    if (!error && (attributes_unlink(file->superseded) == 0 || errno == ENOENT)) {
        free(file->superseded);
        file->superseded = NULL;
    }
    return error;
}

/* Cutting a file to its own size gives back what $EXTEND reserved. */
static int finish(File *file) {
    struct stat facts;
    int fd = file->channel.fd,
        error = file->organisation->settle ? file->organisation->settle(file) : 0;
    file->lacks_data |= error != 0;
    if (error || !file->on_disk || !(file->access & WRITE_ACCESS))
        return error;
    if (file->options & FAB$M_TEF && file->extended && !file->shared &&
        (fstat(fd, &facts) != 0 || ftruncate(fd, facts.st_size) != 0))
        return errno;
    return set_revision(fd, file->revised) ? drop_superseded(file) : errno;
}

/* There are no queues. The file is kept, even with DLT, for the user to print or run. */
static Status refuse_queue(Address fab, const File *file) {
    rms_explain("NOQUEUE", "there is no print or batch queue to take the file", file->path);
    poke32(fab + FAB$L_STV, SS$_DEVOFFLINE);
    return RMS$_SPL;
}

static bool is_queued(const File *file) {
    return file->options & (FAB$M_SPL | FAB$M_SCF) && file->on_disk;
}

void rms_run_down(void) {
    bool lost = false;
    for (unsigned id = 1; id < FILE_SLOTS; id++) {
        File *file = rms_state.files[id];
        int error = file ? finish(file) : 0;
        if (error)
            fprintf(stderr, "%%RMS-F-WER, error writing %s: %s\n", file->path, strerror(error));
        lost |= error != 0;
        rms_state.files[id] = NULL;
        if (file && file->on_disk)
            temporary_close(file->channel.fd, is_queued(file));
        if (file)
            file_discard(file);
    }
    temporaries_delete();
    if (lost) {
        fflush(stdout);
        terminal_release();
        _exit(STS$K_SEVERE);
    }
}

/* What the FAB asks for at the close of a disk file. */
static Status dispose(Address fab, File *file) {
    TRY(xabs_check(fab));
    xab_items_exchange(fab, file, NULL);
    if (file->access & WRITE_ACCESS)
        TRY(xabs_apply(fab, file->channel.fd, false));
    return is_queued(file) ? refuse_queue(fab, file) : RMS$_NORMAL;
}

FAB_SERVICE(SYS$CLOSE) {
    unsigned id = peek16(fab + FAB$W_IFI);
    File *file = file_of(fab);
    if (!file)
        return RMS$_IFI;
    bool on_disk = file->on_disk;
    if (on_disk && peek32(fab + FAB$L_FOP) & ~file->options & FAB$M_DLT)
        temporary_add(file->path, file->identity, file->channel.fd);
    file->options |= peek32(fab + FAB$L_FOP);
    int error = finish(file);
    Status status = error     ? rms_failure(fab, error, RMS$_WER)
                    : on_disk ? dispose(fab, file)
                              : RMS$_NORMAL;
    if (on_disk && (error = temporary_close(file->channel.fd, is_queued(file))))
        status = rms_failure(fab, error, RMS$_MKD);
    rms_state.files[id] = NULL;
    poke16(fab + FAB$W_IFI, 0);
    error = file_discard(file);
    return error && succeeded(status) ? rms_failure(fab, error, RMS$_DAC) : status;
}

/* As VMS's rundown after Ctrl/Y. Pipes come last, since they may block. */
static void rescue_files(void) {
    temporaries_rescue();
    for (int pipes = 0; pipes < 2; pipes++) {
        for (unsigned id = 1; id < FILE_SLOTS; id++) {
            File *file = rms_state.files[id];
            if (file && file->on_disk != pipes && file->organisation->rescue)
                file->organisation->rescue(file);
        }
    }
}

void files_guard(bool on_signals) {
    if (!rms_state.runs_down)
        rms_state.runs_down = atexit(rms_run_down) == 0;
    if (on_signals) {
        signal_state.hooks.rescue_files = rescue_files;
        signals_guard();
    }
}
