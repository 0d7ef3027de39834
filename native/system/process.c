#include "system/process.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/error.h"

enum { CANNOT_RUN = 127, STREAMS = 3, CHUNK = 16384 };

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
    fail("process_failed", "cannot start a worker: %s", strerror(cause));
  }
  if (child == 0) (void)signal(SIGINT, SIG_IGN); // the parent decides what Ctrl-C ends
  close(child == 0 ? down[1] : down[0]);
  close(child == 0 ? up[0] : up[1]);
  *from_other = fdopen(child == 0 ? down[0] : up[0], "rb");
  *to_other = fdopen(child == 0 ? up[1] : down[1], "wb");
  if (!*from_other || !*to_other) fail("out_of_memory", "out of memory");
  (void)setvbuf(*from_other, NULL, _IONBF, 0); // so that poll() sees all that is unread
  return child;
}

int run_program(char *const *arguments, FILE *input, FILE *output, FILE *errors) {
  pid_t child = fork_dependent();
  if (child < 0) fail("process_failed", "cannot start %s: %s", arguments[0], strerror(errno));
  if (child == 0) {
    dup2(fileno(input), STDIN_FILENO);
    dup2(fileno(output), STDOUT_FILENO);
    dup2(fileno(errors), STDERR_FILENO);
    execvp(arguments[0], arguments);
    _exit(CANNOT_RUN);
  }
  return await_process(child);
}

// The ends of the pipes to a program's standard streams, by stream. One that is not open is -1.
typedef struct {
  int ours[STREAMS], theirs[STREAMS];
} Pipes;

static void close_end(int *end) {
  if (*end >= 0) close(*end);
  *end = -1;
}

static void close_ends(int *ends) {
  for (int stream = 0; stream < STREAMS; stream++) close_end(&ends[stream]);
}

static bool open_pipes(Pipes *pipes) {
  for (int stream = 0; stream < STREAMS; stream++) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) return false;
    bool is_input = stream == STDIN_FILENO;
    pipes->ours[stream] = ends[is_input ? 1 : 0];
    pipes->theirs[stream] = ends[is_input ? 0 : 1];
  }
  return fcntl(pipes->ours[STDIN_FILENO], F_SETFL, O_NONBLOCK) == 0;
}

static _Noreturn void become_program(char *const *arguments, const int *ends) {
  for (int stream = 0; stream < STREAMS; stream++) {
    dup2(ends[stream], stream);
    fcntl(stream, F_SETFD, 0); // dup2 leaves close-on-exec set when the end has that number already
  }
  execvp(arguments[0], arguments);
  _exit(CANNOT_RUN);
}

// Writes what the pipe will take, and closes it after the last byte or when the program no longer reads.
static void feed(int *end, const char **input, size_t *length) {
  ssize_t count = write(*end, *input, *length);
  if (count < 0) {
    if (errno != EAGAIN && errno != EINTR) close_end(end);
    return;
  }
  *input += count;
  *length -= (size_t)count;
  if (*length == 0) close_end(end);
}

// Keeps what has arrived, and closes a pipe that has ended. On failure errno says why.
static bool drain(int *end, Captured *captured) {
  char *grown = realloc(captured->bytes, captured->length + CHUNK);
  if (!grown) return false;
  captured->bytes = grown;
  ssize_t count = read(*end, grown + captured->length, CHUNK);
  if (count < 0) return errno == EINTR;
  if (count == 0) close_end(end);
  captured->length += (size_t)count;
  return true;
}

// Writes and reads by turns, since a program with a full output pipe stops reading its input.
static bool converse(int *ends, const char *input, size_t length, Captured *output, Captured *errors) {
  while (ends[STDIN_FILENO] >= 0 || ends[STDOUT_FILENO] >= 0 || ends[STDERR_FILENO] >= 0) {
    struct pollfd watched[STREAMS] = {{.fd = ends[STDIN_FILENO], .events = POLLOUT},
                                      {.fd = ends[STDOUT_FILENO], .events = POLLIN},
                                      {.fd = ends[STDERR_FILENO], .events = POLLIN}};
    if (poll(watched, STREAMS, -1) < 0 && errno != EINTR) return false;
    if (watched[STDIN_FILENO].revents) feed(&ends[STDIN_FILENO], &input, &length);
    if (watched[STDOUT_FILENO].revents && !drain(&ends[STDOUT_FILENO], output)) return false;
    if (watched[STDERR_FILENO].revents && !drain(&ends[STDERR_FILENO], errors)) return false;
  }
  return true;
}

int run_piped(char *const *arguments, const char *input, size_t length, Captured *output, Captured *errors) {
  Pipes pipes = {{-1, -1, -1}, {-1, -1, -1}};
  pid_t child = open_pipes(&pipes) ? fork_dependent() : -1;
  if (child == 0) become_program(arguments, pipes.theirs);
  int cause = errno;
  close_ends(pipes.theirs);
  if (child < 0) {
    close_ends(pipes.ours);
    fail("process_failed", "cannot start %s: %s", arguments[0], strerror(cause));
  }

  *output = *errors = (Captured){NULL, 0};
  sighandler_t handler = signal(SIGPIPE, SIG_IGN);
  bool finished = converse(pipes.ours, input, length, output, errors);
  cause = errno;
  (void)signal(SIGPIPE, handler);
  close_ends(pipes.ours);
  if (finished) return await_process(child);

  free(output->bytes);
  free(errors->bytes);
  kill(child, SIGKILL);
  await_process(child);
  fail("process_failed", "cannot read from %s: %s", arguments[0], strerror(cause));
}

int await_process(int process) {
  int status = 0;
  while (waitpid(process, &status, 0) < 0)
    if (errno != EINTR) fail("process_failed", "cannot wait for process %d: %s", process, strerror(errno));
  return WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
}
