// Finds the nodes of a matrix. A node is a point of the mesh, with one unknown of each field, and the fields of a node
// share a patch. scale/labels.hpp cannot tell that: its groups know of no nodes, and a field may fall into many of
// them.
#pragma once

#include "basis/small.hpp"
#include "host/rows.hpp"

#include <vector>

namespace newtonpod::coarse
{

struct Nodes {
  // On all ranks alike. It is 1 for a scalar problem, and also where the fields are unknown.
  PetscInt fields = 1;
  PetscInt count = 0;                // on this rank
  std::vector<PetscInt> node, field; // of each local unknown; both are -1 if it fits no node
};

// Collective. Takes the block size if the matrix has one. Otherwise the unknowns of a node are those whose rows have
// the same columns, provided that they lie at the same distances in nearly all nodes, as in interleaved and blocked
// orders.
PetscErrorCode findNodes(Mat matrix, const Rows &rows, Nodes &layout);

} // namespace newtonpod::coarse
