// What can be asked of a host's matrix without an error.
#pragma once

#include "support/scope.hpp"

namespace newtonpod::host
{

// Whether it has a type, is assembled, and has not been replaced by its factors.
bool isAssembled(Mat matrix);
// Whether it holds its entries. Shell, nested and other composed matrices do not, and change without telling PETSc.
bool isStored(Mat matrix);
// Whether an assembled matrix has a product. A Python or a composed one claims to even if it has none, so it is tried.
bool multiplies(Mat matrix);

} // namespace newtonpod::host
