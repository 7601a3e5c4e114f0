// Cuts the graph of a matrix into patches, by rounds of pairwise matching. No patch crosses from one rank to another.
//
// Two unknowns of one field are bound with the strength sqrt|a_ij a_ji / (a_ii a_jj)|, which no scaling of rows or
// columns changes. An unknown whose row hardly depends on its neighbours, such as an identity or a penalty row, belongs
// to no patch.
#pragma once

#include "basis/small.hpp"
#include "host/rows.hpp"

#include <algorithm>
#include <vector>

namespace newtonpod::coarse
{

struct Patches {
  PetscInt fields = 1;          // the coarse unknowns of each patch, on all ranks alike
  PetscInt count = 0;           // on this rank
  std::vector<PetscInt> coarse; // for each local unknown, patch * fields + field, or -1
};

// Collective. Patches grow until they have `nodes` nodes on average, and twice as many if there are over two fields,
// since the work on the coarse matrix grows with the cube of their number.
PetscErrorCode cutPatches(Mat matrix, PetscInt nodes, Patches &patches);

} // namespace newtonpod::coarse
