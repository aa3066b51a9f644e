/* What breaks off the work in hand. */
#include "tpu/core/tpu.h"

void tpu_attend(Tpu *tpu) {
    tpu->alerts.any = false;
    if (tpu->host.attend)
        tpu->host.attend(tpu);
    if (tpu->alerts.hangup) {
        tpu->failed = true;
        tpu_unwind(tpu, UNWIND_EXIT);
    } else if (tpu->alerts.interrupt) {
        tpu->alerts.interrupt = false;
        tpu_unwind(tpu, UNWIND_INTERRUPT);
    }
}

bool replays_abort(Tpu *tpu) {
    for (Replay *replay = tpu->replay; replay; replay = replay->outer)
        replay->next = SIZE_MAX;
    return tpu->replay != NULL;
}
