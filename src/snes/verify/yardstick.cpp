#include "snes/verify/yardstick.hpp"

#include <petscdmda.h>
#include <petscsf.h>

#include <numeric>

namespace newtonpod::snes
{
namespace
{

// A value is noise if it is within this multiple of its own error, or below this share of its reach.
constexpr PetscReal noiseMargin = 10;
const PetscReal noiseShare = 100 * PETSC_SQRT_MACHINE_EPSILON; // what the errors of other fields may leave in it
constexpr PetscReal smallestShare = 1e-3;                      // of the reach, for any size

constexpr PetscReal steepestFall = 100;                  // of a quantity from one place to the next
constexpr PetscReal roughlyEqual = 4, nearlyEqual = 1.5; // as ratios

bool within(PetscReal ratio, PetscReal first, PetscReal second)
{
  return first <= ratio * second && second <= ratio * first;
}

PetscErrorCode magnitudes(Vec vector, Reals &result)
{
  ConstEntries entries;
  PetscCall(entries.borrow(vector));
  result.resize(entries.size());
  for (PetscInt i = 0; i < entries.size(); ++i) result[i] = PetscAbsScalar(entries[i]);
  return PETSC_SUCCESS;
}

// The magnitudes in this rank's rows and columns of the Jacobian. Without one, no unknown has a neighbour.
//
// An index is a slot: the local unknowns come first, and then their neighbours on other ranks.
class Graph
{
public:
  struct Entry {
    PetscInt slot;
    PetscReal value;
  };
  using Line = std::vector<Entry>;
  std::vector<Line> rows, columns;

  PetscErrorCode read(Mat matrix, Vec model)
  {
    rows.resize(valueOf(VecGetLocalSize, model));
    columns.resize(rows.size());
    if (matrix) {
      OwnedMat plain, transposed;
      PetscCall(MatConvert(matrix, MATAIJ, MAT_INITIAL_MATRIX, plain.put()));
      PetscCall(readRows(plain, rows));
      PetscCall(MatTranspose(plain, MAT_INITIAL_MATRIX, transposed.put()));
      PetscCall(readRows(transposed, columns));
    }
    return numberSlots(model);
  }

  PetscInt size() const { return static_cast<PetscInt>(rows.size()); }
  PetscInt slots() const { return size() + ghosts_; }

  // Gives the slots of other ranks the values that their owners have.
  PetscErrorCode fetch(Reals &values) const
  {
    Reals theirs(ghosts_);
    PetscCall(PetscSFBcastBegin(owners_, MPIU_REAL, values.data(), theirs.data(), MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(owners_, MPIU_REAL, values.data(), theirs.data(), MPI_REPLACE));
    values.resize(size());
    values.insert(values.end(), theirs.begin(), theirs.end());
    return PETSC_SUCCESS;
  }

  // Gives each slot the largest value that it has on any rank.
  PetscErrorCode agree(Reals &values) const
  {
    const Reals theirs(values.begin() + size(), values.end());
    PetscCall(PetscSFReduceBegin(owners_, MPIU_REAL, theirs.data(), values.data(), MPIU_MAX));
    PetscCall(PetscSFReduceEnd(owners_, MPIU_REAL, theirs.data(), values.data(), MPIU_MAX));
    return fetch(values);
  }

  // The largest |J_ij| sizes_j in each row.
  PetscErrorCode largestTerms(Reals sizes, Reals &terms) const
  {
    PetscCall(fetch(sizes));
    terms.assign(size(), 0);
    for (PetscInt i = 0; i < size(); ++i)
      for (const auto &[j, value] : rows[i]) terms[i] = std::max(terms[i], value * sizes[j]);
    return fetch(terms);
  }

private:
  static PetscErrorCode readRows(Mat matrix, std::vector<Line> &lines)
  {
    PetscInt first = 0, end = 0;
    PetscCall(MatGetOwnershipRange(matrix, &first, &end));
    for (PetscInt row = first; row < end; ++row) {
      const PetscInt *indices = nullptr;
      const PetscScalar *values = nullptr;
      PetscInt count = 0;
      PetscCall(MatGetRow(matrix, row, &count, &indices, &values));
      lines[row - first].reserve(count);
      for (PetscInt k = 0; k < count; ++k)
        if (PetscAbsScalar(values[k]) > 0) lines[row - first].push_back({indices[k], PetscAbsScalar(values[k])});
      PetscCall(MatRestoreRow(matrix, row, &count, &indices, &values));
    }
    return PETSC_SUCCESS;
  }

  PetscErrorCode numberSlots(Vec model)
  {
    PetscInt first = 0, end = 0;
    std::vector<PetscInt> ghosts;
    PetscCall(VecGetOwnershipRange(model, &first, &end));
    const auto isLocal = [&](PetscInt index) { return index >= first && index < end; };
    const auto forEachIndex = [this](const auto &visit) {
      for (std::vector<Line> *lines : {&rows, &columns})
        for (Line &line : *lines)
          for (Entry &entry : line) visit(entry.slot);
    };
    forEachIndex([&](PetscInt index) {
      if (!isLocal(index)) ghosts.push_back(index);
    });
    std::sort(ghosts.begin(), ghosts.end());
    ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
    ghosts_ = static_cast<PetscInt>(ghosts.size());
    forEachIndex([&](PetscInt &index) {
      if (isLocal(index)) index -= first;
      else
        index = size() + static_cast<PetscInt>(std::lower_bound(ghosts.begin(), ghosts.end(), index) - ghosts.begin());
    });
    PetscCall(PetscSFCreate(commOf(model), owners_.put()));
    return PetscSFSetGraphLayout(owners_, valueOf(VecGetLayout, model), ghosts_, nullptr, PETSC_COPY_VALUES,
                                 ghosts.data());
  }

  PetscInt ghosts_ = 0;
  Owned<PetscSF, PetscSFDestroy> owners_;
};

// The sets of unknowns that are one quantity in different places.
class Peers
{
public:
  Peers(MPI_Comm comm, const Graph &graph) : comm_(comm), graph_(graph), leaders_(graph.slots()), joined_(graph.slots())
  {
    std::iota(leaders_.begin(), leaders_.end(), 0);
  }

