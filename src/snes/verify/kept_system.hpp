// The Jacobian and the preconditioner that newtonpod keeps from solve to solve, saved from another solver's use of
// them.
//
// A preconditioner cannot be copied. It is built again from a copy of its matrix, which is taken at the end of each
// solve that has built one.
#pragma once

#include "host/pc.hpp"
#include "host/snes.hpp"
#include "snes/verify/matrix_copy.hpp"

namespace newtonpod::snes
{

class KeptSystem
{
public:
  // Call it after each of newtonpod's solves.
  PetscErrorCode follow(host::Snes snes);

  PetscErrorCode setAside(host::Snes snes);
  // Some callbacks build on what they last left in the matrices: they shift it, or leave it until a step size changes.
  // This finds out by one more call at the iterate, where the last one must have been too.
  PetscErrorCode testCallback(host::Snes snes);
  // Where that is not possible, `done` is false, and newtonpod finds matrices that it did not put there.
  PetscErrorCode putBack(host::Snes snes, bool &done);

private:
  PetscErrorCode rebuildPreconditioner(const LinearSystem &system);

  MatrixCopy matrices_, source_;
  MatrixVersion sourceVersion_;    // of the preconditioner that `source_` belongs to
  MatrixVersion preconditioner_;   // as the other solver finds it
  host::SystemStates states_;      // as newtonpod left them
  PetscBool reused_ = PETSC_FALSE; // the KSP's flag
  bool empty_ = true, replaceable_ = false;
};

} // namespace newtonpod::snes
