// What the comparison with newtonls has shown, and the report that says so.
#pragma once

#include "snes/verify/gaps.hpp"

#include <deque>
#include <string>
#include <vector>

namespace newtonpod::snes
{

void add(SNESNewtonPODWork &sum, const SNESNewtonPODWork &work);

// The report is printed once: when this is destroyed, or else when PETSc ends. That takes no communication.
class Findings
{
public:
  struct Field {
    std::size_t number; // two may have one name
    std::string name;
    PetscReal difference = 0;
  };

  // The verified solves.
  SNESNewtonPODVerification totals{};
  std::deque<Field> fields;
  PetscInt unrepeated = 0;                 // were PETSc's own in any case
  PetscInt failures = 0;                   // only newtonls converged
  PetscInt leftMemory = 0, lostSystem = 0; // see RivalResult
  // All solves since verification began.
  PetscInt watched = 0;
  PetscLogDouble watchedSeconds = 0;

  Findings() = default;
  Findings(const Findings &) = delete;
  Findings &operator=(const Findings &) = delete;
  ~Findings();

  // From now on there is something to report on this solver.
  PetscErrorCode open(SNES snes);
  // Both sides have converged in the solve with this number.
  void noteComparison(PetscInt solve, const std::vector<std::string> &names, const Comparison &comparison);

private:
  static PetscErrorCode printAll();
  PetscErrorCode print() const;
  PetscErrorCode printWork() const;
  PetscErrorCode printCaveats() const;
  PetscErrorCode printVerdict() const;

  std::string prefix_;
  PetscInt compared_ = 0;
  PetscReal rivalError_ = 0, excess_ = 1;
  PetscInt worstSolve_ = 0; // the one that went furthest beyond the promise, or 0 if none did
};

} // namespace newtonpod::snes
