#include "tensor/error.h"

#include <stdarg.h>
#include <stdio.h>

static FailureHandler failure_handler;

void set_failure_handler(FailureHandler handler) { failure_handler = handler; }

void fail(const char *format, ...) {
  char message[512];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  failure_handler(message);
  __builtin_unreachable();
}
