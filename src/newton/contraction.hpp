// Watches whether the steps of a solve contract, by their lengths and by the residuals that they leave.
//
// While all corrections together stay below half the first move, there is only one root within reach. Beyond that, the
// root that is found may depend on the path. At a bifurcation, the mode that decides between the branches has hardly
// any residual, so an inexact step leaves it out, and the next Jacobian may lead to the other branch.
#pragma once

#include "host/compat.hpp"

#include <algorithm>
#include <utility>

namespace newtonpod
{

class Contraction
{
public:
  bool hasMoved() const { return firstMove_ > 0; }

  // Notes a step of this length, and returns whether the solve strays with it. That happens once at most.
  bool strays(PetscReal length)
  {
    if (firstMove_ == 0) firstMove_ = length;
    else corrections_ += length;
    return corrections_ > firstMove_ / 2 && !std::exchange(strayed_, true);
  }
  // Notes that the solve starts again with exact steps.
  void restart()
  {
    firstMove_ = 0;
    forgetResiduals();
  }
  // Notes such a step, and returns whether it is far shorter than the longest.
  bool settles(PetscReal length)
  {
    firstMove_ = std::max(firstMove_, length);
    return length < firstMove_ / 10;
  }

  // Notes the residual after a Newton step, and returns whether too many in a row have found no smaller one.
  bool stalls(PetscReal residual)
  {
    constexpr int mostIdleSteps = 6;
    idleSteps_ = residual < smallest_ ? 0 : idleSteps_ + 1;
    smallest_ = std::min(smallest_, residual);
    return idleSteps_ >= mostIdleSteps;
  }
  // For a change of the norm.
  void forgetResiduals() { smallest_ = PETSC_MAX_REAL; }

private:
  PetscReal firstMove_ = 0, corrections_ = 0, smallest_ = PETSC_MAX_REAL;
  int idleSteps_ = 0;
  bool strayed_ = false;
};

} // namespace newtonpod
