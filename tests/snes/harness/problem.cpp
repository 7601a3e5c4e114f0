#include "problem.hpp"

#include <algorithm>
#include <cmath>

namespace harness
{
namespace
{

PetscScalar wanderingBump(PetscReal position, PetscReal time)
{
  const PetscReal offset = (position - 0.5 - 0.2 * std::sin(time)) / 0.25;
  return scalar(1, 0.2) * (2 + std::sin(2 * time)) + 3 * std::exp(-offset * offset);
}

} // namespace

Problem::Problem(const Chain &description)
    : reaction([](PetscScalar x) { return x * x * x; }), slope([](PetscScalar x) { return 3.0 * x * x; }),
      source(wanderingBump), chain(description)
{
  ok(MatCreateAIJ(chain.comm, chain.localSize, chain.localSize, chain.size, chain.size, 3, nullptr, 2, nullptr,
                  transport.out()));
  PetscInt first = 0;
  PetscInt end = 0;
  ok(MatGetOwnershipRange(transport, &first, &end));
  for (PetscInt row = first; row < end; ++row)
    for (PetscInt column = std::max<PetscInt>(row - 1, 0); column < std::min(row + 2, chain.size); ++column)
      ok(MatSetValue(transport, row, column, entry(row, column), INSERT_VALUES));
  ok(MatAssemblyBegin(transport, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(transport, MAT_FINAL_ASSEMBLY));
}

PetscReal Problem::position(PetscInt cell) const
{
  return (static_cast<PetscReal>(cell) + 0.5) / static_cast<PetscReal>(chain.size);
}

PetscScalar Problem::entry(PetscInt row, PetscInt column) const
{
  const PetscScalar left = chain.diffusion + chain.advection;
  const PetscScalar right = chain.diffusion;
  if (column == row - 1) return -left;
  if (column == row + 1) return -right;
  if (column != row) return 0;
  PetscScalar diagonal = chain.decay;
  if (!chain.closed || row > 0) diagonal += left;
  if (!chain.closed || row < chain.size - 1) diagonal += right;
  return diagonal;
}

Owned<Mat> Problem::matrix() const
{
  Owned<Mat> copy;
  ok(MatDuplicate(transport, MAT_COPY_VALUES, copy.out()));
  return copy;
}

Owned<Vec> Problem::vector(PetscScalar value) const
{
  Owned<Vec> result;
  ok(MatCreateVecs(transport, result.out(), nullptr));
  ok(VecSet(result, value));
  return result;
}

Owned<Vec> Problem::wave(PetscInt number) const
{
  const PetscReal frequency = PETSC_PI * static_cast<PetscReal>(number + 1);
  Owned<Vec> result = vectorLike(vector(), [&](PetscInt cell) { return std::sin(frequency * position(cell)); });
  ok(VecNormalize(result, nullptr));
  return result;
}

Owned<Vec> Problem::sourceAt(PetscReal time) const
{
  return vectorLike(vector(), [&](PetscInt cell) { return source(position(cell), time); });
}

void Problem::residual(PetscReal time, Vec x, Vec f) const
{
  ok(VecCopy(x, f));
  forEachEntry(f, [&](PetscInt cell, PetscScalar &value) { value = reaction(value) - source(position(cell), time); });
  ok(MatMultAdd(transport, x, f, f));
}

void Problem::jacobian(Vec x, Mat result) const
{
  const Owned<Vec> diagonal = copyOf(x);
  forEachEntry(diagonal, [&](PetscInt, PetscScalar &value) { value = slope(value); });
  ok(MatCopy(transport, result, SAME_NONZERO_PATTERN));
  ok(MatDiagonalSet(result, diagonal, ADD_VALUES));
}

PetscReal Problem::residualNorm(PetscReal time, Vec x) const
{
  const Owned<Vec> f = vector();
  residual(time, x, f);
  return norm(f);
}

void Problem::removeReaction()
{
  reaction = slope = [](PetscScalar) { return PetscScalar(0); };
}

} // namespace harness
