// All that has been learnt of one problem. A solver borrows it for a solve, and keeps only its settings and totals.
#pragma once

#include "newton/books.hpp"
#include "newton/policy.hpp"
#include "newton/spot_check.hpp"
#include "newton/step.hpp"

namespace newtonpod
{

struct Knowledge {
  History history;
  Jacobian jacobian;
  Constraints constraints;
  Projection projection;
  LinearSolver linear;
  Accuracy accuracy;
  SpotChecks checks;
  Policy policy;
  Ladder ladder = makeLadder();
  Books books;

  bool wantsSnapshots() const
  {
    return std::any_of(ladder.begin(), ladder.end(), [](const auto &step) { return step->wantsSnapshots(); });
  }
};

} // namespace newtonpod
