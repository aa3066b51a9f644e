/* Gives the machine to one thread at a time, from a call by C until it returns.
 *
 * A call that began when there was no other thread lends the machine while it is in C or asleep,
 * since it may be waiting for a thread that it has just made. A borrower runs on top of the
 * lender's stack. */
#include "core/machine.h"

#include <pthread.h>
#include <sys/eventfd.h>
#include <sys/single_threaded.h>

/* The machine as a call from C found it. C may leave the call by longjmp, so this is not kept on
 * the native stack. */
typedef struct EntryFromC {
    uintptr_t native_frame;
    Machine machine;
    Saved *saved;
    uint64_t registers[SAVED_REGISTERS - 2], ap, fp, sp;
    bool was_held;
    Cleanup *cleanups;
} EntryFromC;

/* Stands for a native frame that cannot be compared with the earlier ones. */
#define ON_SIGNAL_STACK UINTPTR_MAX

static void take_hold(void) {
    if (!thread_state.holds)
        pthread_mutex_lock(&turn_state.lock);
    thread_state.holds = true;
}

static void let_go(void) {
    thread_state.holds = false;
    pthread_mutex_unlock(&turn_state.lock);
}

static void end_thread(void *unused) {
    (void)unused;
    if (thread_state.holds)
        let_go();
    sb_drop_signal_stack(thread_state.signal_stack);
    VEC_FREE(&thread_state.entries);
}

static void begin_thread(void) {
    if (!turn_state.has_key)
        turn_state.has_key = pthread_key_create(&turn_state.thread_end, end_thread) == 0;
    if (turn_state.has_key)
        pthread_setspecific(turn_state.thread_end, &thread_state);
    thread_state.signal_stack = sb_make_signal_stack();
}

/* Leaves the first `left` entries. Returns whether the outermost of the others found a hold. */
static bool undo_entries(size_t left) {
    const EntryFromC *entry = &thread_state.entries.items[left];
    memcpy(&sb_cpu.r[2], entry->registers, sizeof entry->registers);
    sb_cpu.ap = entry->ap;
    sb_cpu.fp = entry->fp;
    sb_cpu.r[CPU_SP] = entry->sp;
    sb_cpu.saved = entry->saved;
    sb_machine = entry->machine;
    cleanup_state.latest = entry->cleanups; /* The later ones went with their frames. */
    thread_state.entries.count = left;
    turn_state.threads_inside -= !left;
    return entry->was_held;
}

size_t sb_leave_for_c(void) {
    sb_cpu.at = 0;
    if (thread_state.lends && thread_state.entries.count == 1)
        let_go();
    return thread_state.entries.count;
}

void sb_back_from_c(size_t entries) {
    take_hold();
    if (thread_state.entries.count > entries)
        undo_entries(entries);
}

int vms_sleep(struct pollfd *files, nfds_t count, const struct timespec *limit) {
    bool lends = thread_state.lends && thread_state.entries.count == 1 && !__libc_single_threaded;
    if (lends && turn_state.borrowed <= 0)
        turn_state.borrowed = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (!lends || turn_state.borrowed <= 0)
        return ppoll(files, count, limit, NULL);
    files[count] = (struct pollfd){.fd = turn_state.borrowed, .events = POLLIN};
    let_go();
    int ready = ppoll(files, count + 1, limit, NULL);
    take_hold();
    return eventfd_read(turn_state.borrowed, &(eventfd_t){0}) == 0 ? 0 : ready;
}

static void begin_turn(Turn *turn, uintptr_t native_frame) {
    size_t left = thread_state.entries.count;
    turn->was_held = thread_state.holds;
    take_hold();
    if (!thread_state.entries.items)
        begin_thread();
    while (left && native_frame != ON_SIGNAL_STACK &&
           thread_state.entries.items[left - 1].native_frame <= native_frame)
        left--;
    if (left < thread_state.entries.count)
        turn->was_held = undo_entries(left);
    turn->borrows = !left && turn_state.threads_inside;
    if (!left) {
        thread_state.lends = __libc_single_threaded;
        turn_state.threads_inside++;
    }
    VEC_RESERVE(&thread_state.entries, left + 1);
    EntryFromC *entry = &thread_state.entries.items[thread_state.entries.count++];
    *entry = (EntryFromC){native_frame,        sb_machine, sb_cpu.saved,     {0},
                          sb_cpu.ap,           sb_cpu.fp,  sb_cpu.r[CPU_SP], turn->was_held,
                          cleanup_state.latest};
    memcpy(entry->registers, &sb_cpu.r[2], sizeof entry->registers);
    if (!turn->borrows)
        return;
    turn->cpu = sb_cpu;
    turn->machine = sb_machine;
    sb_cpu.fp = 0;
    sb_machine.activation = NULL;
    sb_machine.signal = NULL;
}

/* An earlier entry that is no higher on the native stack has been left by longjmp. */
void sb_take_turn(Turn *turn) {
    begin_turn(turn, (uintptr_t)__builtin_frame_address(0));
}

void sb_take_turn_for_fault(Turn *turn) {
    begin_turn(turn, ON_SIGNAL_STACK);
}

void sb_end_turn(const Turn *turn) {
    if (turn->borrows) {
        sb_cpu = turn->cpu;
        sb_machine = turn->machine;
        if (turn_state.borrowed > 0)
            eventfd_write(turn_state.borrowed, 1);
    }
    if (!--thread_state.entries.count)
        turn_state.threads_inside--;
    if (!turn->was_held)
        let_go();
}

unsigned sb_entries_from_c(void) {
    return (unsigned)thread_state.entries.count;
}

void sb_abandon_entries_from_c(unsigned left) {
    thread_state.entries.count = left;
}
