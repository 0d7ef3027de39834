#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

static FailureHandler failure_handler;
static InterruptCheck interrupt_check;

void set_host(FailureHandler handler, InterruptCheck check) {
  failure_handler = handler;
  interrupt_check = check;
}

void check_interrupt(void) { interrupt_check(); }

void fail(const char *code, const char *format, ...) {
  char message[512];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  failure_handler(code, message);
  __builtin_unreachable();
}
