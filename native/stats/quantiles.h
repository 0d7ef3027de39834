// Quantiles of the distributions whose inverse has no closed form. Parameters that are not valid give NaN.
#pragma once

double student_cdf(double t, double degrees);
double student_quantile(double level, double degrees);

// The least count whose cumulative probability reaches the level. The variance is mean + mean^2 / size.
// `at_least` is a count that is known not to be above it.
double negative_binomial_quantile(double level, double mean, double size, double at_least);
