/* measure REPORT SECONDS PROGRAM ARGUMENT...
 * Runs a program for at most so long, and writes its wall time and its peak memory in KiB to a file.
 * A child starts with its parent's peak as its own, so the parent has to be as small as this. */
#include "timing.h"
#include <sys/wait.h>
#include <unistd.h>

int main(int argc, char **argv) {
    enum { CANNOT_RUN = 127, SIGNALLED = 128 };
    if (argc < 4) return CANNOT_RUN;
    double start = nanoseconds();
    pid_t child = fork();
    if (child == 0) {
        alarm(atoi(argv[2]));
        execvp(argv[3], argv + 3);
        perror(argv[3]);
        _exit(CANNOT_RUN);
    }
    int status;
    struct rusage usage;
    if (child < 0 || wait4(child, &status, 0, &usage) < 0) return CANNOT_RUN;
    double seconds = (nanoseconds() - start) / 1e9;
    FILE *report = fopen(argv[1], "w");
    if (!report || fprintf(report, "seconds %.9f kib %ld\n", seconds, usage.ru_maxrss) < 0 || fclose(report))
        return CANNOT_RUN;
    return WIFEXITED(status) ? WEXITSTATUS(status) : SIGNALLED + WTERMSIG(status);
}
