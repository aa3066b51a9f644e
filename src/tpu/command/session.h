/* The commands tpu and eve: an engine's host from start to finish. */
#pragma once

/* `program` is "tpu" or "eve". Returns the exit status. */
int session_main(const char *program, char **argv);
