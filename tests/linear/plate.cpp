#include "plate.hpp"

#include "harness/dice.hpp"

#include <algorithm>
#include <cmath>

namespace harness
{

PlateHost::PlateHost(const Plate &description, const std::string &optionText,
                     const std::function<void(SNES)> &customise)
    : options("-snes_type newtonpod -snes_rtol 1e-8 -snes_stol 0 " + optionText + furtherOptions())
{
  const Options::Scope scope(options);
  ok(NewtonPODInitializePackage());
  ok(SNESCreate(PETSC_COMM_WORLD, snes.out()));
  attach(description);
  if (customise) customise(snes);
  ok(SNESSetFromOptions(snes));
}

PetscInt PlateHost::indexOf(PetscInt cell, PetscInt field) const
{
  if (plate.interleaved) return cell * plate.fields + field;
  const auto next = std::upper_bound(firstCells_.begin(), firstCells_.end(), cell);
  return next[-1] * plate.fields + field * (next[0] - next[-1]) + cell - next[-1];
}

void PlateHost::forEachUnknown(const std::function<void(PetscInt, PetscInt, PetscInt)> &visit) const
{
  const PetscInt first = firstCells_[worldRank()], end = firstCells_[worldRank() + 1];
  for (PetscInt cell = first; cell < end; ++cell)
    for (PetscInt field = 0; field < plate.fields; ++field)
      visit(cell, field, indexOf(cell, field) - first * plate.fields);
}

Owned<Mat> PlateHost::assembleTransport() const
{
  const PetscInt side = plate.side, rows = get(VecGetLocalSize, x), block = plate.declaresFields ? plate.fields : 1;
  const std::vector<PetscInt> room(rows, 7 * plate.fields / block);
  Owned<Mat> matrix;
  ok(MatCreate(PETSC_COMM_WORLD, matrix.out()));
  ok(MatSetSizes(matrix, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
  ok(MatSetType(matrix, plate.type));
  ok(MatXAIJSetPreallocation(matrix, block, room.data(), room.data(), nullptr, nullptr));
  forEachUnknown([&](PetscInt cell, PetscInt field, PetscInt) {
    const auto add = [&](PetscInt to, PetscInt toField, PetscReal value) {
      for (PetscInt other = 0; other < plate.fields; ++other) // as finite elements do, a node's rows share a pattern
        ok(MatSetValue(matrix, indexOf(cell, field), indexOf(to, other),
                       other == toField ? value * unitOfRow(field) / unitOfColumn(other) : 0, ADD_VALUES));
    };
    const auto conduct = [&](bool inside, PetscInt to) {
      if (!inside) return;
      const PetscReal conductance = 2 + std::sin(static_cast<PetscReal>(cell + to + field));
      add(cell, field, conductance);
      add(to, field, -conductance);
    };
    for (PetscInt distance = 1; distance <= reach; ++distance) {
      conduct(cell % side >= distance, cell - distance);
      conduct(cell % side + distance < side, cell + distance);
    }
    conduct(cell >= side, cell - side);
    conduct(cell + side < side * side, cell + side);
    add(cell, field, plate.decay);
    if (plate.fields > 1) add(cell, 1 - field, plate.decay * (field ? 0.5 : -0.5));
  });
  ok(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

void PlateHost::attach(const Plate &description)
{
  plate = description;
  firstCells_.clear();
  for (int rank = 0; rank <= worldSize(); ++rank) firstCells_.push_back(plate.side * plate.side * rank / worldSize());
  x = {};
  source_ = {};
  jacobian_ = {};
  ok(VecCreateMPI(PETSC_COMM_WORLD, (firstCells_[worldRank() + 1] - firstCells_[worldRank()]) * plate.fields,
                  PETSC_DETERMINE, x.out()));
  ok(VecDuplicate(x, source_.out()));
  transport_ = assembleTransport();
  ok(MatDuplicate(transport_, MAT_COPY_VALUES, jacobian_.out()));
  ok(MatSetOption(jacobian_, MAT_NEW_NONZERO_LOCATION_ERR, PETSC_FALSE));
  ok(MatSetOption(jacobian_, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  if (plate.decay == 0 && plate.declaresNullSpace) {
    Owned<MatNullSpace> constants;
    ok(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, constants.out()));
    ok(MatSetNullSpace(jacobian_, constants));
  }
  const auto residual = [](SNES, Vec point, Vec result, void *host) -> PetscErrorCode {
    ++static_cast<PlateHost *>(host)->residuals;
    static_cast<PlateHost *>(host)->evaluate(point, result);
    return success;
  };
  const auto jacobian = [](SNES, Vec point, Mat operatorMatrix, Mat, void *host) -> PetscErrorCode {
    static_cast<PlateHost *>(host)->differentiate(point);
    PetscCall(MatAssemblyBegin(operatorMatrix, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(operatorMatrix, MAT_FINAL_ASSEMBLY);
  };
  ok(SNESSetFunction(snes, nullptr, residual, this));
  ok(SNESSetJacobian(snes, jacobian_, jacobian_, jacobian, this));
}

// Whole waves, which sum to zero. Those of one solve say little about the next.
void PlateHost::moveSources()
{
  const auto count = static_cast<PetscReal>(++solves_), side = static_cast<PetscReal>(plate.side);
  PetscScalar *values = nullptr;
  ok(VecGetArray(source_, &values));
  forEachUnknown([&](PetscInt cell, PetscInt field, PetscInt local) {
    const PetscReal across = 2 * PETSC_PI * static_cast<PetscReal>(cell % plate.side) / side;
    const PetscReal up = 2 * PETSC_PI * std::floor(static_cast<PetscReal>(cell) / side) / side;
    const PetscReal waves = std::sin(across + count) + std::cos(up + count * count + static_cast<PetscReal>(field)) +
                            std::sin(count * across) * std::cos(std::fmod(count, 5) * up);
    values[local] = 0.05 * strength_ * unitOfRow(field) * waves;
  });
  ok(VecRestoreArray(source_, &values));
  strength_ *= heating;
}

void PlateHost::evaluate(Vec point, Vec residual) const
{
  const PetscScalar *values = nullptr;
  PetscScalar *result = nullptr;
  ok(MatMult(transport_, point, residual));
  ok(VecAXPY(residual, -1, source_));
  ok(VecGetArrayRead(point, &values));
  ok(VecGetArray(residual, &result));
  forEachUnknown([&](PetscInt, PetscInt field, PetscInt local) {
    const PetscScalar value = values[local] / unitOfColumn(field);
    result[local] += unitOfRow(field) * plate.reaction * value * value * value;
  });
  ok(VecRestoreArray(residual, &result));
  ok(VecRestoreArrayRead(point, &values));
}

void PlateHost::differentiate(Vec point) const
{
  const PetscScalar *values = nullptr;
  ok(MatCopy(transport_, jacobian_, assembledReach_ > 1 ? DIFFERENT_NONZERO_PATTERN : SAME_NONZERO_PATTERN));
  ok(VecGetArrayRead(point, &values));
  forEachUnknown([&](PetscInt cell, PetscInt field, PetscInt local) {
    const PetscScalar value = values[local] / unitOfColumn(field);
    const PetscScalar slope = 3 * plate.reaction * value * value * unitOfRow(field) / unitOfColumn(field);
    ok(MatSetValue(jacobian_, indexOf(cell, field), indexOf(cell, field), slope, ADD_VALUES));
  });
  ok(VecRestoreArrayRead(point, &values));
  ok(MatAssemblyBegin(jacobian_, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(jacobian_, MAT_FINAL_ASSEMBLY));
}

std::vector<PetscReal> PlateHost::fieldResiduals() const
{
  const Owned<Vec> residual = copyOf(x);
  evaluate(x, residual);
  const std::vector<PetscScalar> entries = gather(residual);
  std::vector<PetscReal> norms(plate.fields);
  for (PetscInt cell = 0; cell < plate.side * plate.side; ++cell)
    for (PetscInt field = 0; field < plate.fields; ++field)
      norms[field] = std::hypot(norms[field], PetscAbsScalar(entries[indexOf(cell, field)]));
  return norms;
}

PetscInt PlateHost::march(int count)
{
  const Options::Scope scope(options);
  if (std::exchange(assembledReach_, reach) != reach) transport_ = assembleTransport();
  PetscInt iterations = 0;
  for (int i = 0; i < count; ++i) {
    moveSources();
    const std::vector<PetscReal> before = fieldResiduals();
    ok(SNESSolve(snes, nullptr, x));
    EXPECT_GT(get(SNESGetConvergedReason, snes), 0) << "solve " << solves_;
    const std::vector<PetscReal> after = fieldResiduals();
    for (PetscInt field = 0; field < plate.fields; ++field)
      EXPECT_LT(after[field], 2e-7 * before[field]) << "solve " << solves_ << ", field " << field;
    iterations += get(SNESGetLinearSolveIterations, snes);
  }
  return iterations;
}

std::string PlateHost::view() const
{
  const Transcript transcript;
  ok(SNESView(snes, transcript.viewer()));
  return transcript.text();
}

PetscInt figureOf(const std::string &view, const std::string &name)
{
  const std::size_t start = view.find("  " + name + ": ");
  const std::size_t digit = start + name.size() + 4;
  return start == std::string::npos || !std::isdigit(view[digit]) ? -1 : std::stoi(view.substr(digit));
}

} // namespace harness
