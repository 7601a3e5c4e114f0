#include "contest.hpp"

#include "harness/dice.hpp"

#include <algorithm>

namespace reliance
{

std::string EitherSize::newtonpod()
{
  return " -snes_type newtonpod" + harness::furtherOptions() + " ";
}

void EitherSize::expectShortcuts(const Outcome &run, const Outcome &rival)
{
  if (promise::tableWanted())
    promise::printRow("reduced steps " + std::to_string(run.totals.reduced_steps) + ", Jacobians " +
                      std::to_string(run.jacobians) + ", builds " + std::to_string(run.totals.preconditioner_builds) +
                      ", rescues " + std::to_string(run.totals.rescues) + "; Jacobians of newtonls " +
                      std::to_string(rival.jacobians));
  if (!large()) return;
  EXPECT_GT(run.totals.reduced_steps, 0);
  // newtonls builds its preconditioner for every Jacobian.
  EXPECT_LT(std::min(run.jacobians, run.totals.preconditioner_builds), rival.jacobians);
}

void EitherSize::expectGain(const Model &model, const Outcome &run, const Outcome &rival, const Outcome &exact)
{
  if (promise::tableWanted()) promise::printRow(promise::summary(model, run, rival, exact));
  promise::expectPromise(model, run, rival, exact);
  expectShortcuts(run, rival);
}

void EitherSize::contest(const Model &model, const Outcome &exact, const std::string &options,
                         const promise::Presentation &shown)
{
  SCOPED_TRACE(options);
  const Outcome rival = promise::run(model, options + newtonls(), shown);
  expectGain(model, promise::run(model, options + newtonpod(), shown), rival, exact);
}

void EitherSize::contest(const Model &model, const Outcome &exact, const std::string &options,
                         const std::function<void(Program &)> &customise)
{
  SCOPED_TRACE(options);
  const auto march = [&](const std::string &type) {
    Program program(model, options + type);
    customise(program);
    return program.march();
  };
  const Outcome rival = march(newtonls());
  expectGain(model, march(newtonpod()), rival, exact);
}

PetscReal relativeError(const Values &values, const Values &exact)
{
  PetscReal error = 0;
  PetscReal size = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    const PetscReal off = std::abs(values.at(i) - exact[i]);
    error = std::isnan(off) ? PETSC_INFINITY : std::max(error, off);
    size = std::max(size, std::abs(exact[i]));
  }
  return error / size;
}

Values realParts(Vec vector)
{
  Values values;
  for (const PetscScalar value : harness::gather(vector)) values.push_back(PetscRealPart(value));
  return values;
}

} // namespace reliance
