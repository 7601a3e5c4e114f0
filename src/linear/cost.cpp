#include "linear/cost.hpp"

#include "host/matrix.hpp"
#include "host/pc_parts.hpp"
#include "linear/factor_size.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace newtonpod
{
namespace
{

// A direct solver's time is a sum of terms for each unknown, each entry of the factors and each flop on them.
// The constants in this file come from the CPU times of a rebuild and an application on one rank, for Laplacians on
// grids of 100^2, 250^2, 18^3 and 28^3 points.
struct Package {
  struct Terms {
    double unknown, entry, flop;
    double on(double unknowns, const FactorSize &size) const
    {
      return unknown * unknowns + entry * size.entries + flop * size.flops;
    }
  };
  Terms build, apply;
};
constexpr Package mumps{{6500, 8, 0.09}, {1400, 2, 0}};
constexpr Package superluDist{{5000, 45, 0.035}, {360, 1.5, 0}};
constexpr Package umfpack{{2200, 50, 0.05}, {100, 4.5, 0}}; // which stands for all other packages too

// BoomerAMG's cycle, for each unknown and each entry of the matrix, and its set-up in cycles.
constexpr double cyclePerUnknown = 170, cyclePerEntry = 15, planarSetUp = 8, solidSetUp = 18;
// GAMG's set-up in cycles. It keeps its interpolation, so the dimension hardly matters.
constexpr double gamgSetUp = 8;
// Beyond its flops, one of PETSc's factorisations spends so many applications on moving entries.
constexpr double factorOverhead = 5;
// Callbacks, in products with an assembled matrix. These lie between those of finite differences and finite elements.
constexpr double residualCallback = 20, jacobianCallback = 60;
// A preconditioner that logs no flops, in the same unit.
constexpr double shellApplication = 5;

// The parts of a preconditioner whose logged flops do not tell their cost. Each rank holds its share.
struct Unlogged {
  double build = 0, apply = 0;
  bool spoilsLog = false; // MUMPS logs the flops of its factorisation with every solve
};

bool isFactorisation(PC pc)
{
  return hasType(pc, PCLU) || hasType(pc, PCCHOLESKY) || hasType(pc, PCILU) || hasType(pc, PCICC);
}

double unknownsOf(Mat matrix)
{
  PetscInt size = 0;
  (void)MatGetSize(matrix, &size, nullptr);
  return std::max<PetscInt>(size, 1);
}

// On this rank. A matrix that we cannot read is taken to have a nine-point stencil.
PetscErrorCode localEntries(Mat matrix, double &entries)
{
  Rows rows;
  PetscInt size = 0;
  PetscCall(MatGetLocalSize(matrix, &size, nullptr));
  if (Rows::readable(matrix)) PetscCall(rows.borrow(matrix));
  entries = Rows::readable(matrix) ? rows.entries() : 9.0 * size;
  return PETSC_SUCCESS;
}

PetscErrorCode addDirectSolver(PC pc, Mat matrix, const char *name, Unlogged &sum)
{
  const bool isMumps = std::strcmp(name, MATSOLVERMUMPS) == 0;
  const Package &package = isMumps ? mumps : (std::strcmp(name, MATSOLVERSUPERLU_DIST) == 0 ? superluDist : umfpack);
  FactorSize size;
#if defined(PETSC_HAVE_MUMPS)
  if (isMumps) {
    Mat factors = valueOf(PCFactorGetMatrix, pc);
    MatInfo info;
    PetscReal flops = 0;
    PetscCall(MatGetInfo(factors, MAT_LOCAL, &info));
    PetscCall(MatMumpsGetRinfog(factors, 3, &flops));
    size = {info.nz_used < 0 ? -1e6 * info.nz_used : info.nz_used, static_cast<double>(flops)}; // negative in millions
  }
#endif
  if (!isMumps) PetscCall(estimateFactorSize(matrix, size));
  PetscMPIInt ranks = 1;
  PetscCallMPI(MPI_Comm_size(commOf(pc), &ranks));
  sum.build += package.build.on(unknownsOf(matrix), size) / ranks;
  sum.apply += package.apply.on(unknownsOf(matrix), size) / ranks;
  sum.spoilsLog = sum.spoilsLog || isMumps;
  return PETSC_SUCCESS;
}

PetscErrorCode addHypre(Mat matrix, Unlogged &sum)
{
  FactorSize size;
  PetscInt unknowns = 0;
  double entries = 0;
  PetscCall(estimateFactorSize(matrix, size));
  PetscCall(MatGetLocalSize(matrix, &unknowns, nullptr));
  PetscCall(localEntries(matrix, entries));
  const double cycle = cyclePerUnknown * unknowns + cyclePerEntry * entries;
  sum.apply += cycle;
  sum.build += (size.solid ? solidSetUp : planarSetUp) * cycle;
  return PETSC_SUCCESS;
}

// `factorises` stays true if all the work is in factorisations.
PetscErrorCode addUnlogged(PC pc, Unlogged &sum, bool &factorises)
{
  Mat matrix = nullptr;
  PetscCall(PCGetOperators(pc, nullptr, &matrix));
  if (hasType(pc, PCLU) || hasType(pc, PCCHOLESKY)) {
    const char *name = valueOf(PCFactorGetMatSolverType, pc);
    if (name && std::strcmp(name, MATSOLVERPETSC) != 0) return addDirectSolver(pc, matrix, name, sum);
  }
  std::vector<PC> parts;
  if (!host::isMultigrid(pc)) PetscCall(host::partsOf(pc, parts));
  for (PC part : parts) PetscCall(addUnlogged(part, sum, factorises));
  if (parts.empty() && !isFactorisation(pc)) factorises = false;
  return hasType(pc, PCHYPRE) ? addHypre(matrix, sum) : PETSC_SUCCESS;
}

// Several factorisations log too few flops. Factors whose application takes p flops take at least p^2 / 4n to compute.
double loggedBuild(PC pc, bool factorises, double build, double apply, double unknowns, double ranks)
{
  if (hasType(pc, PCGAMG)) return gamgSetUp * apply;
  const double flops = std::max(build, apply * apply / (4 * unknowns));
  if (factorises) return flops + factorOverhead * apply;
  return std::min(flops, apply * std::sqrt(unknowns * ranks) / 3); // a direct solver's in two dimensions
}

} // namespace

bool isMatrixFree(const LinearSystem &system)
{
  return hasType(system.matrix, MATMFFD);
}

PetscErrorCode countFlops(double &flops, const Work &work)
{
  PetscLogDouble before = 0, after = 0;
  PetscCall(PetscGetFlops(&before));
  PetscCall(work());
  PetscCall(PetscGetFlops(&after));
  flops += (after - before) / (PetscDefined(USE_COMPLEX) ? 4 : 1); // our estimates count operations on scalars
  return PETSC_SUCCESS;
}

PetscErrorCode averageOverRanks(MPI_Comm comm, double *values, int count)
{
  PetscMPIInt ranks = 1;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, comm));
  for (int i = 0; i < count; ++i) values[i] /= ranks;
  return PETSC_SUCCESS;
}

