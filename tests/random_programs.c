/* Runs each program that PROGRAMS lists, in a process of its own, and prints its data afterwards:
 * a line of hexadecimal bytes, or why there are none. See random_programs.py. */
#include <stdint.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST_SECONDS = 3 };

typedef struct Program {
    void *entry;
    const uint8_t *data;
    uint64_t size;
} Program;

extern const Program PROGRAMS[];

#ifdef __alpha__
#define CALL(program) ((void (*)(const void *))(program)->entry)((program)->data)
#else
#include <spitbrook.h>
#define CALL(program) spitbrook_callv((program)->entry, 0, NULL)
#endif

static void run(const Program *program) {
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    setrlimit(RLIMIT_CPU, &(struct rlimit){MOST_SECONDS, MOST_SECONDS});
    CALL(program);
    for (uint64_t i = 0; i < program->size; i++)
        printf("%02x", program->data[i]);
    fflush(stdout);
    _exit(0);
}

int main(void) {
    for (const Program *program = PROGRAMS; program->entry; program++) {
        int status = -1;
        if (fork() == 0)
            run(program);
        wait(&status);
        if (status)
            printf("stopped with wait status %#x", status);
        putchar('\n');
        fflush(stdout);
    }
    return 0;
}