  void takeComponents(PetscInt count)
  {
    components_ = count;
    for (PetscInt i = 0; i < graph_.size(); ++i) join(i, i % count);
  }

  // Unknown i leans on j by the tie |J_ij / J_ii|. Transport within a field shows as ties that repeat: j leans back on
  // i about as much, or else it leans on a third as i does on j, and all three have like diagonals. Two species can do
  // that by chance, in some units. So the tie must also be firm, and the values must not fall steeply across it. A
  // trace fails that in any units in which it is a trace.
  PetscErrorCode readFromTies(const Reals &values)
  {
    Reals diagonal(graph_.size()), level; // unlike a value, a level has no dip where a field crosses zero
    for (PetscInt i = 0; i < graph_.size(); ++i)
      for (const auto &[j, value] : graph_.rows[i])
        if (j == i) diagonal[i] = value;
    PetscCall(graph_.fetch(diagonal));
    PetscCall(graph_.largestTerms(values, level));
    for (PetscInt i = 0; i < graph_.slots(); ++i) level[i] = diagonal[i] > 0 ? level[i] / diagonal[i] : 0;

    Graph::Line leansOn, leanedOnBy;
    for (PetscInt j = 0; j < graph_.size(); ++j) {
      const auto collect = [&](Graph::Line &ties, PetscInt other, PetscReal tie) {
        if (other != j && diagonal[other] > 0 && steepestFall * tie >= 1 &&
            within(steepestFall, level[other], level[j]))
          ties.push_back({other, tie});
      };
      if (!(diagonal[j] > 0)) continue;
      leansOn.clear();
      leanedOnBy.clear();
      for (const auto &[k, value] : graph_.rows[j]) collect(leansOn, k, value / diagonal[j]);
      for (const auto &[i, value] : graph_.columns[j]) collect(leanedOnBy, i, value / diagonal[i]);
      joinMutual(j, leansOn, leanedOnBy);
      joinChains(j, leansOn, leanedOnBy, diagonal);
    }
    return graph_.agree(joined_);
  }

  bool isAlone(PetscInt unknown) const { return joined_[unknown] == 0; }

  // Replaces the value of each local unknown by the largest among its peers.
  PetscErrorCode spreadLargest(Reals &values)
  {
    values.resize(std::max(graph_.slots(), components_));
    spreadOnThisRank(values);
    if (components_ > 0) {
      PetscCall(combineOverRanks(comm_, MPIU_MAX, values.data(), components_));
      spreadOnThisRank(values);
    }
    for (PetscReal changed = components_ == 0; changed > 0;) {
      const Reals before = values;
      PetscCall(graph_.agree(values));
      spreadOnThisRank(values);
      changed = !std::equal(values.begin(), values.end(), before.begin(), std::not_fn(std::greater<>()));
      PetscCall(combineOverRanks(comm_, MPIU_MAX, &changed, 1));
    }
    values.resize(graph_.size());
    return PETSC_SUCCESS;
  }

private:
  // It takes these ties off the lists.
  void joinMutual(PetscInt j, Graph::Line &leansOn, Graph::Line &leanedOnBy)
  {
    const auto bySlot = [](const Graph::Entry &first, const Graph::Entry &second) { return first.slot < second.slot; };
    std::sort(leansOn.begin(), leansOn.end(), bySlot);
    for (Graph::Entry &in : leanedOnBy) {
      const auto out = std::lower_bound(leansOn.begin(), leansOn.end(), in, bySlot);
      if (out == leansOn.end() || out->slot != in.slot || !within(roughlyEqual, in.value, out->value)) continue;
      join(j, in.slot);
      in.value = out->value = 0;
    }
    for (Graph::Line *ties : {&leansOn, &leanedOnBy})
      ties->erase(std::remove_if(ties->begin(), ties->end(), [](const auto &tie) { return tie.value == 0; }),
                  ties->end());
  }

