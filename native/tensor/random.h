// SplitMix64 (Steele, Lea and Flood 2014). Its whole state is one integer, so a stream is cheap to start,
// put aside and resume.
#pragma once

#include "tensor/tensor.h"

typedef uint64_t Random;

Random *random_current(void); // the stream that tensors and dropout draw from
uint64_t random_bits(Random *stream);
double random_uniform(Random *stream); // in [0, 1)
double random_normal(Random *stream);
double random_gamma(Random *stream, double shape); // of scale 1
double random_poisson(Random *stream, double mean);
double random_binomial(Random *stream, double trials, double probability);
Index random_below(Random *stream, Index limit); // limit < 2^32

Tensor *random_tensor(DType dtype, Layout shape, double (*distribution)(Random *)); // from the current stream
