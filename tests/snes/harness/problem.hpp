// The shared test problem: transport and reaction along a chain of cells,
//
//   F(x, t) = A x + reaction(x) - source(t),
//
// with a tridiagonal A. By default the Hermitian part of the Jacobian is at least about the identity, so the error
// of a solution is at most about its residual. In a complex build A, the source and the solution are complex.
#pragma once

#include "tools.hpp"

namespace harness
{

struct Chain {
  PetscInt size = 64;
  PetscInt localSize = PETSC_DECIDE;
  MPI_Comm comm = PETSC_COMM_WORLD;
  PetscReal diffusion = 20;
  PetscScalar advection = scalar(2, 0.5);
  PetscReal decay = 1;
  bool closed = false; // nothing crosses the ends, so without decay A annihilates constants
};

// A chain that gives each of up to three ranks whole blocks of two unknowns.
inline Chain evenChain()
{
  Chain chain;
  chain.size = 60;
  return chain;
}

class Problem
{
public:
  explicit Problem(const Chain &description = {});

  [[nodiscard]] PetscInt size() const { return chain.size; }
  [[nodiscard]] MPI_Comm comm() const { return chain.comm; }
  // The centre of a cell, between 0 and 1.
  [[nodiscard]] PetscReal position(PetscInt cell) const;
  [[nodiscard]] PetscScalar entry(PetscInt row, PetscInt column) const;
  // A copy of A.
  [[nodiscard]] Owned<Mat> matrix() const;
  [[nodiscard]] Owned<Vec> vector(PetscScalar value = 0) const;
  // sin(pi (number + 1) position), normalised. Different numbers give orthogonal vectors.
  [[nodiscard]] Owned<Vec> wave(PetscInt number) const;
  [[nodiscard]] Owned<Vec> sourceAt(PetscReal time) const;

  void residual(PetscReal time, Vec x, Vec f) const;
  void jacobian(Vec x, Mat result) const;
  [[nodiscard]] PetscReal residualNorm(PetscReal time, Vec x) const;

  void removeReaction();

  std::function<PetscScalar(PetscScalar)> reaction;
  std::function<PetscScalar(PetscScalar)> slope; // what the Jacobian takes for the derivative of the reaction
  std::function<PetscScalar(PetscReal position, PetscReal time)> source;

private:
  Chain chain;
  Owned<Mat> transport;
};

} // namespace harness
