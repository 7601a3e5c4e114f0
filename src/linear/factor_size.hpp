// How large the LU factors of a sparse matrix are, estimated from its graph without computing them.
//
// Nested dissection (A. George, SIAM J. Numer. Anal. 10, 1973) halves the graph again and again, and the factors are
// dense in each separator. The estimate follows one branch of that tree, and takes the others to be like it. So it
// tells a plane from a solid, and a slab from a cube, in a few passes over the matrix.
#pragma once

#include "host/rows.hpp"

namespace newtonpod
{

struct FactorSize {
  double entries = 0; // of L and U together
  double flops = 0;   // to compute them
  bool solid = false; // whether the graph is more like a mesh in three dimensions than in two
};

// Collective. A matrix whose rows cannot be read is taken to come from a square grid.
PetscErrorCode estimateFactorSize(Mat matrix, FactorSize &size);

} // namespace newtonpod
