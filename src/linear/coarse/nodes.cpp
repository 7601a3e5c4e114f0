#include "linear/coarse/nodes.hpp"

#include <algorithm>
#include <array>
#include <map>

namespace newtonpod::coarse
{
namespace
{

// The share of the unknowns that must lie in nodes of one shape. Boundary rows often do not.
constexpr double mostUnknowns = 0.7;

Nodes interleaved(PetscInt unknowns, PetscInt count)
{
  Nodes layout{count, unknowns / count, std::vector<PetscInt>(unknowns), std::vector<PetscInt>(unknowns)};
  for (PetscInt i = 0; i < unknowns; ++i) {
    layout.node[i] = i / count;
    layout.field[i] = i % count;
  }
  return layout;
}

bool haveSameColumns(const Rows::Part &part, PetscInt i, PetscInt j)
{
  const PetscInt *columns = part.indices, *starts = part.starts;
  return !starts ||
         std::equal(columns + starts[i], columns + starts[i + 1], columns + starts[j], columns + starts[j + 1]);
}

// The distances from row `i` to the later rows with the same columns, which are all among its own columns.
void findTwins(const Rows &rows, PetscInt i, std::vector<PetscInt> &distances)
{
  distances.clear();
  for (PetscInt k = rows.owned.starts[i]; k < rows.owned.starts[i + 1]; ++k) {
    const PetscInt j = rows.owned.indices[k];
    if (j >= i && haveSameColumns(rows.owned, i, j) && haveSameColumns(rows.ghost, i, j)) distances.push_back(j - i);
  }
}

// The nodes of the commonest shape, or a single field if they leave out too many unknowns.
Nodes fromPattern(const Rows &rows)
{
  std::map<std::vector<PetscInt>, std::vector<PetscInt>> firstRowsByShape;
  std::vector<PetscInt> distances;
  std::vector<bool> taken(rows.count);
  for (PetscInt i = 0; i < rows.count; ++i) {
    if (taken[i]) continue;
    findTwins(rows, i, distances);
    for (PetscInt distance : distances) taken[i + distance] = true;
    if (distances.size() > 1) firstRowsByShape[distances].push_back(i);
  }
  for (const auto &[shape, firstRows] : firstRowsByShape) {
    if (lengthOf(shape) * lengthOf(firstRows) < mostUnknowns * rows.count) continue;
    const std::vector<PetscInt> none(rows.count, -1);
    Nodes layout{lengthOf(shape), lengthOf(firstRows), none, none};
    for (PetscInt node = 0; node < layout.count; ++node)
      for (PetscInt field = 0; field < layout.fields; ++field) {
        layout.node[firstRows[node] + shape[field]] = node;
        layout.field[firstRows[node] + shape[field]] = field;
      }
    return layout;
  }
  return {};
}

} // namespace

PetscErrorCode findNodes(Mat matrix, const Rows &rows, Nodes &layout)
{
  PetscInt declared = 1;
  PetscCall(MatGetBlockSize(matrix, &declared));
  if (declared > 1) {
    layout = interleaved(rows.count * rows.block, declared);
    return PETSC_SUCCESS;
  }
  layout = fromPattern(rows);
  std::array<PetscInt, 2> range{layout.fields, rows.count > 0 ? -layout.fields : -PETSC_MAX_INT};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, range.data(), 2, MPIU_INT, MPI_MAX, commOf(matrix)));
  if (range[0] > 1 && range[0] == -range[1]) layout.fields = range[0];
  else layout = interleaved(rows.count, 1);
  return PETSC_SUCCESS;
}

} // namespace newtonpod::coarse
