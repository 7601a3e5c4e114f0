#include "host.hpp"

#include "harness/tools.hpp"

#include <petscts.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace promise
{
namespace
{

using harness::get;
using harness::ok;
using harness::Owned;

class Host
{
public:
  Host(Model equations, Presentation how) : model(std::move(equations)), shown(std::move(how))
  {
    const std::size_t size = model.start.size();
    shown.equationFactors.resize(model.fields, 1);
    shown.unknownFactors.resize(model.fields, 1);
    if (shown.order.empty()) {
      shown.order.resize(size);
      std::iota(shown.order.begin(), shown.order.end(), 0);
    }
    rowOf.resize(size);
    for (std::size_t row = 0; row < size; ++row) rowOf[shown.order[row]] = static_cast<PetscInt>(row);
    state.x = state.rate = model.start;

    ok(VecCreate(PETSC_COMM_WORLD, x.out()));
    ok(VecSetSizes(x, PETSC_DECIDE, static_cast<PetscInt>(size)));
    ok(VecSetBlockSize(x, shown.blockSize));
    ok(VecSetType(x, VECSTANDARD));
    ok(VecGetOwnershipRange(x, &first, &end));
    ok(VecScatterCreateToAll(x, scatter.out(), whole.out()));
    harness::forEachEntry(x, [&](PetscInt row, PetscScalar &value) {
      value = model.start[shown.order[row]] * unknownFactor(shown.order[row]);
    });
    createMatrix();
  }

  Outcome solve()
  {
    if (shown.stepper.empty()) loop();
    else integrate();
    result.finished = static_cast<int>(result.path.size()) == model.steps;
    return result;
  }

private:
  [[nodiscard]] PetscReal unknownFactor(int unknown) const { return shown.unknownFactors[unknown % model.fields]; }
  [[nodiscard]] PetscReal equationFactor(int unknown) const { return shown.equationFactors[unknown % model.fields]; }
  [[nodiscard]] bool owns(PetscInt row) const { return row >= first && row < end; }

  void createMatrix()
  {
    Equations pattern{model.start, {}, true};
    Model(model).equations(state, pattern);
    const PetscInt rows = end - first;
    const auto size = static_cast<PetscInt>(rowOf.size());
    std::vector<PetscInt> near(rows);
    std::vector<PetscInt> far(rows);
    for (const auto &[unknown, slope] : pattern.entries) {
      if (!owns(rowOf[unknown])) continue;
      const bool local = owns(rowOf[slope.unknown]);
      PetscInt &count = (local ? near : far)[rowOf[unknown] - first];
      count = std::min(count + 1, local ? rows : size - rows);
    }
    ok(MatCreateAIJ(PETSC_COMM_WORLD, rows, rows, size, size, 0, near.data(), 0, far.data(), matrix.out()));
    ok(MatSetOption(matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  }

  void read(Vec vector, Values &values)
  {
    ok(VecScatterBegin(scatter, vector, whole, INSERT_VALUES, SCATTER_FORWARD));
    ok(VecScatterEnd(scatter, vector, whole, INSERT_VALUES, SCATTER_FORWARD));
    const PetscScalar *entries = nullptr;
    ok(VecGetArrayRead(whole, &entries));
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = PetscRealPart(entries[rowOf[i]]) / unknownFactor(static_cast<int>(i));
    ok(VecRestoreArrayRead(whole, &entries));
  }

  // Without `rate`, it is that of backward Euler.
  void evaluate(Vec point, Vec rate, bool inJacobian)
  {
    read(point, state.x);
    if (rate) read(rate, state.rate);
    else {
      const Values &old = result.path.empty() ? model.start : result.path.back();
      for (std::size_t i = 0; i < old.size(); ++i) state.rate[i] = (state.x[i] - old[i]) * state.shift;
    }
    state.inJacobian = terms.withSlopes = inJacobian;
    terms.residual.assign(state.x.size(), 0);
    terms.entries.clear();
    model.equations(state, terms);
  }

  PetscErrorCode formResidual(Vec point, Vec rate, Vec residual)
  {
    evaluate(point, rate, false);
    harness::forEachEntry(residual, [&](PetscInt row, PetscScalar &value) {
      value = terms.residual[shown.order[row]] * equationFactor(shown.order[row]);
    });
    ++result.residuals;
    return harness::success;
  }

  PetscErrorCode formJacobian(Vec point, Vec rate, Mat outer)
  {
    evaluate(point, rate, true);
    if (result.jacobians++ > 0) PetscCall(MatZeroEntries(matrix));
    for (const auto &[unknown, slope] : terms.entries) {
      const PetscScalar value = slope.value * equationFactor(unknown) / unknownFactor(slope.unknown);
      if (owns(rowOf[unknown])) PetscCall(MatSetValue(matrix, rowOf[unknown], rowOf[slope.unknown], value, ADD_VALUES));
    }
    PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
    if (outer == matrix) return harness::success;
    PetscCall(MatAssemblyBegin(outer, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(outer, MAT_FINAL_ASSEMBLY);
  }

  void record()
  {
    read(x, state.x);
    result.path.push_back(state.x);
  }

  // The norm of the residual at the guess. The solver is not charged for it, and the model does not remember it.
  PetscReal firstNorm()
  {
    const Model before = model;
    const Owned<Vec> residual = harness::copyOf(x);
    ok(formResidual(x, nullptr, residual));
    --result.residuals;
    model = before;
    return harness::norm(residual);
  }

  void loop()
  {
    Owned<SNES> snes;
    ok(SNESCreate(PETSC_COMM_WORLD, snes.out()));
    const auto residual = [](SNES, Vec point, Vec f, void *host) {
      return static_cast<Host *>(host)->formResidual(point, nullptr, f);
    };
    const auto jacobian = [](SNES, Vec point, Mat outer, Mat, void *host) {
      return static_cast<Host *>(host)->formJacobian(point, nullptr, outer);
    };
    ok(SNESSetFunction(snes, nullptr, residual, this));
    ok(SNESSetJacobian(snes, matrix, matrix, jacobian, this));
    state.time = model.stepSize;
    state.shift = 1 / model.stepSize;
    if (shown.absoluteTolerance > 0)
      ok(SNESSetTolerances(snes, shown.absoluteTolerance * firstNorm(), PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT,
                           PETSC_DEFAULT));
    ok(SNESSetFromOptions(snes));

    Values norms;
    for (int step = 1; step <= model.steps; ++step) {
      state.time = step * model.stepSize;
      norms.push_back(firstNorm());
      ok(SNESSolve(snes, nullptr, x));
      result.linearIterations += get(SNESGetLinearSolveIterations, snes);
      if (get(SNESGetConvergedReason, snes) <= 0) break;
      record();
    }
    PetscReal absolute = 0;
    ok(SNESGetTolerances(snes, &absolute, &result.reduction, nullptr, nullptr, nullptr));
    std::sort(norms.begin(), norms.end());
    if (norms[norms.size() / 2] > 0) result.reduction = std::max(result.reduction, absolute / norms[norms.size() / 2]);
  }

  void integrate()
  {
    Owned<TS> ts;
    ok(TSCreate(PETSC_COMM_WORLD, ts.out()));
    const auto residual = [](TS, PetscReal time, Vec point, Vec rate, Vec f, void *context) {
      auto &host = *static_cast<Host *>(context);
      host.state.time = time;
      return host.formResidual(point, rate, f);
    };
    const auto jacobian = [](TS, PetscReal time, Vec point, Vec rate, PetscReal shift, Mat outer, Mat, void *context) {
      auto &host = *static_cast<Host *>(context);
      host.state.time = time;
      host.state.shift = shift;
      return host.formJacobian(point, rate, outer);
    };
    ok(TSSetIFunction(ts, nullptr, residual, this));
    ok(TSSetIJacobian(ts, matrix, matrix, jacobian, this));
    ok(TSSetType(ts, shown.stepper.c_str()));
    ok(TSAdaptSetType(get(TSGetAdapt, ts), TSADAPTNONE));
    ok(TSSetTimeStep(ts, model.stepSize));
    ok(TSSetMaxSteps(ts, model.steps));
    ok(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
    ok(TSSetErrorIfStepFails(ts, PETSC_FALSE));
    ok(TSSetSolution(ts, x));
    ok(TSSetFromOptions(ts));
    const auto monitor = [](TS self, PetscInt step, PetscReal, Vec, void *context) {
      auto &host = *static_cast<Host *>(context);
      if (step > static_cast<PetscInt>(host.result.path.size()) && get(TSGetSNESFailures, self) == 0) host.record();
      return harness::success;
    };
    ok(TSMonitorSet(ts, monitor, this, nullptr));
    ok(TSSolve(ts, x));
    result.linearIterations = get(TSGetKSPIterations, ts);
    ok(SNESGetTolerances(get(TSGetSNES, ts), nullptr, &result.reduction, nullptr, nullptr, nullptr));
  }

  Model model;
  Presentation shown;
  std::vector<PetscInt> rowOf;
  PetscInt first = 0, end = 0;
  Owned<Vec> x, whole;
  Owned<VecScatter> scatter;
  Owned<Mat> matrix;
  State state;
  Equations terms;
  Outcome result;
};

} // namespace

Outcome run(const Model &model, const std::string &options, const Presentation &presentation)
{
  const harness::Options database(options);
  const harness::Options::Scope scope(database);
  return Host(model, presentation).solve();
}

Outcome reference(const Model &model, const std::string &stepper)
{
  Presentation plain;
  plain.stepper = stepper;
  return run(model,
             "-snes_type newtonls -snes_linesearch_type basic -snes_rtol 0 -snes_stol 1e-12 -snes_max_it 200 "
             "-snes_divergence_tolerance 1e300 -pc_factor_zeropivot 0 -redundant_pc_factor_zeropivot 0" +
                 harness::directSolver(),
             plain);
}

} // namespace promise
