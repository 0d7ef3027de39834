// How the core reports an error: fail() hands a code and a message to the host, which unwinds the stack.
// Nothing leaks on the way, because new tensors belong to the list of temporaries (see tensor.h).
#pragma once

typedef void (*FailureHandler)(const char *code, const char *message); // must not return
typedef void (*InterruptCheck)(void); // unwinds likewise if the user has pressed Ctrl-C

void set_host(FailureHandler handler, InterruptCheck check);
void check_interrupt(void); // cheap; any loop that can run for long calls it

// The code is a literal that names the kind of error, such as "shape_mismatch".
_Noreturn void fail(const char *code, const char *format, ...) __attribute__((format(printf, 2, 3)));
