/*
  measured SECONDS PROGRAM [ARGUMENT...]

  Runs a program, ends it after so many seconds of CPU time, and prints its CPU time and its peak resident memory.
  A child of the benchmark script would inherit the script's own peak.
*/
#define _DEFAULT_SOURCE
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static double Seconds(struct timeval time)
{
  return (double)time.tv_sec + 1e-6 * (double)time.tv_usec;
}

int main(int argc, char **argv)
{
  const double limit = argc > 2 ? strtod(argv[1], NULL) : 0;
  if (!(limit > 0 && limit < 1e9)) {
    fputs("usage: measured SECONDS PROGRAM [ARGUMENT...]\n", stderr);
    return EXIT_FAILURE;
  }
  const pid_t child = fork();
  if (child == 0) {
    execvp(argv[2], argv + 2);
    perror(argv[2]);
    _exit(EXIT_FAILURE);
  }

  /* RLIMIT_CPU would count whole seconds, and by samples that a busy machine skews. */
  int status = 0, late = 0;
  struct rusage usage;
  pid_t ended = child < 0 ? child : 0;
  while (ended == 0 && (ended = wait4(child, &status, WNOHANG, &usage)) == 0) {
    clockid_t clock = 0;
    struct timespec used;
    if (clock_getcpuclockid(child, &clock) == 0 && clock_gettime(clock, &used) == 0 &&
        (double)used.tv_sec + 1e-9 * (double)used.tv_nsec > limit)
      late = kill(child, SIGKILL) == 0;
    usleep(30000);
  }
  if (ended < 0) {
    perror("measured");
    return EXIT_FAILURE;
  }
  printf("\nmeasured cpu seconds: %.4f\n", Seconds(usage.ru_utime) + Seconds(usage.ru_stime));
  printf("measured peak kilobytes: %ld\n", usage.ru_maxrss);
  if (late) puts("measured: out of time");
  return WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_FAILURE;
}
