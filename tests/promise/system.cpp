#include "system.hpp"

#include <algorithm>
#include <numeric>

namespace promise
{

using harness::ok;
using harness::Owned;

System::System(Model equations, Presentation how) : model(std::move(equations)), shown(std::move(how))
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
  state.x = state.rate = old = model.start;
  result.lowest.assign(model.fields, PETSC_MAX_REAL);

  ok(VecCreate(PETSC_COMM_WORLD, x.out()));
  ok(VecSetSizes(x, PETSC_DECIDE, static_cast<PetscInt>(size)));
  ok(VecSetBlockSize(x, shown.blockSize));
  ok(VecSetType(x, VECSTANDARD));
  ok(VecGetOwnershipRange(x, &first, &end));
  ok(VecScatterCreateToAll(x, scatter.out(), whole.out()));
  write(model.start);
  createMatrix();
}

void System::attach(SNES snes)
{
  const auto residual = [](SNES, Vec point, Vec f, void *context) {
    auto &system = *static_cast<System *>(context);
    if (system.beforeResidual) system.beforeResidual(point);
    return system.formResidual(point, nullptr, f);
  };
  const auto jacobian = [](SNES, Vec point, Mat outer, Mat inner, void *system) {
    return static_cast<System *>(system)->formJacobian(point, nullptr, outer, inner);
  };
  ok(SNESSetFunction(snes, nullptr, residual, this));
  ok(SNESSetJacobian(snes, matrix, matrix, jacobian, this));
}

void System::attach(TS ts)
{
  const auto residual = [](TS, PetscReal time, Vec point, Vec rate, Vec f, void *context) {
    auto &system = *static_cast<System *>(context);
    system.state.time = time;
    return system.formResidual(point, rate, f);
  };
  const auto jacobian = [](TS, PetscReal time, Vec point, Vec rate, PetscReal shift, Mat outer, Mat inner,
                           void *context) {
    auto &system = *static_cast<System *>(context);
    system.state.time = time;
    system.state.shift = shift;
    return system.formJacobian(point, rate, outer, inner);
  };
  ok(TSSetIFunction(ts, nullptr, residual, this));
  ok(TSSetIJacobian(ts, matrix, matrix, jacobian, this));
}

void System::beginStep(PetscReal time, PetscReal stepSize)
{
  state.time = time;
  state.shift = 1 / stepSize;
  if (!model.prescribe) return;
  Values guess = solution();
  model.prescribe(time, guess);
  write(guess);
}

void System::acceptStep()
{
  read(x, old);
  if (++accepted % model.stride == 0) result.path.push_back(old);
}

Values System::solution()
{
  Values values(old.size());
  read(x, values);
  return values;
}

void System::write(const Values &values)
{
  harness::forEachEntry(
      x, [&](PetscInt row, PetscScalar &value) { value = values[shown.order[row]] * unknownFactor(shown.order[row]); });
}

PetscReal System::firstNorm()
{
  const Model before = model;
  const Owned<Vec> residual = harness::copyOf(x);
  ok(formResidual(x, nullptr, residual));
  --result.residuals;
  model = before;
  return harness::norm(residual);
}

Outcome System::outcome(SNES snes) const
{
  Outcome all = result;
  PetscBool ours = PETSC_FALSE;
  all.finished = accepted == model.steps;
  ok(SNESGetTolerances(snes, nullptr, &all.reduction, nullptr, nullptr, nullptr));
  ok(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(snes), SNESNEWTONPOD, &ours));
  if (ours) ok(SNESNewtonPODGetStatistics(snes, &all.totals));
  return all;
}

void System::createMatrix()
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

void System::read(Vec vector, Values &values)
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
void System::evaluate(Vec point, Vec rate, bool inJacobian)
{
  read(point, state.x);
  if (rate) read(rate, state.rate);
  else
    for (std::size_t i = 0; i < old.size(); ++i) state.rate[i] = (state.x[i] - old[i]) * state.shift;
  state.inJacobian = terms.withSlopes = inJacobian;
  terms.residual.assign(state.x.size(), 0);
  terms.entries.clear();
  model.equations(state, terms);
}

PetscErrorCode System::formResidual(Vec point, Vec rate, Vec residual)
{
  evaluate(point, rate, false);
  for (int field = 0; field < model.fields; ++field)
    for (std::size_t i = field; i < state.x.size(); i += model.fields)
      result.lowest[field] = std::min(result.lowest[field], state.x[i]);
  harness::forEachEntry(residual, [&](PetscInt row, PetscScalar &value) {
    value = terms.residual[shown.order[row]] * equationFactor(shown.order[row]);
  });
  ++result.residuals;
  return harness::success;
}

PetscErrorCode System::formJacobian(Vec point, Vec rate, Mat outer, Mat inner)
{
  evaluate(point, rate, true);
  if (result.jacobians++ > 0) PetscCall(MatZeroEntries(matrix));
  for (const auto &[unknown, slope] : terms.entries) {
    const PetscScalar value = slope.value * equationFactor(unknown) / unknownFactor(slope.unknown);
    if (owns(rowOf[unknown])) PetscCall(MatSetValue(matrix, rowOf[unknown], rowOf[slope.unknown], value, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  for (Mat other : {outer, inner}) {
    if (other == matrix) continue;
    PetscCall(MatAssemblyBegin(other, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(other, MAT_FINAL_ASSEMBLY));
  }
  return harness::success;
}

} // namespace promise
