// What the solves have cost, and what newtonls would have. While the shortcuts are behind, they step aside.
//
// No clock is read, so the price of a callback is not known. The books are therefore kept three times: for
// usual callbacks, for the cheapest and for the dearest. The shortcuts must pay in all, with more patience at the two
// extremes. The unit is that of linear/cost.hpp.
#pragma once

#include "linear/cost.hpp"
#include "support/account.hpp"

#include <array>
#include <optional>

namespace newtonpod
{

// The counts of a solve.
struct Tally {
  double residuals = 0, jacobians = 0, builds = 0, linearIterations = 0;
  double steps = 0;       // of any kind
  double columns = 0;     // of the window, if it was used
  double projections = 0; // of a new Jacobian
};

class Ledger
{
public:
  bool affords() const;
  // In solves of newtonls, at the usual prices.
  double balance() const { return accounts_[0].balance(); }
  // Whether the upkeep of the window goes unnoticed beside a solve of newtonls.
  bool affordsUpkeep() const { return affordsUpkeep_; }
  // Whether newtonls should make the next solve, to show what it costs and how it converges.
  bool wantsSample() const;
  // Whether a solve of newtonls costs many of ours.
  bool gainsMuch() const { return share_ < 0.2; }
  // Whether it may repeat the solve at hand, to settle its count. A change of the count matters most.
  bool affordsRepeat(bool change) const { return repeats_ >= (change ? -3 : 1); }

  // The run is known to have so many solves.
  void expect(double solves);

  // What newtonls would spend on so many iterations. `guess` is that of one iteration, until a sample has shown it.
  Tally newtonFor(PetscInt iterations, const Tally &guess) const;
  // A solve with shortcuts, which newtonls would have done for `plain`. `ours` and `host` are the two preconditioners.
  void recordShortcuts(const Tally &spent, const Cost &ours, const Tally &plain, const Cost &host);
  void recordNewton(const Tally &spent, const Cost &host);
  // The same, at the last cost that was given.
  void recordNewton(const Tally &spent) { recordNewton(spent, host_); }
  void recordRepeat() { repeats_ -= 1; }

private:
  std::array<Account, 3> accounts_{Account(40), Account(90), Account(90)};
  Cost host_;
  std::optional<Tally> iteration_; // of newtonls, in the last solve that it made
  // In solves of newtonls.
  double share_ = 1;   // what one with shortcuts has cost lately
  double samples_ = 0; // what may be spent on a sample
  double repeats_ = 4; // the same for repeats
  int sinceSample_ = 0, sampleGap_ = 16;
  bool linear_ = false; // newtonls is taken to need one iteration, so it cannot be cheaper than it seems
  bool opened_ = false, affordsUpkeep_ = true;
};

} // namespace newtonpod
