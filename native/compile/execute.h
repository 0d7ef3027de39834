// Runs the instructions of a plan.
#pragma once

#include "compile/plan.h"

void execute(const Run *run, char *const *bases); // `bases` has each space's address