PetscErrorCode measureCost(const LinearSystem &system, PC pc, double buildFlops, Cost &cost)
{
  OwnedVec in, out;
  PetscCall(VecDuplicate(system.rhs, in.put()));
  PetscCall(VecDuplicate(system.solution, out.put()));
  PetscCall(VecCopy(system.rhs, in));
  double apply = 0, product = 0, entries = 0;
  PetscCall(countFlops(apply, [&] { return PCApply(pc, in, out); }));
  if (!isMatrixFree(system) && host::isAssembled(system.matrix))
    PetscCall(countFlops(product, [&] { return MatMult(system.matrix, out, in); }));
  PetscCall(localEntries(system.preconditionerMatrix, entries));
  Unlogged unlogged;
  bool factorises = true;
  PetscCall(addUnlogged(pc, unlogged, factorises));
  if (unlogged.spoilsLog) apply = buildFlops = 0;

  std::array<double, 7> mean{
      buildFlops, apply, product, entries, unlogged.build, unlogged.apply, factorises ? 0.0 : 1.0};
  PetscCall(averageOverRanks(commOf(pc), mean.data(), mean.size()));
  PetscMPIInt ranks = 1;
  PetscCallMPI(MPI_Comm_size(commOf(pc), &ranks));
  const double assembledProduct = 2 * mean[3];
  cost.unknowns = unknownsOf(system.matrix) / ranks;
  cost.assembled = assembledProduct;
  cost.product =
      isMatrixFree(system) ? residualCallback * assembledProduct : (mean[2] > 0 ? mean[2] : assembledProduct);
  cost.jacobian = isMatrixFree(system) ? jacobianCallback * assembledProduct : 0;
  cost.apply = mean[1] + mean[5];
  cost.build = loggedBuild(pc, mean[6] == 0, mean[0], mean[1], cost.unknowns, ranks) + mean[4];
  if (cost.apply < cost.unknowns / 2 && !hasType(pc, PCNONE)) { // a shell, say, of which nothing is known
    cost.apply = shellApplication * assembledProduct;
    cost.build = 10 * cost.apply;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode inferCost(const LinearSystem &system, double logged, Cost &cost)
{
  PC pc = valueOf(KSPGetPC, system.ksp);
  Unlogged unlogged;
  bool factorises = true;
  double entries = 0;
  PetscCall(localEntries(system.preconditionerMatrix, entries));
  PetscCall(addUnlogged(pc, unlogged, factorises));
  std::array<double, 3> mean{static_cast<double>(valueOf(VecGetLocalSize, system.rhs)), 2 * entries,
                             unlogged.apply + (unlogged.spoilsLog ? 0 : logged)};
  PetscCall(averageOverRanks(commOf(pc), mean.data(), mean.size()));
  cost = {mean[0], mean[1], mean[1]};
  cost.apply = std::max(mean[2] - cost.iteration(), hasType(pc, PCSHELL) ? shellApplication * cost.assembled : 0);
  return PETSC_SUCCESS;
}

PetscReal digitsOf(PetscReal reduction)
{
  return -PetscLog10Real(std::clamp<PetscReal>(reduction, PETSC_MACHINE_EPSILON, 0.5));
}

} // namespace newtonpod