  void joinChains(PetscInt j, const Graph::Line &leansOn, const Graph::Line &leanedOnBy, const Reals &diagonal)
  {
    for (const Graph::Entry &in : leanedOnBy)
      for (const Graph::Entry &out : leansOn)
        if (within(nearlyEqual, in.value, out.value) && within(roughlyEqual, diagonal[in.slot], diagonal[j]) &&
            within(roughlyEqual, diagonal[out.slot], diagonal[j])) {
          join(j, in.slot);
          join(j, out.slot);
        }
  }

  PetscInt leaderOf(PetscInt slot)
  {
    while (leaders_[slot] != slot) slot = leaders_[slot] = leaders_[leaders_[slot]];
    return slot;
  }

  // The lowest slot leads.
  void join(PetscInt first, PetscInt second)
  {
    const PetscInt one = leaderOf(first), other = leaderOf(second);
    leaders_[std::max(one, other)] = std::min(one, other);
    joined_[first] = joined_[second] = 1;
  }

  void spreadOnThisRank(Reals &values)
  {
    for (PetscInt i = 0; i < graph_.slots(); ++i) values[leaderOf(i)] = std::max(values[leaderOf(i)], values[i]);
    for (PetscInt i = 0; i < graph_.slots(); ++i) values[i] = values[leaderOf(i)];
  }

  MPI_Comm comm_;
  const Graph &graph_;
  std::vector<PetscInt> leaders_;
  Reals joined_;
  PetscInt components_ = 0;
};

// It is 0 for peers that no row with a size depends on.
PetscErrorCode findReach(const Graph &graph, Peers &peers, const Reals &sizes, Reals &reach)
{
  Reals terms;
  PetscCall(graph.largestTerms(sizes, terms));
  reach.assign(graph.size(), 0);
  for (PetscInt j = 0; j < graph.size(); ++j)
    for (const auto &[i, value] : graph.columns[j])
      if (terms[i] > 0) reach[j] = std::max(reach[j], value / terms[i]);
  PetscCall(peers.spreadLargest(reach));
  for (PetscReal &value : reach) value = value * PETSC_MAX_REAL > 1 ? 1 / value : 0;
  return PETSC_SUCCESS;
}

// Null if neither matrix has entries for these unknowns.
Mat matrixWithEntries(const LinearSystem &system, Vec unknowns)
{
  for (Mat matrix : {system.matrix, system.preconditionerMatrix}) {
    PetscLayout rows = nullptr, columns = nullptr;
    PetscBool rowsFit = PETSC_FALSE, columnsFit = PETSC_FALSE;
    if (!storesEntries(matrix)) continue;
    (void)MatGetLayouts(matrix, &rows, &columns);
    (void)PetscLayoutCompare(rows, valueOf(VecGetLayout, unknowns), &rowsFit);
    (void)PetscLayoutCompare(columns, valueOf(VecGetLayout, unknowns), &columnsFit);
    if (rowsFit && columnsFit) return matrix;
  }
  return nullptr;
}

} // namespace

PetscErrorCode Yardstick::observe(Vec solution)
{
  return magnitudes(solution, last_);
}

PetscErrorCode Yardstick::calibrate(host::Snes snes, const RivalResult &rival)
{
  Reals values, reach;
  PetscCall(magnitudes(rival.solution, values));
  PetscCall(magnitudes(rival.error, errors_));
  PetscCall(magnitudes(rival.guess, sizes_));
  if (last_.size() != values.size()) last_ = values;
  for (std::size_t i = 0; i < values.size(); ++i) sizes_[i] = std::max({sizes_[i], last_[i], values[i]});

  Graph graph;
  PetscCall(graph.read(matrixWithEntries(snes.newtonSystem(), rival.solution), rival.solution));
  Peers peers(commOf<SNES>(snes), graph);
  DM dm = valueOf(SNESGetDM, snes);
  if (hasType(dm, DMDA)) peers.takeComponents(valueOf(DMDAGetDof, dm));
  else PetscCall(peers.readFromTies(values));
  for (Reals *list : {&values, &errors_, &sizes_}) PetscCall(peers.spreadLargest(*list));

  Reals certain(sizes_.size()); // the sizes of those that newtonls can tell from zero
  for (PetscInt i = 0; i < graph.size(); ++i)
    if (values[i] > noiseMargin * errors_[i]) certain[i] = sizes_[i];
  PetscCall(findReach(graph, peers, certain, reach));
  for (PetscInt i = 0; i < graph.size(); ++i) {
    const bool noise = certain[i] <= noiseShare * reach[i];
    const PetscReal share = noise || peers.isAlone(i) ? 1 : smallestShare;
    sizes_[i] = noise && reach[i] == 0 ? 0 : std::max(sizes_[i], share * reach[i]);
  }
  return PETSC_SUCCESS;
}

} // namespace newtonpod::snes
