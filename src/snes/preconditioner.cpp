#include "snes/preconditioner.hpp"

#include <algorithm>
#include <cmath>

namespace newtonpod::snes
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

bool Preconditioner::fresh(SNES snes)
{
  PC pc = snes->ksp->pc;
  return pc && pc->setupcalled && pc->pmat == snes->jacobian_pre && pc->matstate == asObject(pc->pmat)->state;
}

PetscErrorCode Preconditioner::due(SNES snes, bool &result) const
{
  PC pc = snes->ksp->pc;
  result = !pc || !pc->setupcalled || (lag.chosen ? lag.due : expired_);
  if (result || lag.chosen) return PETSC_SUCCESS;
  PetscObjectState pattern = 0;
  PetscCall(MatGetNonzeroState(snes->jacobian_pre, &pattern));
  result = pc->pmat != snes->jacobian_pre || pattern != pc->matnonzerostate;
  return PETSC_SUCCESS;
}

PetscErrorCode Preconditioner::setUp(SNES snes, bool rebuild, bool &built)
{
  KSP ksp = snes->ksp;
  PetscCall(KSPSetOperators(ksp, snes->jacobian, snes->jacobian_pre));
  built = (rebuild || !ksp->pc->setupcalled) && !fresh(snes);
  PetscCall(KSPSetReusePreconditioner(ksp, rebuild ? PETSC_FALSE : PETSC_TRUE));
  if (rebuild) {
    expired_ = lag.due = false;
    if (snes->lagpreconditioner == -2) snes->lagpreconditioner = -1;
    extraSum_ = extraLately_ = drift_ = steps_ = 0;
    solves_ = 0;
  }
  if (!built) return PETSC_SUCCESS;
  buildFlops_ = 0;
  PetscCall(countFlops(buildFlops_, [ksp] {
    PetscCall(KSPSetUp(ksp));
    return KSPSetUpOnBlocks(ksp);
  }));
  // A build that touches the matrix must not bring on another. The flag for reuse would stop that too, but block Jacobi
  // and composite preconditioners pass it to their parts, which they rebuild only when they are applied.
  ksp->pc->matstate = asObject(snes->jacobian_pre)->state;
  return PETSC_SUCCESS;
}

PetscErrorCode Preconditioner::measure(SNES snes, Vec in, Vec out)
{
  if (buildCost_ > 0) return PETSC_SUCCESS;
  PC pc = snes->ksp->pc;
  PetscLogDouble flops[3] = {buildFlops_, 0, 0};
  PetscInt size = 0;
  PetscBool direct = PETSC_FALSE;
  PetscCall(countFlops(flops[1], [&] { return PCApply(pc, in, out); }));
  PetscCall(countFlops(flops[2], [&] { return MatMult(snes->jacobian, in, out); }));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, flops, 3, MPI_DOUBLE, MPI_SUM, PetscObjectComm(asObject(snes))));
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
  return PetscInfo(snes, "A preconditioner build is taken to cost %g iterations\n", static_cast<double>(buildCost_));
}

PetscReal Preconditioner::expectedIterations(PetscReal reduction) const
{
  return std::max<PetscReal>(1, iterationsPerDigit_ * digits(reduction));
}

PetscInt Preconditioner::patience(SNES snes, PetscReal reduction) const
{
  if (lag.chosen || fresh(snes)) return PETSC_MAX_INT;
  return static_cast<PetscInt>(2 * expectedIterations(reduction) + buildCost_ + 2);
}

void Preconditioner::record(SNES snes, PetscInt iterations, PetscReal reduction)
{
  if (fresh(snes)) {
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

} // namespace newtonpod::snes
