#include "autodiff/cuts.h"

static unsigned current_pass = 1; // a mark counts only if it was made in this pass
static bool number_was_read, any_marked;

void cuts_note_number_read(void) { number_was_read = true; }

void cuts_note_number_entered(Tensor *t) {
  if (number_was_read) cuts_mark(t);
}

// Writing into a parameter is an update, not a step of the computation.
void cuts_mark(Tensor *t) {
  if (t->storage->trainable) return;
  t->storage->cut_in_pass = current_pass;
  any_marked = true;
}

void cuts_pass_on(Tensor *result, int count, Tensor *const *inputs) {
  for (int i = 0; i < count && any_marked; i++)
    if (inputs[i] && cuts_reach(inputs[i])) cuts_mark(result);
}

bool cuts_reach(const Tensor *t) { return t->storage->cut_in_pass == current_pass; }

void cuts_forget(void) {
  current_pass++;
  number_was_read = false;
  any_marked = false;
}
