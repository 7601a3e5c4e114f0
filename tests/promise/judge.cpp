#include "judge.hpp"

#include "harness/tools.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <sstream>

namespace promise
{

// Numbers below this may have lost digits, in the host's units if not in the model's.
constexpr PetscReal underflow = 1e-280;

Values errors(const Model &model, const Outcome &run, const Outcome &exact)
{
  Values error(model.fields);
  for (int field = 0; field < model.fields; ++field) {
    const bool trace = std::count(model.traces.begin(), model.traces.end(), field) > 0;
    PetscReal largest = 0;
    for (std::size_t step = 0; step < exact.path.size(); ++step) {
      PetscReal size = 0;
      PetscReal worst = 0;
      for (std::size_t i = field; i < model.start.size(); i += model.fields) {
        size = std::max(size, std::abs(exact.path[step][i]));
        const PetscReal off = step < run.path.size() ? std::abs(run.path[step][i] - exact.path[step][i]) : 0;
        worst = std::isnan(off) ? PETSC_INFINITY : std::max(worst, off);
      }
      largest = std::max(largest, size);
      error[field] = std::max(error[field], trace ? worst / std::max(size, underflow) : worst);
    }
    if (!trace) error[field] /= largest;
  }
  return error;
}

Values bounds(const Model &model, const Outcome &rival, const Outcome &exact)
{
  Values bound = errors(model, rival, exact);
  for (PetscReal &value : bound) value = std::max(10 * value, 100 * rival.reduction);
  // The rival has then lost the trace, and what either solver leaves there is chance.
  for (const int field : model.traces)
    if (bound[field] > 1) bound[field] = PETSC_INFINITY;
  return bound;
}

void expectPromise(const Model &model, const Outcome &run, const Outcome &rival, const Outcome &exact)
{
  ASSERT_TRUE(exact.finished) << "the reference failed";
  ASSERT_TRUE(rival.finished) << "the solver that is replaced failed";
  EXPECT_TRUE(run.finished) << "only " << run.path.size() * model.stride << " of " << model.steps
                            << " steps were solved";
  const Values error = errors(model, run, exact);
  const Values bound = bounds(model, rival, exact);
  for (int field = 0; field < model.fields; ++field) EXPECT_LE(error[field], bound[field]) << "in field " << field;
  for (const int field : model.traces)
    if (rival.lowest[field] >= 0) {
      EXPECT_GE(run.lowest[field], 0) << "the residual's callback was given a negative value in field " << field;
    }
}

bool tableWanted()
{
  PetscBool table = PETSC_FALSE;
  harness::ok(PetscOptionsGetBool(nullptr, nullptr, "-table", &table, nullptr));
  return table;
}

void printRow(const std::string &text)
{
  harness::ok(PetscPrintf(PETSC_COMM_WORLD, "| %s\n", text.c_str()));
}

std::string countsOf(const Outcome &run)
{
  std::ostringstream text;
  text << std::left << std::setw(13)
       << std::to_string(run.residuals) + "/" + std::to_string(run.jacobians) + "/" +
              std::to_string(run.linearIterations) + (run.finished ? "" : " FAILED");
  return text.str();
}

std::string summary(const Model &model, const Outcome &run, const Outcome &rival, const Outcome &exact)
{
  const Values error = errors(model, run, exact);
  const Values bound = bounds(model, rival, exact);
  int worst = 0;
  for (int field = 1; field < model.fields; ++field)
    if (error[field] / bound[field] > error[worst] / bound[worst]) worst = field;
  const char *verdict = run.finished && error[worst] <= bound[worst] ? "ok    " : "BROKEN";
  std::ostringstream text;
  text << std::scientific << std::setprecision(0) << (rival.finished ? verdict : "skip  ") << " field " << worst
       << ": rival " << errors(model, rival, exact)[worst] << " newtonpod " << error[worst] << " bound " << bound[worst]
       << " | rival " << countsOf(rival) << " newtonpod " << countsOf(run);
  return text.str();
}

} // namespace promise
