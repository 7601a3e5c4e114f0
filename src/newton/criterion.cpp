#include "newton/criterion.hpp"

namespace newtonpod
{
namespace
{

// A trial that leaves more than this share of the residual is followed by a Newton step.
constexpr PetscReal poorReduction = 0.5;
// Once the user's test passes, Newton steps go on for as long as each leaves less than this share of the residual.
constexpr PetscReal slowestProgress = 0.9;

bool isStuck(const Standing &now)
{
  constexpr PetscReal margin = 100, most = 0.7;
  return now.after > most * now.before && now.before < margin * now.target && now.plain > margin * now.rounding;
}

} // namespace

bool testSeesEnough(PetscReal weighted, PetscReal plain)
{
  return weighted <= 3 * plain;
}

Verdict judge(const Standing &now, Contraction &contraction)
{
  using Next = Verdict::Next;
  const bool poor = !(now.after < poorReduction * now.before);
  Verdict verdict{Next::step};
  verdict.stuck = now.newton && isStuck(now);
  if (now.after < now.aim || now.after == 0) {
    verdict.next = Next::conclude;
  } else if (!now.newton) {
    if (poor) verdict.next = Next::newtonStep;
  } else if (now.plain < now.target) {
    if (!(now.after < slowestProgress * now.before)) verdict.next = Next::concede;
  } else {
    verdict.next = Next::report;
    verdict.mayEnd = testSeesEnough(now.after, now.plain);
    if (contraction.stalls(now.after)) verdict.escalation = Reason::stalled;
    else if (poor && now.wasShort) verdict.escalation = Reason::shortStep;
  }
  return verdict;
}

} // namespace newtonpod
