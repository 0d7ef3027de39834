// The types of sizes and of elements, which tensors and kernels share.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef int64_t Index;

typedef enum DType { FLOAT32, FLOAT64 } DType;

static inline size_t dtype_bytes(DType dtype) { return dtype == FLOAT32 ? sizeof(float) : sizeof(double); }
