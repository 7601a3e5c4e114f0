// -pc_type cpr: a constrained pressure residual preconditioner with exact weights.
#pragma once

#include "flow.hpp"

namespace reservoir
{

PetscErrorCode register_cpr();

// For -help: the preconditioner itself reads its options only in the first solve.
PetscErrorCode list_cpr_options(MPI_Comm comm);

// Tells the preconditioner which flow a matrix belongs to. The flow must outlive the matrix's solver.
PetscErrorCode attach_flow(Mat matrix, Flow &flow);

} // namespace reservoir
