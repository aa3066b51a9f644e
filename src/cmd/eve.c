/* eve: the EVE editor, which is TPU with the EVE section file. */
#include "tpu/command/session.h"

int main(int argc, char **argv) {
    (void)argc;
    return session_main("eve", argv);
}
