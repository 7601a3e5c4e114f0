// The part of the C API that concerns verification.
#include "support/api.hpp"
#include "snes/solver.hpp"

using namespace newtonpod;
using newtonpod::snes::Solver;

PetscErrorCode SNESNewtonPODSetVerify(SNES snes, PetscInt every)
{
  return ifOurs<Solver>(snes, [&](Solver &solver) {
    PetscCheck(every >= 0, commOf(snes), PETSC_ERR_ARG_OUTOFRANGE,
               "-snes_newtonpod_verify must be a number of solves, or 0 for none, not %" PetscInt_FMT, every);
    solver.verifier.every = every;
    return PETSC_SUCCESS;
  });
}

PetscErrorCode SNESNewtonPODGetVerify(SNES snes, PetscInt *every)
{
  return getFrom<Solver>(snes, every, [](Solver &solver) { return solver.verifier.every; });
}

PetscErrorCode SNESNewtonPODGetVerification(SNES snes, SNESNewtonPODVerification *verification)
{
  return getFrom<Solver>(snes, verification, [](Solver &solver) { return solver.verifier.findings().totals; });
}

PetscErrorCode SNESNewtonPODGetFieldDifference(SNES snes, PetscInt field, const char **name, PetscReal *difference)
{
  return asOurs<Solver>(snes, [&](Solver &solver) {
    const auto &fields = solver.verifier.findings().fields;
    PetscCheck(field >= 0 && field < lengthOf(fields), PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
               "There is no field %" PetscInt_FMT ": SNESNewtonPODGetVerification() counts %" PetscInt_FMT, field,
               lengthOf(fields));
    if (name) *name = fields[field].name.c_str();
    if (difference) *difference = fields[field].difference;
    return PETSC_SUCCESS;
  });
}
