#include "system/process.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tensor/error.h"

enum { CANNOT_RUN = 127 };

int usable_cores(void) {
  cpu_set_t allowed;
  return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
}

static pid_t fork_dependent(void) {
  (void)fflush(NULL); // or the child would write the parent's buffers again
  pid_t parent = getpid(), child = fork();
  if (child == 0 && (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent)) _exit(1);
  return child;
}

int fork_worker(FILE **from_other, FILE **to_other) {
  int down[2] = {-1, -1}, up[2] = {-1, -1};
  pid_t child = pipe2(down, O_CLOEXEC) == 0 && pipe2(up, O_CLOEXEC) == 0 ? fork_dependent() : -1;
  if (child < 0) {
    int cause = errno;
    for (int i = 0; i < 2; i++) {
      close(down[i]);
      close(up[i]);
    }
    fail("cannot start a worker: %s", strerror(cause));
  }
  if (child == 0) (void)signal(SIGINT, SIG_IGN); // the parent decides what Ctrl-C ends
  close(child == 0 ? down[1] : down[0]);
  close(child == 0 ? up[0] : up[1]);
  *from_other = fdopen(child == 0 ? down[0] : up[0], "rb");
  *to_other = fdopen(child == 0 ? up[1] : down[1], "wb");
  if (!*from_other || !*to_other) fail("out of memory");
  (void)setvbuf(*from_other, NULL, _IONBF, 0); // so that poll() sees all that is unread
  return child;
}

int run_program(char *const *arguments, FILE *input, FILE *output, FILE *errors) {
  pid_t child = fork_dependent();
  if (child < 0) fail("cannot start %s: %s", arguments[0], strerror(errno));
  if (child == 0) {
    dup2(fileno(input), STDIN_FILENO);
    dup2(fileno(output), STDOUT_FILENO);
    dup2(fileno(errors), STDERR_FILENO);
    execvp(arguments[0], arguments);
    _exit(CANNOT_RUN);
  }
  return await_process(child);
}

int await_process(int process) {
  int status = 0;
  while (waitpid(process, &status, 0) < 0)
    if (errno != EINTR) fail("cannot wait for process %d: %s", process, strerror(errno));
  return WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
}
