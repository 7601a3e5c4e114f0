#include "snes/verify/kept_system.hpp"

#include "host/zero_pivot.hpp"
#include "scale/entries.hpp"

#include <random>

namespace newtonpod::snes
{
namespace
{

// Products of both matrices with a vector of about the iterate's sizes. They stand for the entries.
PetscErrorCode fingerprint(host::Snes snes, std::vector<PetscScalar> &print)
{
  const LinearSystem system = snes.newtonSystem();
  OwnedVec direction, image;
  PetscCall(VecDuplicate(snes.solution(), direction.put()));
  PetscCall(VecDuplicate(system.rhs, image.put()));
  PetscCall(VecCopy(snes.solution(), direction));
  {
    Entries entries;
    std::minstd_rand dice;
    std::uniform_real_distribution<double> factor(-1, 1);
    PetscCall(entries.borrow(direction));
    for (PetscInt i = 0; i < entries.size(); ++i)
      entries[i] = (squareOf(entries[i]) > 0 ? entries[i] : PetscScalar(1)) * static_cast<PetscReal>(factor(dice));
  }
  for (Mat matrix : {system.matrix, system.preconditionerMatrix}) {
    if (hasType(matrix, MATMFFD)) continue;
    ConstEntries entries;
    PetscCall(MatMult(matrix, direction, image));
    PetscCall(entries.borrow(image));
    for (PetscInt i = 0; i < entries.size(); ++i) print.push_back(entries[i]);
  }
  return PETSC_SUCCESS;
}

// A parallel assembly need not add in the same order twice.
bool equalButForRounding(PetscScalar first, PetscScalar second)
{
  return PetscAbsScalar(first - second) <= PETSC_SQRT_MACHINE_EPSILON * PetscAbsScalar(first);
}

} // namespace

PetscErrorCode KeptSystem::follow(host::Snes snes)
{
  const MatrixVersion version = host::preconditionerVersion(snes.ksp());
  if (std::exchange(sourceVersion_, version) == version) return PETSC_SUCCESS;
  return source_.take({snes.newtonSystem().preconditionerMatrix});
}

PetscErrorCode KeptSystem::setAside(host::Snes snes)
{
  const LinearSystem system = snes.newtonSystem();
  empty_ = !host::hasPreconditioner(system.ksp);
  replaceable_ = false;
  reused_ = valueOf(KSPGetReusePreconditioner, system.ksp);
  PetscCall(follow(snes)); // the host may have solved with the KSP itself
  PetscCall(matrices_.take({system.matrix, system.preconditionerMatrix}));
  states_ = host::branchStates(system);
  preconditioner_ = host::preconditionerVersion(system.ksp);
  return PETSC_SUCCESS;
}

PetscErrorCode KeptSystem::testCallback(host::Snes snes)
{
  const LinearSystem system = snes.newtonSystem();
  if (!matrices_.fits({system.matrix, system.preconditionerMatrix})) return PETSC_SUCCESS;
  MatrixCopy latest;
  std::vector<PetscScalar> before, after;
  bool valid = false;
  PetscCall(latest.take({system.matrix, system.preconditionerMatrix}));
  PetscCall(fingerprint(snes, before));
  PetscCall(matrices_.putBack());
  forgetNorms(snes.solution()); // a TS would not call the host twice for one vector
  PetscCall(snes.computeJacobian(valid));
  PetscCall(fingerprint(snes, after));
  PetscReal differs = std::equal(before.begin(), before.end(), after.begin(), after.end(), equalButForRounding) ? 0 : 1;
  PetscCall(combineOverRanks(commOf<SNES>(snes), MPIU_MAX, &differs, 1));
  replaceable_ = differs == 0;
  return !replaceable_ && latest.fits({system.matrix, system.preconditionerMatrix}) ? latest.putBack() : PETSC_SUCCESS;
}

PetscErrorCode KeptSystem::rebuildPreconditioner(const LinearSystem &system)
{
  PetscCall((source_.fits({system.preconditionerMatrix}) ? source_ : matrices_).putBack());
  PetscCall(KSPSetOperators(system.ksp, system.matrix, system.preconditionerMatrix));
  PetscCall(KSPSetReusePreconditioner(system.ksp, PETSC_FALSE));
  return host::buildPreconditioner(system);
}

PetscErrorCode KeptSystem::putBack(host::Snes snes, bool &done)
{
  const LinearSystem system = snes.newtonSystem();
  const bool possible = replaceable_ && matrices_.fits({system.matrix, system.preconditionerMatrix});
  PetscCall(host::forgetZeroPivots(valueOf(KSPGetPC, system.ksp)));
  if (possible && !empty_) {
    if (host::preconditionerVersion(system.ksp) != preconditioner_) PetscCall(rebuildPreconditioner(system));
    PetscCall(matrices_.putBack());
    host::restoreStates(system, states_);
  }
  matrices_ = {};
  done = possible || empty_;
  return KSPSetReusePreconditioner(system.ksp, reused_);
}

} // namespace newtonpod::snes
