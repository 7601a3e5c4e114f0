#include "linear/factor_size.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

namespace newtonpod
{
namespace
{

// Adds `copies` eliminations of `inner` unknowns that are all coupled to each other and to `outer` more.
void addFronts(FactorSize &size, double copies, double inner, double outer)
{
  size.entries += copies * inner * (inner + 2 * outer);
  size.flops += copies * 2 * inner * (inner * inner / 3 + outer * (inner + outer));
}

// One branch of the dissection of this rank's block rows.
class Branch
{
public:
  explicit Branch(const Rows &rows) : rows_(rows), piece_(rows.count), level_(rows.count, outside)
  {
    std::iota(piece_.begin(), piece_.end(), 0);
  }

  bool ended() const { return piece_.empty(); }

  // Cuts the piece in two, adds the separators of all pieces like it to `size`, and keeps one half. Returns the number
  // of unknowns in the separator.
  double cut(FactorSize &size)
  {
    const std::vector<PetscInt> order = levelsOfLargestPart();
    const PetscInt middle = level_[order[order.size() / 2]];
    const auto begin = std::partition_point(order.begin(), order.end(), [&](PetscInt i) { return level_[i] < middle; });
    const auto end = std::partition_point(begin, order.end(), [&](PetscInt i) { return level_[i] == middle; });
    const auto separator = static_cast<double>(end - begin);
    copies_ *= static_cast<double>(piece_.size()) / static_cast<double>(order.size());
    addFronts(size, copies_, separator * rows_.block, boundaryOf(order) * rows_.block);

    for (PetscInt i : piece_) level_[i] = outside;
    // Taking turns keeps the branch out of the corners of the domain, where boundaries are short.
    far_ = !far_;
    if (far_ && end != order.end()) piece_.assign(end, order.end());
    else piece_.assign(order.begin(), begin);
    if (!ended()) copies_ *= (static_cast<double>(order.size()) - separator) / static_cast<double>(piece_.size());
    return separator * rows_.block;
  }

private:
  static constexpr PetscInt outside = -1, unseen = -2;

  std::vector<PetscInt> search(PetscInt seed)
  {
    std::vector<PetscInt> order{seed};
    level_[seed] = 0;
    for (std::size_t next = 0; next < order.size(); ++next) {
      const PetscInt i = order[next];
      for (PetscInt k = rows_.owned.starts[i]; k < rows_.owned.starts[i + 1]; ++k) {
        const PetscInt j = rows_.owned.indices[k];
        if (level_[j] != unseen) continue;
        level_[j] = level_[i] + 1;
        order.push_back(j);
      }
    }
    return order;
  }

  // The largest connected part of the piece, in order of distance from one of its ends.
  std::vector<PetscInt> levelsOfLargestPart()
  {
    std::vector<PetscInt> largest;
    for (PetscInt i : piece_) level_[i] = unseen;
    for (PetscInt i : piece_) {
      if (level_[i] != unseen) continue;
      std::vector<PetscInt> part = search(i);
      if (part.size() > largest.size()) largest = std::move(part);
    }
    const auto leadsOn = [&](PetscInt i) { return rows_.owned.starts[i + 1] - rows_.owned.starts[i] > 1; };
    const auto last = std::find_if(largest.rbegin(), largest.rend() - 1, leadsOn);
    for (PetscInt i : largest) level_[i] = unseen;
    return search(*last);
  }

  double boundaryOf(const std::vector<PetscInt> &part) const
  {
    std::vector<PetscInt> boundary;
    for (PetscInt i : part)
      for (PetscInt k = rows_.owned.starts[i]; k < rows_.owned.starts[i + 1]; ++k)
        if (level_[rows_.owned.indices[k]] == outside) boundary.push_back(rows_.owned.indices[k]);
    std::sort(boundary.begin(), boundary.end());
    return static_cast<double>(std::unique(boundary.begin(), boundary.end()) - boundary.begin());
  }

  const Rows &rows_;
  std::vector<PetscInt> piece_, level_;
  double copies_ = 1;
  bool far_ = true;
};

// The cuts between the ranks are the top of the tree. They grow with the piece as the cut within a rank does.
void addCutsBetweenRanks(FactorSize &size, double ranks, double separator, double piece, double block)
{
  const double growth = std::min(2.0 / 3, std::log(separator / block + 1) / std::log(piece / block + 1));
  for (int level = 0; std::exp2(level) < ranks; ++level) {
    const double width = separator * std::pow(ranks / std::exp2(level), growth);
    addFronts(size, std::exp2(level), width, std::min(level + 1, 3) * width);
  }
}

} // namespace

PetscErrorCode estimateFactorSize(Mat matrix, FactorSize &size)
{
  if (!Rows::readable(matrix)) {
    PetscInt unknowns = 0;
    PetscCall(MatGetSize(matrix, &unknowns, nullptr));
    size = {5 * unknowns * std::log2(unknowns + 1), 40 * std::pow(unknowns, 1.5)};
    return PETSC_SUCCESS;
  }
  Rows rows;
  PetscCall(rows.borrow(matrix));
  FactorSize local;
  double widest = 0;
  for (Branch branch(rows); !branch.ended();) widest = std::max(widest, branch.cut(local));

  const double unknowns = rows.count * rows.block;
  std::array<double, 6> sums{local.entries, local.flops, widest, unknowns, unknowns > 0 ? 1.0 : 0.0, rows.entries()};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size(), MPI_DOUBLE, MPI_SUM, commOf(matrix)));
  const auto [entries, flops, separators, allUnknowns, ranks, matrixEntries] = sums;
  size = {entries, flops};
  if (ranks > 1) addCutsBetweenRanks(size, ranks, separators / ranks, allUnknowns / ranks, rows.block);
  // In a plane, the flops for each entry of the factors stay near 0.3 times the root of the matrix's entries.
  size.solid = size.flops > 0.45 * size.entries * std::sqrt(matrixEntries);
  return PETSC_SUCCESS;
}

} // namespace newtonpod
