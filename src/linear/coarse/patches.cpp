#include "linear/coarse/patches.hpp"

#include "linear/coarse/nodes.hpp"

namespace newtonpod::coarse
{
namespace
{

// A row whose neighbours sum to less than this share of its diagonal fixes its unknown.
constexpr PetscReal leastCoupling = 1e-3;
// Bonds within this factor count as equal, so that rounding does not choose between them.
constexpr PetscReal tie = 1.01;

struct Bond {
  PetscInt to;
  PetscReal strength;
};

class Graph
{
public:
  struct Range {
    const Bond *first, *last;
    const Bond *begin() const { return first; }
    const Bond *end() const { return last; }
  };

  std::vector<Bond> bonds;

  PetscInt size() const { return lengthOf(starts_) - 1; }
  Range operator[](PetscInt i) const { return {bonds.data() + starts_[i], bonds.data() + starts_[i + 1]}; }
  bool isolated(PetscInt i) const { return starts_[i] == starts_[i + 1]; }
  // The bonds added since the last call are those of the next vertex.
  void endVertex() { starts_.push_back(lengthOf(bonds)); }

  template <class Keep>
  Graph filtered(Keep &&keep) const
  {
    Graph result;
    result.bonds.reserve(bonds.size());
    for (PetscInt i = 0; i < size(); ++i) {
      for (const Bond &bond : (*this)[i])
        if (keep(i, bond)) result.bonds.push_back(bond);
      result.endVertex();
    }
    return result;
  }

private:
  std::vector<PetscInt> starts_{0};
};

// The vertices of a graph, gathered into groups.
struct Partition {
  PetscInt count = 0;
  std::vector<PetscInt> of; // -1 for a vertex in none
};

PetscScalar entry(const Rows &rows, PetscInt i, PetscInt j)
{
  const PetscInt block = rows.block, *indices = rows.owned.indices, *end = indices + rows.owned.starts[i / block + 1];
  const PetscInt *found = std::lower_bound(indices + rows.owned.starts[i / block], end, j / block);
  if (found == end || *found != j / block) return 0;
  return rows.owned.values[((found - indices) * block + j % block) * block + i % block];
}

Graph bondsWithinFields(const Rows &rows, const Nodes &layout)
{
  const PetscInt block = rows.block, unknowns = rows.count * block;
  std::vector<PetscScalar> diagonal(unknowns);
  for (PetscInt i = 0; i < unknowns; ++i) diagonal[i] = layout.field[i] < 0 ? 0 : entry(rows, i, i);

  Graph graph;
  std::vector<bool> fixed(unknowns);
  graph.bonds.reserve(static_cast<std::size_t>(rows.owned.starts[rows.count]) * block * block / layout.fields);
  for (PetscInt i = 0; i < unknowns; ++i) {
    const PetscInt row = i / block, within = i % block;
    PetscReal coupling = 0;
    for (std::ptrdiff_t k = rows.owned.starts[row]; k < rows.owned.starts[row + 1]; ++k) {
      const PetscInt j = rows.owned.indices[k] * block + within;
      if (j == i || layout.field[j] != layout.field[i] || diagonal[i] == 0.0 || diagonal[j] == 0.0) continue;
      const PetscScalar there = rows.owned.values[(k * block + within) * block + within] / diagonal[i];
      const PetscScalar back = entry(rows, j, i) / diagonal[j];
      const PetscReal strength = PetscSqrtReal(PetscAbsScalar(there * back));
      if (!(strength > 0)) continue;
      graph.bonds.push_back({j, strength});
      coupling += PetscAbsScalar(there);
    }
    fixed[i] = !(coupling > leastCoupling);
    graph.endVertex();
  }
  return graph.filtered([&](PetscInt i, const Bond &bond) { return !fixed[i] && !fixed[bond.to]; });
}

// The graph of the groups, in which the strengths between two groups add up.
Graph contract(const Graph &graph, const Partition &groups)
{
  std::vector<PetscInt> first(groups.count, -1), next(graph.size()), place(groups.count, -1);
  for (PetscInt i = graph.size() - 1; i >= 0; --i)
    if (groups.of[i] >= 0) next[i] = std::exchange(first[groups.of[i]], i);

  Graph result;
  for (PetscInt group = 0; group < groups.count; ++group) {
    const PetscInt start = lengthOf(result.bonds);
    for (PetscInt i = first[group]; i >= 0; i = next[i])
      for (const Bond &bond : graph[i]) {
        const PetscInt other = groups.of[bond.to];
        if (other == group || other < 0) continue;
        if (place[other] < start) {
          place[other] = lengthOf(result.bonds);
          result.bonds.push_back({other, 0});
        }
        result.bonds[place[other]].strength += bond.strength;
      }
    result.endVertex();
  }
  return result;
}

// Pairs each vertex with its strongest neighbour that is still free. If none is, it joins its strongest neighbour.
Partition match(const Graph &graph)
{
  Partition pairs{0, std::vector<PetscInt>(graph.size(), -1)};
  for (PetscInt i = 0; i < graph.size(); ++i) {
    if (pairs.of[i] >= 0) continue;
    Bond free{-1, 0}, taken{-1, 0};
    for (const Bond &bond : graph[i]) {
      Bond &best = pairs.of[bond.to] < 0 ? free : taken;
      if (bond.strength > tie * best.strength) best = bond;
    }
    pairs.of[i] = free.to < 0 && taken.to >= 0 ? pairs.of[taken.to] : pairs.count++;
    if (free.to >= 0) pairs.of[free.to] = pairs.of[i];
  }
  return pairs;
}

// The nodes that have a bond, numbered anew.
Partition boundNodes(const Graph &graph, const Nodes &layout)
{
  Partition nodes{0, std::vector<PetscInt>(graph.size(), -1)};
  std::vector<PetscInt> numbers(layout.count, -1);
  for (PetscInt i = 0; i < graph.size(); ++i) {
    if (graph.isolated(i)) continue;
    PetscInt &number = numbers[layout.node[i]];
    if (number < 0) number = nodes.count++;
    nodes.of[i] = number;
  }
  return nodes;
}

} // namespace

PetscErrorCode cutPatches(Mat matrix, PetscInt nodes, Patches &patches)
{
  Rows rows;
  Nodes layout;
  PetscCall(rows.borrow(matrix));
  PetscCall(findNodes(matrix, rows, layout));
  Graph graph = bondsWithinFields(rows, layout);
  Partition whole = boundNodes(graph, layout), latest = whole;
  const PetscInt wanted = whole.count / (layout.fields > 2 ? 2 * nodes : nodes);
  while (whole.count > wanted) {
    graph = contract(graph, latest);
    latest = match(graph);
    if (latest.count == whole.count) break;
    whole.count = latest.count;
    for (PetscInt &group : whole.of)
      if (group >= 0) group = latest.of[group];
  }

  patches = {layout.fields, whole.count, std::move(whole.of)};
  for (PetscInt i = 0; i < lengthOf(patches.coarse); ++i)
    if (patches.coarse[i] >= 0) patches.coarse[i] = patches.coarse[i] * layout.fields + layout.field[i];
  return PETSC_SUCCESS;
}

} // namespace newtonpod::coarse
