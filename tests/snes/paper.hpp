// Algorithms 1 and 2 of Ritschel's paper, transcribed with dense matrices. Nothing here is shared with the library,
// and PETSc supplies only the scalar type.
#pragma once

#include <petscsys.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

namespace paper
{

using Vector = std::vector<PetscScalar>;
using Matrix = std::vector<Vector>; // by columns

inline PetscScalar dot(const Vector &u, const Vector &v)
{
  PetscScalar sum = 0;
  for (std::size_t i = 0; i < u.size(); ++i) sum += PetscConj(u[i]) * v[i];
  return sum;
}

inline PetscReal length(const Vector &v)
{
  return std::sqrt(PetscRealPart(dot(v, v)));
}

inline Vector times(const Matrix &a, const Vector &v)
{
  Vector product(a.front().size());
  for (std::size_t j = 0; j < a.size(); ++j)
    for (std::size_t i = 0; i < product.size(); ++i) product[i] += a[j][i] * v[j];
  return product;
}

inline Vector adjointTimes(const Matrix &a, const Vector &v)
{
  Vector product;
  for (const Vector &column : a) product.push_back(dot(column, v));
  return product;
}

// Gaussian elimination. The test's matrices are definite, so they need no pivoting.
inline Vector solve(Matrix a, Vector b)
{
  const std::size_t n = b.size();
  for (std::size_t k = 0; k < n; ++k)
    for (std::size_t i = k + 1; i < n; ++i) {
      const PetscScalar factor = a[k][i] / a[k][k];
      if (factor == PetscScalar(0)) continue;
      for (std::size_t j = k; j < n; ++j) a[j][i] -= factor * a[j][k];
      b[i] -= factor * b[k];
    }
  for (std::size_t i = n; i-- > 0;) {
    for (std::size_t j = i + 1; j < n; ++j) b[i] -= a[j][i] * b[j];
    b[i] /= a[i][i];
  }
  return b;
}

// The left singular vectors whose singular values exceed `cutoff` times the largest, by one-sided Jacobi rotations.
inline Matrix pod(Matrix x, PetscReal cutoff)
{
  for (int sweep = 0; sweep < 12; ++sweep)
    for (std::size_t p = 0; p < x.size(); ++p)
      for (std::size_t q = p + 1; q < x.size(); ++q) {
        const PetscScalar overlap = dot(x[p], x[q]);
        if (overlap == PetscScalar(0)) continue;
        const PetscScalar phase = PetscConj(overlap) / PetscAbsScalar(overlap);
        const PetscReal gap = PetscRealPart(dot(x[p], x[p]) - dot(x[q], x[q]));
        const PetscReal angle = std::atan(2 * PetscAbsScalar(overlap) / gap) / 2;
        for (std::size_t i = 0; i < x[p].size(); ++i) {
          const PetscScalar u = x[p][i];
          const PetscScalar v = phase * x[q][i];
          x[p][i] = std::cos(angle) * u + std::sin(angle) * v;
          x[q][i] = std::cos(angle) * v - std::sin(angle) * u;
        }
      }
  PetscReal largest = 0;
  for (const Vector &column : x) largest = std::max(largest, length(column));
  Matrix modes;
  for (Vector &column : x) {
    const PetscReal sigma = length(column);
    if (sigma <= cutoff * largest) continue;
    for (PetscScalar &entry : column) entry /= sigma;
    modes.push_back(column);
  }
  return modes;
}

struct Iterate {
  Vector x;
  bool full; // whether the step that led here was a full one
};

struct Method {
  std::function<Vector(const Vector &next, const Vector &previous, int k)> residual;
  std::function<Matrix(const Vector &next)> jacobian;
  int warmup, window;                // N_b and N_h
  PetscReal tolerance, switchLength; // the paper has tau for both
  PetscReal cutoff;

  // Algorithm 2, or Newton's method if `v` is empty. Returns x_{k+1}.
  Vector step(const Vector &previous, int k, const Matrix &v, std::vector<Iterate> &iterates) const
  {
    Vector x = previous;
    bool shortStep = false;
    for (Vector r = residual(x, previous, k); length(r) >= tolerance; r = residual(x, previous, k)) {
      const Matrix a = jacobian(x);
      const bool full = v.empty() || shortStep;
      Vector change;
      if (full) {
        change = solve(a, r);
        shortStep = false;
      } else {
        Matrix projected;
        for (const Vector &mode : v) projected.push_back(adjointTimes(v, times(a, mode)));
        const Vector reduced = solve(projected, adjointTimes(v, r));
        change = times(v, reduced);
        shortStep = length(reduced) < switchLength;
      }
      for (std::size_t i = 0; i < x.size(); ++i) x[i] -= change[i];
      iterates.push_back({x, full});
    }
    return x;
  }

  // Algorithm 1. Returns the iterates of all time steps in order.
  [[nodiscard]] std::vector<Iterate> simulate(const Vector &initial, int steps) const
  {
    std::vector<Iterate> iterates;
    Matrix states{initial};
    for (int k = 0; k < steps; ++k) {
      Matrix v;
      if (k >= warmup) v = pod({states.begin() + std::max(0, k - window + 1), states.end()}, cutoff);
      states.push_back(step(states.back(), k, v, iterates));
    }
    return iterates;
  }
};

} // namespace paper
