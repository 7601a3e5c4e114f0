#include "stepper.hpp"

namespace harness
{
namespace
{

PetscErrorCode formImplicitResidual(TS, PetscReal time, Vec x, Vec rate, Vec f, void *context)
{
  static_cast<Stepper *>(context)->problem.residual(time, x, f);
  return VecAXPY(f, 1, rate);
}

PetscErrorCode formImplicitJacobian(TS, PetscReal, Vec x, Vec, PetscReal shift, Mat action, Mat matrix, void *context)
{
  static_cast<Stepper *>(context)->problem.jacobian(x, matrix);
  if (action != matrix) {
    ok(MatAssemblyBegin(action, MAT_FINAL_ASSEMBLY));
    ok(MatAssemblyEnd(action, MAT_FINAL_ASSEMBLY));
  }
  return MatShift(matrix, shift);
}

} // namespace

Stepper::Stepper(const Problem &equations, const std::string &optionText, const Customise &customise)
    : options("-options_suppress_deprecated_warnings -ts_dt 0.02 -ts_max_steps 16 -ts_adapt_type none -snes_atol 1e-9 "
              "-snes_rtol 0 -snes_stol 0 " +
              optionText),
      problem(equations), x(equations.vector(1)), matrix(equations.matrix())
{
  const Options::Scope scope(options);
  ok(TSCreate(equations.comm(), ts.out()));
  ok(TSSetIFunction(ts, nullptr, formImplicitResidual, this));
  ok(TSSetIJacobian(ts, matrix, matrix, formImplicitJacobian, this));
  ok(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  ok(TSSetMaxTime(ts, 1e6));
  ok(TSSetSolution(ts, x));
  if (customise) customise(*this);
  ok(TSSetFromOptions(ts));
}

void Stepper::run()
{
  const Options::Scope scope(options);
  ok(TSSolve(ts, x));
  EXPECT_GT(get(TSGetConvergedReason, ts), 0);
}

} // namespace harness
