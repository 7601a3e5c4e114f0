// Finds unknowns that have one unit and one order of magnitude, so that the largest can stand for all.
//
// The components of a DMDA are such groups. A block size is not trusted, since it need not separate the fields. Without
// a DMDA, two unknowns belong together if the matrix ties each to
// the other firmly and about equally, as diffusion or a mass matrix ties neighbours within a field:
//
//   |a_ij| / |a_ii| and |a_ji| / |a_jj| lie in [1/50, 2],   and   |a_ij| / |a_ji| lies in [1/4, 4].
//
// Neither can then be far smaller than the other, in whatever field it is. Unknowns with no diagonal entry, such as
// pressures, belong together if they have about the same entry in some row. Any other unknown stays alone. That is
// always safe: it is then held to its own size, not to that of its field.
#pragma once

#include "support/scope.hpp"

#include <vector>

namespace newtonpod
{

// Labels each local unknown with the global index of one unknown, which is the same for all that belong together.
// `model` is a vector of unknowns. `matrix` may be null.
PetscErrorCode labelUnknowns(Mat matrix, Vec model, std::vector<PetscInt> &labels);
// Whether a DM gives the labels, so that no matrix can change them.
bool hasFixedLabels(Vec model);

} // namespace newtonpod
