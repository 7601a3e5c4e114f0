#include "program.hpp"

namespace reliance
{

Program::Program(const Model &model, const std::string &optionText)
    : options(optionText), scope(options), steps(model.steps), stepSize(model.stepSize), system(model, {})
{
  ok(SNESCreate(PETSC_COMM_WORLD, snes.out()));
  system.attach(snes);
  ok(SNESSetFromOptions(snes));
}

SNESConvergedReason Program::step(PetscReal size)
{
  const Owned<Vec> before = harness::copyOf(system.x);
  system.beginStep(time + size, size);
  // The default handler would abort on all ranks but the first, and end the other tests too.
  ok(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  const PetscErrorCode error = SNESSolve(snes, nullptr, system.x);
  ok(PetscPopErrorHandler());
  ok(error);
  if (error != harness::success) return SNES_DIVERGED_INNER;
  const SNESConvergedReason reason = get(SNESGetConvergedReason, snes);
  if (reason > 0) {
    time += size;
    system.acceptStep();
  } else ok(VecCopy(before, system.x));
  return reason;
}

Outcome Program::march()
{
  while (system.acceptedSteps() < steps)
    if (step() <= 0) break;
  return outcome();
}

void Program::hideOperator()
{
  ok(SNESSetJacobian(snes, harness::shellOf(system.matrix), nullptr, nullptr, nullptr));
}

void Program::hidePreconditioner()
{
  const PetscInt rows = get(VecGetLocalSize, system.x);
  Owned<Mat> inert;
  ok(MatCreateShell(PETSC_COMM_WORLD, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, nullptr, inert.out()));
  ok(SNESSetJacobian(snes, nullptr, inert, nullptr, nullptr));

  ok(KSPCreate(PETSC_COMM_WORLD, ownSolver.out()));
  ok(KSPSetType(ownSolver, KSPPREONLY));
  ok(PCSetType(get(KSPGetPC, ownSolver), harness::worldSize() == 1 ? PCLU : PCREDUNDANT));
  ok(KSPSetOperators(ownSolver, system.matrix, system.matrix));
  PC pc = get(KSPGetPC, ksp());
  ok(PCSetType(pc, PCSHELL));
  ok(PCShellSetContext(pc, static_cast<KSP>(ownSolver)));
  ok(PCShellSetApply(pc, [](PC self, Vec in, Vec out) {
    KSP solver = nullptr;
    ok(PCShellGetContext(self, static_cast<void *>(&solver)));
    return KSPSolve(solver, in, out);
  }));
}

} // namespace reliance
