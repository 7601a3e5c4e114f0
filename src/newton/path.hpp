// Watches whether the steps of a solve contract.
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

class Path
{
public:
  PetscReal firstMove() const { return firstMove_; }
  void restart() { firstMove_ = 0; }

  // Notes a step of this length, and returns whether the solve strays with it. That happens once at most.
  bool strays(PetscReal length)
  {
    if (firstMove_ == 0) firstMove_ = length;
    else corrections_ += length;
    return corrections_ > firstMove_ / 2 && !std::exchange(strayed_, true);
  }

  // Notes an exact step of a solve that has strayed, and returns whether it is far shorter than the longest.
  bool settles(PetscReal length)
  {
    firstMove_ = std::max(firstMove_, length);
    return length < firstMove_ / 10;
  }

private:
  PetscReal firstMove_ = 0, corrections_ = 0;
  bool strayed_ = false;
};

} // namespace newtonpod
