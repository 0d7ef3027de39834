// OpenBLAS, and the LAPACK routines in it that Influa uses.
#pragma once

#include <cblas.h>
#include <stddef.h>

// Call this before any BLAS or LAPACK routine. It fails if there is no memory for their workspace.
void blas_reserve_workspace(void);

// LAPACK's matrices are column-major, and Fortran passes the length of each text argument at the end.

// LU solver
void dgesv_(const int *n, const int *columns, double *a, const int *a_stride, int *pivots, double *b,
            const int *b_stride, int *status);
// Cholesky factor
void dpotrf_(const char *triangle, const int *n, double *a, const int *stride, int *status, size_t);
// Least squares of least norm, by a complete orthogonal factorisation
void dgelsy_(const int *m, const int *n, const int *columns, double *a, const int *a_stride, double *b,
             const int *b_stride, int *pivots, const double *least_ratio, int *rank, double *work,
             const int *work_size, int *status);
// Cholesky factor of a band, and a solver for it
void dpbtrf_(const char *triangle, const int *n, const int *diagonals, double *band, const int *stride,
             int *status, size_t);
void dtbtrs_(const char *triangle, const char *transpose, const char *unit, const int *n,
             const int *diagonals, const int *columns, const double *band, const int *band_stride, double *b,
             const int *b_stride, int *status, size_t, size_t, size_t);
