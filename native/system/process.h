// Child processes. None outlives its parent, even one that is killed outright.
#pragma once

#include <stdio.h>

int usable_cores(void);

// Forks, and gives each side its ends of two pipes to the other. Returns 0 in the child.
int fork_worker(FILE **from_other, FILE **to_other);

// Runs a program, without a shell, on the given standard streams. Returns as await_process does.
int run_program(char *const *arguments, FILE *input, FILE *output, FILE *errors);

typedef struct {
  char *bytes;
  size_t length;
} Captured;

// Like run_program, but through pipes, so that no disk is needed. The caller frees the captured bytes.
int run_piped(char *const *arguments, const char *input, size_t length, Captured *output, Captured *errors);

int await_process(int process); // its exit status, or minus the signal that ended it
