#include "tensor/copy.h"

#include <string.h>

#include "tensor/rows.h"

#define COPY_ROW(To, From)                                                                                   \
  for (Index i = 0; i < r->length; i++)                                                                      \
  ((To *)r->data[0])[i * r->stride[0]] = (To)((const From *)r->data[1])[i * r->stride[1]]

static void copy_row(const Rows *r, DType to, DType from) {
  if (to == from && r->stride[0] == 1 && r->stride[1] == 1)
    memcpy(r->data[0], r->data[1], (size_t)r->length * dtype_bytes(to));
  else if (to == FLOAT32 && from == FLOAT32)
    COPY_ROW(float, float);
  else if (to == FLOAT32)
    COPY_ROW(float, double);
  else if (from == FLOAT32)
    COPY_ROW(double, float);
  else
    COPY_ROW(double, double);
}

void tensor_copy(Tensor *to, const Tensor *from) {
  for (Rows r = rows_of(2, (const Tensor *[]){to, from}, &to->layout); rows_next(&r);)
    copy_row(&r, to->dtype, from->dtype);
}

Tensor *tensor_clone(const Tensor *t, DType dtype) {
  Tensor *clone = tensor_empty(dtype, t->layout);
  tensor_copy(clone, t);
  return clone;
}

Tensor *tensor_dense(Tensor *t, DType dtype) {
  return !t || (t->dtype == dtype && layout_is_dense(&t->layout)) ? t : tensor_clone(t, dtype);
}

void tensor_fold(BinaryOp op, Tensor *to, const Tensor *from) {
  const Kernels *kernels = kernels_for(to->dtype);
  for (Rows r = rows_of(2, (const Tensor *[]){to, from}, &from->layout); rows_next(&r);)
    kernels->fold(op, r.length, r.data[0], r.stride[0], r.data[1], r.stride[1]);
}
