/* tpu: runs DECTPU programs, in batch or on the screen. */
#include "tpu/command/session.h"

int main(int argc, char **argv) {
    (void)argc;
    return session_main("tpu", argv);
}
