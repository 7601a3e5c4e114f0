#include "scale/labels.hpp"

#include "scale/entries.hpp"

#include <petscdmda.h>
#include <petscsf.h>

#include <algorithm>
#include <numeric>

namespace newtonpod
{
namespace
{

using Indices = std::vector<PetscInt>;

constexpr PetscReal weakestTie = 0.02, firmestTie = 2, largestImbalance = 4;

bool alike(PetscReal first, PetscReal second)
{
  return first <= largestImbalance * second && second <= largestImbalance * first;
}

// Disjoint sets of a rank's unknowns. The smallest member names its set.
class Sets
{
public:
  explicit Sets(PetscInt size) : parents_(size) { std::iota(parents_.begin(), parents_.end(), 0); }

  PetscInt find(PetscInt i)
  {
    while (parents_[i] != i) i = parents_[i] = parents_[parents_[i]];
    return i;
  }
  void join(PetscInt i, PetscInt j)
  {
    i = find(i);
    j = find(j);
    parents_[std::max(i, j)] = std::min(i, j);
  }

private:
  Indices parents_;
};

// Reads chosen entries of a list that is spread over the ranks as the rows of a matrix are.
class Lookup
{
public:
  PetscErrorCode create(Mat matrix, const Indices &chosen)
  {
    PetscLayout layout = nullptr;
    PetscCall(MatGetLayouts(matrix, &layout, nullptr));
    PetscCall(PetscSFCreate(commOf(matrix), forest_.put()));
    return PetscSFSetGraphLayout(forest_, layout, static_cast<PetscInt>(chosen.size()), nullptr, PETSC_COPY_VALUES,
                                 chosen.data());
  }
  PetscErrorCode fetch(const PetscInt *localPart, Indices &entries) const
  {
    PetscCall(PetscSFBcastBegin(forest_, MPIU_INT, localPart, entries.data(), MPI_REPLACE));
    return PetscSFBcastEnd(forest_, MPIU_INT, localPart, entries.data(), MPI_REPLACE);
  }

private:
  Owned<PetscSF, PetscSFDestroy> forest_;
};

// The graph of a square matrix whose rows can be read.
class Graph
{
public:
  Graph(Mat matrix, PetscInt first, PetscInt end) : matrix_(matrix), first_(first), end_(end), sets_(end - first) {}

  // Gives the unknowns that belong together the smallest of their labels.
  PetscErrorCode label(Indices &labels);

private:
  bool owns(PetscInt unknown) const { return unknown >= first_ && unknown < end_; }
  PetscErrorCode collectTies();
  void joinMultipliers(const PetscInt *columns, const PetscScalar *values, PetscInt count);
  PetscErrorCode joinMutualTies();
  PetscErrorCode spreadOverRanks(Indices &labels);

