/* Declarations only: a call has no bound until a `trust` assertion supplies one. */
#ifndef JOULEBOUND_MATH_H
#define JOULEBOUND_MATH_H

#define M_E 2.7182818284590452354
#define M_PI 3.14159265358979323846

#define __MATH_UNARY(name) double name(double x); float name##f(float x);
#define __MATH_BINARY(name) double name(double x, double y); float name##f(float x, float y);

__MATH_UNARY(sin) __MATH_UNARY(cos) __MATH_UNARY(tan)
__MATH_UNARY(asin) __MATH_UNARY(acos) __MATH_UNARY(atan)
__MATH_UNARY(sinh) __MATH_UNARY(cosh) __MATH_UNARY(tanh)
__MATH_UNARY(exp) __MATH_UNARY(log) __MATH_UNARY(log2) __MATH_UNARY(log10) __MATH_UNARY(sqrt)
__MATH_UNARY(fabs) __MATH_UNARY(floor) __MATH_UNARY(ceil) __MATH_UNARY(round)
__MATH_BINARY(pow) __MATH_BINARY(atan2) __MATH_BINARY(fmod)

#endif
