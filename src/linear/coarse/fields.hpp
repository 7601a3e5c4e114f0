// Tells the fields of a matrix apart. A node is a point of the mesh, with one unknown of each field.
#pragma once

#include "basis/small.hpp"
#include "host/rows.hpp"

#include <vector>

namespace newtonpod::coarse
{

struct Fields {
  // On all ranks alike. It is 1 for a scalar problem, and also where the fields are unknown.
  PetscInt count = 1;
  PetscInt nodes = 0;
  std::vector<PetscInt> node, field; // of each local unknown; both are -1 if it fits no node
};

// Collective. Takes the block size if the matrix has one. Otherwise the unknowns of a node are those whose rows have
// the same columns, provided that they lie at the same distances in nearly all nodes, as in interleaved and blocked
// orders.
PetscErrorCode findFields(Mat matrix, const Rows &rows, Fields &fields);

} // namespace newtonpod::coarse
