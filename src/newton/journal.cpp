#include "newton/journal.hpp"

#include "support/options.hpp"

#include <array>

namespace newtonpod
{

PetscErrorCode Journal::countJacobian(host::Snes snes)
{
  ++totals.jacobians;
  return jacobianPoint ? VecCopy(snes.solution(), jacobianPoint) : PETSC_SUCCESS;
}

void Journal::mark(host::Snes snes)
{
  shownTotals_ = totals;
  shownLinearIterations_ = snes.linearIterations();
}

PetscErrorCode Journal::showStep(host::Snes snes, const char *kind, PetscInt basis, PetscReal residual, bool accepted,
                                 const char *aids)
{
  if (!monitor) return PETSC_SUCCESS;
  std::array<char, 128> linear{};
  if (totals.full_steps > shownTotals_.full_steps)
    PetscCall(PetscSNPrintf(linear.data(), linear.size(), ", linear iterations %" PetscInt_FMT "%s",
                            snes.linearIterations() - shownLinearIterations_, aids));
  std::array<char, 256> line{};
  PetscCall(PetscSNPrintf(line.data(), line.size(), "%-7s basis %2" PetscInt_FMT " residual %.6e%s%s%s%s", kind, basis,
                          static_cast<double>(residual), linear.data(),
                          totals.jacobians > shownTotals_.jacobians ? ", new Jacobian" : "",
                          totals.preconditioner_builds > shownTotals_.preconditioner_builds ? ", new PC" : "",
                          accepted ? "" : ", rejected"));
  mark(snes);
  return show(snes, line.data());
}

PetscErrorCode Journal::show(SNES snes, const char *line) const
{
  return monitor ? printLine(asObject(snes), monitor, line) : PETSC_SUCCESS;
}

} // namespace newtonpod
