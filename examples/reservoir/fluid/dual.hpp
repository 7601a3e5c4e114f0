// Forward automatic differentiation with respect to the four unknowns of a cell. The physics is written once, over a
// type Real that is either double or Dual.
#pragma once

#include "quad.hpp"

#include <cstdint>
#include <cstring>

namespace reservoir
{

struct Dual {
  double value = 0;
  Quad slope{};
};

// clang-format off
inline Dual operator+(const Dual &a, const Dual &b) { return {a.value + b.value, a.slope + b.slope}; }
inline Dual operator+(const Dual &a, double b)      { return {a.value + b, a.slope}; }
inline Dual operator-(const Dual &a, const Dual &b) { return {a.value - b.value, a.slope - b.slope}; }
inline Dual operator-(const Dual &a, double b)      { return {a.value - b, a.slope}; }
inline Dual operator-(double a, const Dual &b)      { return {a - b.value, -b.slope}; }
inline Dual operator*(const Dual &a, const Dual &b) { return {a.value * b.value, a.slope * b.value + b.slope * a.value}; }
inline Dual operator*(double a, const Dual &b)      { return {a * b.value, a * b.slope}; }

inline double value_of(double x)      { return x; }
inline double value_of(const Dual &x) { return x.value; }
// clang-format on

inline double inverse(double x)
{
  return 1 / x;
}

inline Dual inverse(const Dual &x)
{
  const double result = 1 / x.value;
  return {result, -result * result * x.slope};
}

inline double clamp_to_unit(double x)
{
  const double positive = x > 0 ? x : 0;
  return positive < 1 ? positive : 1;
}

inline Dual clamp_to_unit(const Dual &x)
{
  return x.value > 0 && x.value < 1 ? x : Dual{clamp_to_unit(x.value), Quad{}};
}

// x^(-1/6) for a normal x > 0, to rounding. Unlike pow() it vectorises, and it divides nothing.
inline double inverse_sixth_root(double x)
{
  // The bits of a double are close to its logarithm, so a sixth of them gives a guess within 4 %.
  std::uint64_t bits = 0;
  std::memcpy(&bits, &x, sizeof bits);
  bits = (bits >> 3) + (bits >> 5);
  bits += bits >> 4;
  bits += bits >> 8;
  bits += bits >> 16;
  bits = 0x4A97000000000000 - bits;
  double root = 0;
  std::memcpy(&root, &bits, sizeof root);

  // With e = 1 - x root^6 the answer is root (1 - e)^(-1/6). Each use of that series raises e to the fifth power.
  const auto refine = [x](double guess) {
    const double cube = guess * guess * guess;
    const double e = 1 - x * cube * cube;
    return guess + guess * e * ((1.0 / 6 + 7.0 / 72 * e) + e * e * (91.0 / 1296 + 1729.0 / 31104 * e));
  };
  return refine(refine(root));
}

inline Dual inverse_sixth_root(const Dual &x)
{
  const double root = inverse_sixth_root(x.value);
  return {root, -root / (6 * x.value) * x.slope};
}

} // namespace reservoir
