#include "linear/preconditioner.hpp"

#include "host/pc.hpp"

#include <algorithm>
#include <cmath>

namespace newtonpod
{
namespace
{

// Adds the flops that `work` logs on this rank to `flops`.
template <class Work>
PetscErrorCode countFlops(PetscLogDouble &flops, Work &&work)
{
  PetscLogDouble before = 0, after = 0;
  PetscCall(PetscGetFlops(&before));
  PetscCall(work());
  PetscCall(PetscGetFlops(&after));
  flops += after - before;
  return PETSC_SUCCESS;
}

PetscReal digits(PetscReal reduction)
{
  return -PetscLog10Real(std::clamp<PetscReal>(reduction, PETSC_MACHINE_EPSILON, 0.5));
}

} // namespace

void Preconditioner::reset()
{
  const Lag kept = lag;
  *this = Preconditioner();
  lag = kept;
}

void Preconditioner::beginSolve(PetscReal stepsLeft)
{
  steps_ += stepsLeft != stepsLeft_ || stepsLeft == PETSC_MAX_REAL;
  stepsLeft_ = stepsLeft;
}

void Preconditioner::moved(PetscReal distance)
{
  const bool wasWithinReach = drift_ < reach_;
  drift_ += distance;
  if (wasWithinReach && drift_ >= reach_ && !overreaching_.allows()) expired_ = true;
}

void Preconditioner::failed()
{
  expired_ = true;
  if (drift_ == 0) return;
  reach_ = drift_ / 2;
  overreaching_.record(false);
}

bool Preconditioner::fresh(const LinearSystem &system)
{
  return host::preconditionerIsFresh(system);
}

PetscErrorCode Preconditioner::due(const LinearSystem &system, bool &result) const
{
  result = !host::hasPreconditioner(system.ksp) || (lag.chosen ? lag.due : expired_);
  if (result || lag.chosen) return PETSC_SUCCESS;
  bool fits = false;
  PetscCall(host::preconditionerFitsPattern(system, fits));
  result = !fits;
  return PETSC_SUCCESS;
}

PetscErrorCode Preconditioner::setUp(const LinearSystem &system, bool rebuild, bool &built)
{
  KSP ksp = system.ksp;
  PetscCall(KSPSetOperators(ksp, system.matrix, system.preconditionerMatrix));
  built = (rebuild || !host::hasPreconditioner(ksp)) && !fresh(system);
  PetscCall(KSPSetReusePreconditioner(ksp, rebuild ? PETSC_FALSE : PETSC_TRUE));
  if (rebuild) {
    expired_ = lag.due = false;
    extraSum_ = extraLately_ = drift_ = steps_ = 0;
    solves_ = 0;
  }
  if (!built) return PETSC_SUCCESS;
  buildFlops_ = 0;
  return countFlops(buildFlops_, [&] { return host::buildPreconditioner(system); });
}

PetscErrorCode Preconditioner::measure(const LinearSystem &system, Vec in, Vec out)
{
  if (buildCost_ > 0) return PETSC_SUCCESS;
  PC pc = valueOf(KSPGetPC, system.ksp);
  PetscLogDouble flops[3] = {buildFlops_, 0, 0};
  PetscInt size = 0;
  PetscBool direct = PETSC_FALSE;
  PetscCall(countFlops(flops[1], [&] { return PCApply(pc, in, out); }));
  PetscCall(countFlops(flops[2], [&] { return MatMult(system.matrix, in, out); }));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, flops, 3, MPI_DOUBLE, MPI_SUM, commOf(pc)));
  PetscCall(VecGetSize(in, &size));
  PetscCall(PetscObjectTypeCompareAny(asObject(pc), &direct, PCLU, PCCHOLESKY, ""));

  // Several factorisations log too few flops, and external packages none. Factors whose application takes p flops
  // take at least p^2 / 4n to compute, and a sparse direct solver in 2D costs about sqrt(n) / 4 applications.
  const double n = std::max<PetscInt>(size, 1), application = flops[1], vectorWork = 20 * n;
  const bool logged = application >= n;
  const double iteration = (logged ? application : (direct ? 20 : 5) * flops[2]) + flops[2] + vectorWork;
  const double unlogged = direct ? std::sqrt(n) / 4 : 10;
  const double cost = logged ? std::max(flops[0], application * application / (4 * n)) / iteration : unlogged;
  buildCost_ = static_cast<PetscReal>(std::clamp(cost, 1.0, 1 + std::sqrt(n) / 3));
  iterationFlops_ = static_cast<PetscReal>(iteration / n);
  return PetscInfo(pc, "A preconditioner build is taken to cost %g iterations\n", static_cast<double>(buildCost_));
}

PetscReal Preconditioner::expectedIterations(PetscReal reduction) const
{
  return std::max<PetscReal>(1, iterationsPerDigit_ * digits(reduction));
}

PetscInt Preconditioner::patience(const LinearSystem &system, PetscReal reduction) const
{
  if (lag.chosen || fresh(system)) return PETSC_MAX_INT;
  return static_cast<PetscInt>(2 * expectedIterations(reduction) + buildCost_ + 2);
}

void Preconditioner::record(const LinearSystem &system, PetscInt iterations, PetscReal reduction)
{
  if (fresh(system)) {
    iterationsPerDigit_ = iterations / digits(reduction);
    return;
  }
  const PetscReal extra = std::max<PetscReal>(0, iterations - expectedIterations(reduction));
  extraSum_ += extra;
  ++solves_;
  extraLately_ += (extra - extraLately_) / std::min<PetscInt>(solves_, 4 + solves_ / 4);
  if (drift_ >= reach_) overreaching_.record(extra < buildCost_);
  if (extraLately_ * (solves_ + 1) <= buildCost_ + extraSum_) return;
  const PetscReal extraInEachStep = extraLately_ * solves_ / (steps_ + 1);
  if (stepsLeft_ > buildCost_ / extraInEachStep) expired_ = true;
}

} // namespace newtonpod
