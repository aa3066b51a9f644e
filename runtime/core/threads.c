/* Gives the machine to one thread at a time, from a call by C until it returns.
 *
 * A call that began when there was no other thread lends the machine while it is in C, since C may
 * be waiting for a thread that it has just made. A borrower runs on top of the lender's stack. */
#include "core/machine.h"

#include <pthread.h>
#include <sys/single_threaded.h>

static pthread_mutex_t machine_lock = PTHREAD_MUTEX_INITIALIZER;
static unsigned threads_inside;
static _Thread_local struct {
    unsigned entries;
    bool holds, lends;
} self;

void sb_back_from_c(void) {
    if (!self.holds)
        pthread_mutex_lock(&machine_lock);
    self.holds = true;
}

static void let_go(void) {
    self.holds = false;
    pthread_mutex_unlock(&machine_lock);
}

void sb_leave_for_c(void) {
    sb_cpu.at = 0;
    if (self.lends && self.entries == 1)
        let_go();
}

void sb_take_turn(Turn *turn) {
    turn->was_held = self.holds;
    sb_back_from_c();
    turn->borrows = !self.entries && threads_inside;
    if (!self.entries++) {
        self.lends = __libc_single_threaded;
        threads_inside++;
    }
    if (!turn->borrows)
        return;
    turn->cpu = sb_cpu;
    turn->machine = sb_machine;
    sb_cpu.fp = 0;
    sb_machine.activation = NULL;
    sb_machine.signal = NULL;
}

void sb_end_turn(const Turn *turn) {
    if (turn->borrows) {
        sb_cpu = turn->cpu;
        sb_machine = turn->machine;
    }
    if (!--self.entries)
        threads_inside--;
    if (!turn->was_held)
        let_go();
}

unsigned sb_entries_from_c(void) {
    return self.entries;
}

void sb_abandon_entries_from_c(unsigned left) {
    self.entries = left;
}
