// Special functions that libm lacks.
#pragma once

double digamma(double x);  // the derivative of lgamma
double trigamma(double x); // the derivative of digamma

// The regularised incomplete beta function: the CDF of a beta(a, b) distribution at x.
double incomplete_beta(double a, double b, double x);
