// A host program in miniature: a KSP on (A + shift I) x = source(t), with A and the source of the shared problem.
#pragma once

#include "harness/problem.hpp"

namespace harness
{

// With these options a converged solve has a true residual of at most `linearTolerance` times the right-hand side.
constexpr PetscReal linearTolerance = 1e-8;
inline const std::string ownMethod = " -ksp_type newtonpod -ksp_norm_type unpreconditioned ";
inline const std::string plainMethod = " -ksp_type gmres -ksp_norm_type unpreconditioned ";

class LinearSolver
{
public:
  // What the host sets in its code, before it reads the options.
  using Customise = std::function<void(KSP)>;

  // The preconditioner is Jacobi unless the options say otherwise, so that solves take many iterations.
  LinearSolver(const Problem &equations, const std::string &optionText, const Customise &customise = {});

  void attach(const Problem &equations);
  // Moves on to the next system of the sequence.
  void advance();
  KSPConvergedReason solve();
  // Advances and solves `count` times, expects each true residual to meet the tolerance, and sums the iterations.
  PetscInt march(int count = 20);
  // Solves the last system once more, and expects the subspace to do that alone.
  void repeat();

  // The flops of march(count), summed over the ranks.
  PetscLogDouble flopsOfMarch(int count);

  [[nodiscard]] KSP inner() const { return get(KSPNewtonPODGetInnerKSP, ksp); }
  [[nodiscard]] PetscReal residualNorm() const;
  [[nodiscard]] KSPNewtonPODStatistics statistics() const { return get(KSPNewtonPODGetStatistics, ksp); }
  [[nodiscard]] PetscInt basisSize() const { return get(KSPNewtonPODGetBasisSize, ksp); }
  [[nodiscard]] PetscInt iterations() const { return get(KSPGetIterationNumber, ksp); }

  Options options;
  const Problem *problem = nullptr;
  PetscReal time = 0;
  PetscReal drift = 0; // added to the diagonal at each advance
  bool transposed = false;
  Owned<Vec> x, b;
  Owned<Mat> matrix;
  Owned<KSP> ksp;
};

} // namespace harness
