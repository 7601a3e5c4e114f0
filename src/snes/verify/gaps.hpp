// The largest gaps between the two solutions so far, unknown by unknown.
//
// They are kept in their own units and measured anew each time, since a field's size is the largest of the whole run.
#pragma once

#include "snes/verify/fields.hpp"
#include "snes/verify/rival.hpp"
#include "snes/verify/yardstick.hpp"

namespace newtonpod::snes
{

struct Comparison {
  Reals differences;        // for each field
  PetscReal rivalError = 0; // the largest that had to explain a gap
  PetscInt worstSolve = 0;  // the one that went furthest beyond the promise, or 0 if none did
};

class Gaps
{
public:
  // Compares the SNES's solution, that of the solve with this number, with the rival's.
  PetscErrorCode add(host::Snes snes, const RivalResult &rival, const Yardstick &yardstick, PetscInt solve);
  PetscErrorCode measure(MPI_Comm comm, const Yardstick &yardstick, const Fields &fields, Comparison &result) const;

private:
  struct Record {
    PetscReal gap = 0, rivalError = 0;
    PetscReal sizeNeeded = 0; // for the tolerance to explain all gaps that newtonls's own error does not
    PetscInt solve = 0;       // that needs it
  };
  std::vector<Record> records_;
};

} // namespace newtonpod::snes