  Mat matrix_;
  PetscInt first_, end_;
  Sets sets_;
  Reals diagonal_;
  Indices starts_{0}, columns_; // the firm entries, in compressed rows
  std::vector<PetscScalar> strengths_;
  Indices here_, there_; // ties to other ranks: the local unknown, and the global one
};

PetscErrorCode Graph::label(Indices &labels)
{
  PetscCall(collectTies());
  PetscCall(joinMutualTies());
  for (PetscInt i = 0; i < end_ - first_; ++i) labels[sets_.find(i)] = std::min(labels[sets_.find(i)], labels[i]);
  PetscCall(spreadOverRanks(labels));
  for (PetscInt i = 0; i < end_ - first_; ++i) labels[i] = labels[sets_.find(i)];
  return PETSC_SUCCESS;
}

PetscErrorCode Graph::collectTies()
{
  OwnedVec diagonal;
  ConstEntries entries;
  PetscCall(MatCreateVecs(matrix_, nullptr, diagonal.put()));
  PetscCall(MatGetDiagonal(matrix_, diagonal));
  PetscCall(entries.borrow(diagonal));
  for (PetscInt i = 0; i < entries.size(); ++i) diagonal_.push_back(PetscAbsScalar(entries[i]));

  for (PetscInt row = first_; row < end_; ++row) {
    const PetscReal own = diagonal_[row - first_];
    const PetscInt *columns = nullptr;
    const PetscScalar *values = nullptr;
    PetscInt count = 0;
    PetscCall(MatGetRow(matrix_, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; ++k) {
      const PetscReal strength = PetscAbsScalar(values[k]);
      if (columns[k] == row || !(strength > weakestTie * own && strength <= firmestTie * own)) continue;
      columns_.push_back(columns[k]);
      strengths_.emplace_back(strength);
    }
    starts_.push_back(static_cast<PetscInt>(columns_.size()));
    joinMultipliers(columns, values, count);
    PetscCall(MatRestoreRow(matrix_, row, &count, &columns, &values));
  }
  return PETSC_SUCCESS;
}

// Joins the one with the largest entry in this row to those that come near it.
void Graph::joinMultipliers(const PetscInt *columns, const PetscScalar *values, PetscInt count)
{
  const auto entry = [&](PetscInt k) {
    return owns(columns[k]) && diagonal_[columns[k] - first_] == 0 ? PetscAbsScalar(values[k]) : 0;
  };
  PetscInt leader = 0;
  for (PetscInt k = 1; k < count; ++k)
    if (entry(k) > entry(leader)) leader = k;
  if (count == 0 || !(entry(leader) > 0)) return;
  for (PetscInt k = 0; k < count; ++k)
    if (alike(entry(k), entry(leader))) sets_.join(columns[k] - first_, columns[leader] - first_);
}

PetscErrorCode Graph::joinMutualTies()
{
  const PetscInt rows = end_ - first_;
  OwnedMat ties, reversed;
  PetscCall(MatCreate(commOf(matrix_), ties.put()));
  PetscCall(MatSetSizes(ties, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(ties, MATAIJ));
  columns_.reserve(1); // PETSc takes a null pointer for an error
  PetscCall(MatSeqAIJSetPreallocationCSR(ties, starts_.data(), columns_.data(), strengths_.data()));
  PetscCall(MatMPIAIJSetPreallocationCSR(ties, starts_.data(), columns_.data(), strengths_.data()));
  PetscCall(MatTranspose(ties, MAT_INITIAL_MATRIX, reversed.put()));

  for (PetscInt i = 0; i < rows; ++i) {
    const PetscInt *columns = nullptr;
    const PetscScalar *values = nullptr;
    PetscInt count = 0;
    PetscCall(MatGetRow(reversed, first_ + i, &count, &columns, &values));
    for (PetscInt k = starts_[i]; k < starts_[i + 1]; ++k) {
      const PetscInt j = columns_[k], back = std::lower_bound(columns, columns + count, j) - columns;
      if (back == count || columns[back] != j || !alike(PetscRealPart(strengths_[k]), PetscRealPart(values[back])))
        continue;
      if (owns(j)) {
        sets_.join(i, j - first_);
      } else {
        here_.push_back(i);
        there_.push_back(j);
      }
    }
    PetscCall(MatRestoreRow(reversed, first_ + i, &count, &columns, &values));
  }
  return PETSC_SUCCESS;
}

// Each set takes the smallest label of those that it is tied to, until none changes. Ties are mutual, so only the
// unknowns that have one are read, and a round passes over those alone.
PetscErrorCode Graph::spreadOverRanks(Indices &labels)
{
  Lookup lookup;
  Indices received(there_.size());
  PetscCall(lookup.create(matrix_, there_));
  for (int changed = 1; changed;) {
    changed = 0;
    for (const PetscInt i : here_) labels[i] = labels[sets_.find(i)];
    PetscCall(lookup.fetch(labels.data(), received));
    for (std::size_t k = 0; k < here_.size(); ++k) {
      PetscInt &label = labels[sets_.find(here_[k])];
      changed |= received[k] < label;
      label = std::min(label, received[k]);
    }
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &changed, 1, MPI_INT, MPI_MAX, commOf(matrix_)));
  }
  return PETSC_SUCCESS;
}

// On entry each unknown has a label of its own.
PetscErrorCode labelByMatrix(Mat matrix, Indices &labels);

PetscErrorCode labelAlike(MPI_Comm comm, Indices &labels)
{
  PetscInt smallest = labels.empty() ? PETSC_MAX_INT : *std::min_element(labels.begin(), labels.end());
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &smallest, 1, MPIU_INT, MPI_MIN, comm));
  std::fill(labels.begin(), labels.end(), smallest);
  return PETSC_SUCCESS;
}

