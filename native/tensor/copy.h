// Moves values between tensors. None of this is recorded on the tape.
#pragma once

#include "kernels/kernels.h"
#include "tensor/tensor.h"

void tensor_copy(Tensor *to, const Tensor *from); // broadcasts `from` and converts its type
Tensor *tensor_clone(const Tensor *t, DType dtype);
Tensor *tensor_dense(Tensor *t, DType dtype); // t itself when it is already row-major and of that type

// to = op(to, from), where `to` is broadcast: every element that it stands for is folded into it.
void tensor_fold(BinaryOp op, Tensor *to, const Tensor *from);
