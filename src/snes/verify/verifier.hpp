// -snes_newtonpod_verify: has newtonls do every Nth solve too, and compares. docs/verify.md is its manual.
#pragma once

#include "snes/verify/findings.hpp"
#include "snes/verify/gaps.hpp"

namespace newtonpod::snes
{

class Verifier
{
public:
  PetscInt every = 0;
  const Findings &findings() const { return findings_; }

  // Runs `solve`, which is newtonpod's and writes in `journal`. A `plain` one is left to PETSc from its start.
  PetscErrorCode watch(host::Snes snes, Journal &journal, bool plain, const Work &solve);
  // Lets go of all vectors and matrices.
  void reset(Journal &journal);

private:
  PetscErrorCode start(host::Snes snes, Journal &journal);
  PetscErrorCode runRival(host::Snes snes, Vec jacobianPoint, RivalResult &result);
  PetscErrorCode record(host::Snes snes, const RivalResult &result, PetscInt number);

  Rival rival_;
  Yardstick yardstick_;
  Findings findings_;
};

} // namespace newtonpod::snes