// Each diagonal block has labels of its own. Where there is none, the unknowns are multipliers of one kind.
PetscErrorCode labelByBlock(Mat nest, PetscInt first, Indices &labels)
{
  PetscInt count = 0;
  PetscCall(MatNestGetSize(nest, &count, nullptr));
  std::vector<IS> sets(count);
  PetscCall(MatNestGetISs(nest, sets.data(), nullptr));
  for (PetscInt b = 0; b < count; ++b) {
    Mat block = nullptr;
    PetscInt rows = 0;
    const PetscInt *indices = nullptr;
    PetscCall(MatNestGetSubMat(nest, b, b, &block));
    PetscCall(ISGetLocalSize(sets[b], &rows));
    if (valueOf(ISGetSize, sets[b]) == 0) continue;
    Indices inner(rows);
    PetscBool assembled = PETSC_FALSE;
    PetscReal norm = 1;
    if (block) PetscCall(MatAssembled(block, &assembled));
    if (assembled && (hasType(block, MATSEQAIJ) || hasType(block, MATMPIAIJ)))
      PetscCall(MatNorm(block, NORM_FROBENIUS, &norm));
    PetscCall(ISGetIndices(sets[b], &indices));
    for (PetscInt i = 0; i < rows; ++i) inner[i] = labels[indices[i] - first];
    PetscCall(assembled && norm != 0 ? labelByMatrix(block, inner) : labelAlike(commOf(nest), inner));
    for (PetscInt i = 0; i < rows; ++i) labels[indices[i] - first] = inner[i];
    PetscCall(ISRestoreIndices(sets[b], &indices));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode labelByMatrix(Mat matrix, Indices &labels)
{
  PetscInt first = 0, end = 0, rows = 0, columns = 0;
  PetscBool readable = PETSC_FALSE, halved = PETSC_FALSE;
  PetscCall(MatGetOwnershipRange(matrix, &first, &end));
  PetscCall(MatGetSize(matrix, &rows, &columns));
  if (hasType(matrix, MATNEST)) return labelByBlock(matrix, first, labels);
  PetscCall(PetscObjectBaseTypeCompareAny(asObject(matrix), &halved, MATSEQSBAIJ, MATMPISBAIJ, ""));
  PetscCall(PetscObjectBaseTypeCompareAny(asObject(matrix), &readable, MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ,
                                          MATSEQDENSE, MATMPIDENSE, MATSEQSELL, MATMPISELL, ""));
  if (rows != columns || rows == 0 || !(readable || halved)) return PETSC_SUCCESS;
  OwnedMat whole;
  if (halved) PetscCall(MatConvert(matrix, MATAIJ, MAT_INITIAL_MATRIX, whole.put()));
  return Graph(halved ? whole : matrix, first, end).label(labels);
}

} // namespace

bool hasFixedLabels(Vec model)
{
  DM dm = valueOf(VecGetDM, model);
  return dm && hasType(dm, DMDA);
}

PetscErrorCode labelUnknowns(Mat matrix, Vec model, std::vector<PetscInt> &labels)
{
  PetscInt first = 0, end = 0;
  PetscCall(VecGetOwnershipRange(model, &first, &end));
  labels.resize(end - first);
  if (hasFixedLabels(model)) {
    const PetscInt components = valueOf(VecGetBlockSize, model);
    for (PetscInt i = 0; i < end - first; ++i) labels[i] = i % components;
    return PETSC_SUCCESS;
  }
  std::iota(labels.begin(), labels.end(), first);
  return matrix ? labelByMatrix(matrix, labels) : PETSC_SUCCESS;
}

} // namespace newtonpod
