#include "kernels/vec.h"

#define KERNEL_ENTRY(result, name, parameters) .name = KERNEL(name),
const Kernels KERNEL(table) = {KERNEL_LIST(KERNEL_ENTRY)};
