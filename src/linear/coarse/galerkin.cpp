#include "linear/coarse/galerkin.hpp"

#include <petscsf.h>

#include <type_traits>

namespace newtonpod::coarse
{
namespace
{

// Calls `body` with the block size as a constant, so that its loops unroll; with 0 for the rarer sizes.
template <class Body>
void withBlockSize(PetscInt size, Body &&body)
{
  if (size == 1) body(std::integral_constant<int, 1>());
  else if (size == 2) body(std::integral_constant<int, 2>());
  else if (size == 3) body(std::integral_constant<int, 3>());
  else if (size == 4) body(std::integral_constant<int, 4>());
  else body(std::integral_constant<int, 0>());
}

void sortAndThin(std::vector<PetscInt> &list)
{
  std::sort(list.begin(), list.end());
  list.erase(std::unique(list.begin(), list.end()), list.end());
}

PetscInt positionIn(const std::vector<PetscInt> &sorted, PetscInt value)
{
  return static_cast<PetscInt>(std::lower_bound(sorted.begin(), sorted.end(), value) - sorted.begin());
}

} // namespace

// The coarse unknown for the first row of a block, or -1 if no row of the block is in a patch.
PetscInt Galerkin::firstCoarse(PetscInt blockRow) const
{
  for (PetscInt r = 0; r < block_; ++r)
    if (patches_.coarse[blockRow * block_ + r] >= 0) return patches_.coarse[blockRow * block_ + r] - r;
  return -1;
}

PetscInt Galerkin::globalPatch(PetscInt patch) const
{
  return patch < patches_.count ? firstPatch_ + patch : ghostPatches_[patch - patches_.count];
}

PetscErrorCode Galerkin::setUp(Mat matrix, Patches patches)
{
  Rows rows;
  PetscCall(rows.borrow(matrix));
  comm_ = commOf(matrix);
  patches_ = std::move(patches);
  block_ = rows.block;
  blockRows_ = rows.count;
  PetscCall(findGhosts(matrix, rows));
  layOutImage(rows);
  layOutSums();
  return createCoarseMatrix();
}

PetscErrorCode Galerkin::findGhosts(Mat matrix, const Rows &rows)
{
  const PetscInt fields = patches_.fields;
  PetscCallMPI(MPI_Scan(&patches_.count, &firstPatch_, 1, MPIU_INT, MPI_SUM, comm_));
  firstPatch_ -= patches_.count;
  ghostPatches_.clear();
  if (!rows.ghost.starts) return PETSC_SUCCESS;

  std::vector<PetscInt> own = patches_.coarse, theirs(rows.ghostCount * block_);
  for (PetscInt &coarse : own)
    if (coarse >= 0) coarse += firstPatch_ * fields;
  for (PetscInt i = 0; i < lengthOf(theirs); ++i) theirs[i] = rows.ghosts[i / block_] * block_ + i % block_;
  PetscLayout layout = nullptr;
  Owned<PetscSF, PetscSFDestroy> forest;
  PetscCall(MatGetLayouts(matrix, nullptr, &layout));
  PetscCall(PetscSFCreate(comm_, forest.put()));
  PetscCall(PetscSFSetGraphLayout(forest, layout, lengthOf(theirs), nullptr, PETSC_COPY_VALUES, theirs.data()));
  PetscCall(PetscSFBcastBegin(forest, MPIU_INT, own.data(), theirs.data(), MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(forest, MPIU_INT, own.data(), theirs.data(), MPI_REPLACE));

  for (PetscInt coarse : theirs)
    if (coarse >= 0) ghostPatches_.push_back(coarse / fields);
  sortAndThin(ghostPatches_);
  for (PetscInt coarse : theirs)
    patches_.coarse.push_back(
        coarse < 0 ? -1 : (patches_.count + positionIn(ghostPatches_, coarse / fields)) * fields + coarse % fields);
  return PETSC_SUCCESS;
}

void Galerkin::layOutImage(const Rows &rows)
{
  std::vector<PetscInt> places((patches_.count + ghostPatches_.size()) * patches_.fields, -1);
  image_ = {{0}, {}, {}};
  imagePlaces_.clear();
  for (PetscInt row = 0; row < blockRows_; ++row) {
    rows.forEachBlock(row, [&](PetscInt column, const PetscScalar *) {
      const PetscInt coarse = firstCoarse(column);
      if (coarse >= 0 && places[coarse] < image_.starts.back()) {
        places[coarse] = lengthOf(image_.columns);
        image_.columns.push_back(coarse);
      }
      imagePlaces_.push_back(coarse < 0 ? -1 : places[coarse]);
    });
    image_.starts.push_back(lengthOf(image_.columns));
  }
  image_.columns.shrink_to_fit();
  imagePlaces_.shrink_to_fit();
  image_.values.resize(image_.columns.size() * block_ * block_);
}

void Galerkin::layOutSums()
{
  const PetscInt fields = patches_.fields;
  const auto forEachImageBlock = [&](auto &&visit) {
    for (PetscInt row = 0; row < blockRows_; ++row) {
      const PetscInt coarse = firstCoarse(row);
      for (PetscInt k = image_.starts[row]; coarse >= 0 && k < image_.starts[row + 1]; ++k)
        visit(k, coarse, image_.columns[k]);
    }
  };
  std::vector<std::vector<PetscInt>> neighbours(patches_.count);
  forEachImageBlock([&](PetscInt, PetscInt row, PetscInt column) {
    std::vector<PetscInt> &list = neighbours[row / fields];
    if (std::find(list.begin(), list.end(), column / fields) == list.end()) list.push_back(column / fields);
  });
  sums_ = {{0}, {}, {}};
  for (std::vector<PetscInt> &list : neighbours) {
    std::sort(list.begin(), list.end());
    sums_.columns.insert(sums_.columns.end(), list.begin(), list.end());
    sums_.starts.push_back(lengthOf(sums_.columns));
  }
  sums_.values.resize(sums_.columns.size() * fields * fields);
  sumPlaces_.assign(image_.columns.size(), -1);
  forEachImageBlock([&](PetscInt k, PetscInt row, PetscInt column) {
    const PetscInt place = sums_.starts[row / fields] + positionIn(neighbours[row / fields], column / fields);
    sumPlaces_[k] = (place * fields + column % fields) * fields + row % fields;
  });
}

PetscErrorCode Galerkin::createCoarseMatrix()
{
  const PetscInt fields = patches_.fields, size = patches_.count * fields;
  std::vector<PetscInt> owned(patches_.count), ghost(patches_.count);
  for (PetscInt patch = 0; patch < patches_.count; ++patch)
    for (PetscInt k = sums_.starts[patch]; k < sums_.starts[patch + 1]; ++k)
      ++(sums_.columns[k] < patches_.count ? owned : ghost)[patch];
  PetscCall(MatCreate(comm_, coarse_.put()));
  PetscCall(MatSetSizes(coarse_, size, size, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(coarse_, fields > 1 ? MATBAIJ : MATAIJ));
  PetscCall(MatXAIJSetPreallocation(coarse_, fields, owned.data(), ghost.data(), nullptr, nullptr));
  PetscCall(MatSetOption(coarse_, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  return MatSetOption(coarse_, MAT_ROW_ORIENTED, PETSC_FALSE);
}

PetscErrorCode Galerkin::createVector(OwnedVec &vector) const
{
  return VecCreateGhostBlock(comm_, patches_.fields, patches_.count * patches_.fields, PETSC_DETERMINE,
                             lengthOf(ghostPatches_), ghostPatches_.data(), vector.put());
}

template <int Block>
void Galerkin::add(const Rows &rows)
{
  const std::ptrdiff_t block = Block ? Block : block_, fields = patches_.fields;
  const PetscInt *coarse = patches_.coarse.data(), *place = imagePlaces_.data();
  for (PetscInt row = 0; row < blockRows_; ++row) {
    rows.forEachBlock(row, [&](PetscInt column, const PetscScalar *values) {
      const PetscInt k = *place++;
      for (std::ptrdiff_t c = 0; c < block; ++c) {
        if (coarse[column * block + c] < 0) continue;
        for (std::ptrdiff_t r = 0; r < block; ++r) image_.values[(k * block + c) * block + r] += values[c * block + r];
      }
    });
    for (std::ptrdiff_t r = 0; r < block; ++r) {
      if (coarse[row * block + r] < 0) continue;
      for (PetscInt k = image_.starts[row]; k < image_.starts[row + 1]; ++k)
        for (std::ptrdiff_t c = 0; c < block; ++c)
          sums_.values[sumPlaces_[k] + c * fields + r] += image_.values[(k * block + c) * block + r];
    }
  }
}

PetscErrorCode Galerkin::update(Mat matrix)
{
  Rows rows;
  PetscCall(rows.borrow(matrix));
  std::fill(image_.values.begin(), image_.values.end(), 0);
  std::fill(sums_.values.begin(), sums_.values.end(), 0);
  withBlockSize(block_, [&](auto size) { add<decltype(size)::value>(rows); });
  PetscCall(PetscLogFlops(static_cast<double>(imagePlaces_.size()) * block_ * block_ + imageEntries()));
  return assemble();
}

PetscErrorCode Galerkin::assemble()
{
  // Where A has the constants as its null space, so has the coarse matrix. A diagonal that is larger in its last digits
  // makes that regular. What it then adds to a solution lies in the null space.
  const PetscReal lift = 1 + PetscPowReal(PETSC_MACHINE_EPSILON, static_cast<PetscReal>(0.65));
  const std::ptrdiff_t fields = patches_.fields;
  for (PetscInt patch = 0; patch < patches_.count; ++patch)
    for (PetscInt k = sums_.starts[patch]; k < sums_.starts[patch + 1]; ++k) {
      const PetscInt row = globalPatch(patch), column = globalPatch(sums_.columns[k]);
      PetscScalar *values = sums_.values.data() + k * fields * fields;
      for (PetscInt field = 0; row == column && field < fields; ++field) {
        PetscScalar &diagonal = values[field * (fields + 1)];
        diagonal = diagonal == 0.0 ? 1 : lift * diagonal; // a field may have no unknown in this patch
      }
      PetscCall(MatSetValuesBlocked(coarse_, 1, &row, 1, &column, values, INSERT_VALUES));
    }
  PetscCall(MatAssemblyBegin(coarse_, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(coarse_, MAT_FINAL_ASSEMBLY);
}

PetscErrorCode Galerkin::sumOverPatches(Vec fine, Vec coarse) const
{
  const PetscScalar *from = nullptr;
  PetscScalar *to = nullptr;
  PetscCall(VecGetArrayRead(fine, &from));
  PetscCall(VecGetArrayWrite(coarse, &to));
  std::fill_n(to, patches_.count * patches_.fields, 0);
  for (PetscInt i = 0; i < blockRows_ * block_; ++i)
    if (patches_.coarse[i] >= 0) to[patches_.coarse[i]] += from[i];
  PetscCall(VecRestoreArrayWrite(coarse, &to));
  PetscCall(VecRestoreArrayRead(fine, &from));
  return PetscLogFlops(blockRows_ * block_);
}

PetscErrorCode Galerkin::addOnPatches(Vec coarse, Vec fine) const
{
  const PetscScalar *from = nullptr;
  PetscScalar *to = nullptr;
  PetscCall(VecGetArrayRead(coarse, &from));
  PetscCall(VecGetArray(fine, &to));
  for (PetscInt i = 0; i < blockRows_ * block_; ++i)
    if (patches_.coarse[i] >= 0) to[i] += from[patches_.coarse[i]];
  PetscCall(VecRestoreArray(fine, &to));
  PetscCall(VecRestoreArrayRead(coarse, &from));
  return PetscLogFlops(blockRows_ * block_);
}

template <int Block>
void Galerkin::subtract(const PetscScalar *coarse, const PetscScalar *fine, PetscScalar *result) const
{
  const std::ptrdiff_t block = Block ? Block : block_;
  const PetscInt *starts = image_.starts.data(), *columns = image_.columns.data();
  const PetscScalar *values = image_.values.data();
  for (PetscInt row = 0; row < blockRows_; ++row) {
    PetscScalar registers[std::max(Block, 1)], *sum = Block ? registers : result + row * block;
    for (std::ptrdiff_t r = 0; r < block; ++r) sum[r] = fine[row * block + r];
    for (PetscInt k = starts[row]; k < starts[row + 1]; ++k)
      for (std::ptrdiff_t c = 0; c < block; ++c)
        for (std::ptrdiff_t r = 0; r < block; ++r)
          sum[r] -= values[(k * block + c) * block + r] * coarse[columns[k] + c];
    for (std::ptrdiff_t r = 0; r < block; ++r) result[row * block + r] = sum[r];
  }
}

PetscErrorCode Galerkin::subtractImage(Vec coarse, Vec fine, Vec result) const
{
  Vec ghosted = nullptr;
  const PetscScalar *weights = nullptr, *from = nullptr;
  PetscScalar *to = nullptr;
  PetscCall(VecGhostUpdateBegin(coarse, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecGhostUpdateEnd(coarse, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecGhostGetLocalForm(coarse, &ghosted));
  PetscCall(VecGetArrayRead(ghosted, &weights));
  PetscCall(VecGetArrayRead(fine, &from));
  PetscCall(VecGetArrayWrite(result, &to));
  withBlockSize(block_, [&](auto size) { subtract<decltype(size)::value>(weights, from, to); });
  PetscCall(VecRestoreArrayWrite(result, &to));
  PetscCall(VecRestoreArrayRead(fine, &from));
  PetscCall(VecRestoreArrayRead(ghosted, &weights));
  PetscCall(VecGhostRestoreLocalForm(coarse, &ghosted));
  return PetscLogFlops(2 * imageEntries());
}

PetscErrorCode Galerkin::applyImageAdjoint(Vec fine, Vec coarse) const
{
  Vec ghosted = nullptr;
  const PetscScalar *from = nullptr, *value = image_.values.data();
  PetscScalar *to = nullptr;
  PetscCall(VecGhostGetLocalForm(coarse, &ghosted));
  PetscCall(VecZeroEntries(ghosted));
  PetscCall(VecGetArray(ghosted, &to));
  PetscCall(VecGetArrayRead(fine, &from));
  for (PetscInt row = 0; row < blockRows_; ++row)
    for (PetscInt k = image_.starts[row]; k < image_.starts[row + 1]; ++k)
      for (PetscInt c = 0; c < block_; ++c)
        for (PetscInt r = 0; r < block_; ++r)
          to[image_.columns[k] + c] +=
              PetscConj(value[(std::ptrdiff_t{k} * block_ + c) * block_ + r]) * from[row * block_ + r];
  PetscCall(VecRestoreArrayRead(fine, &from));
  PetscCall(VecRestoreArray(ghosted, &to));
  PetscCall(VecGhostRestoreLocalForm(coarse, &ghosted));
  PetscCall(VecGhostUpdateBegin(coarse, ADD_VALUES, SCATTER_REVERSE));
  PetscCall(VecGhostUpdateEnd(coarse, ADD_VALUES, SCATTER_REVERSE));
  return PetscLogFlops(2 * imageEntries());
}

} // namespace newtonpod::coarse
