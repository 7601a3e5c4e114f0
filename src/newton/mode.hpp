// Which steps the solver may take at present. Shortcuts cannot be given up without a reason, which goes on record.
#pragma once

#include "newton/reasons.hpp"

#include <optional>

namespace newtonpod
{

class Mode
{
public:
  enum class Steps {
    any,       // predictions, reduced steps, old Jacobians and inexact linear solves
    freshFull, // the next one is a full step with a fresh Jacobian
    careful,   // all are, and are solved as far as newtonls would, until they are seen to contract
    newton     // those of newtonls, until the solve ends
  };

  void beginSolve()
  {
    steps_ = Steps::any;
    trusted_ = true;
    reasons_.beginSolve();
  }

  bool takesShortcuts() const { return steps_ != Steps::newton; }
  bool needsFreshFullStep() const { return steps_ == Steps::freshFull || careful(); }
  bool careful() const { return steps_ == Steps::careful; }
  // Why every solve is left to newtonls, if it is. The solve that found this out is not to be trusted either.
  std::optional<Reason> barred() const { return barred_; }
  // Whether the result of this solve may stand, even if the user wants no rescue.
  bool trusted() const { return trusted_ && !barred_; }
  const Reasons &reasons() const { return reasons_; }

  void askForFreshFullStep(bool asked)
  {
    if (takesShortcuts() && !careful()) steps_ = asked ? Steps::freshFull : Steps::any;
  }
  void takeCare(Reason reason)
  {
    steps_ = Steps::careful;
    reasons_.record(reason);
  }
  void relax() { steps_ = Steps::any; }
  // For the rest of this solve.
  void giveUp(Reason reason)
  {
    steps_ = Steps::newton;
    reasons_.record(reason);
  }
  // The same, and newtonls must start again.
  void distrust(Reason reason)
  {
    trusted_ = false;
    giveUp(reason);
  }
  void giveUpForGood(Reason reason)
  {
    barred_ = reason;
    reasons_.record(reason);
  }
  // Puts on record that one kind of shortcut was given up, while the others go on.
  void note(Reason reason) { reasons_.record(reason); }

private:
  Steps steps_ = Steps::any;
  std::optional<Reason> barred_;
  bool trusted_ = true;
  Reasons reasons_;
};

} // namespace newtonpod
