// Keeps the ledger and the count of newtonls's iterations up to date, solve by solve.
#pragma once

#include "newton/history.hpp"
#include "newton/iteration.hpp"
#include "newton/ledger.hpp"
#include "newton/newton_count.hpp"

namespace newtonpod
{

class Books
{
public:
  Ledger ledger;
  NewtonCount count;

  // Before a solve. If its vectors are of another size than the last one's, it is a new problem, with new books.
  void open(host::Snes snes);
  void beginSolve(host::Snes snes, const Journal &journal, const History &history);
  // The count to report for a solve with shortcuts that has reached its solution.
  PetscErrorCode settleCount(const Iteration &iteration, PetscInt &iterations);
  // Whether that count is going to be in doubt, and is worth a solve by newtonls. The solve is near its solution.
  PetscErrorCode wantsRecount(const Iteration &iteration, bool &result);
  // Before newtonls makes a solve, or makes it again.
  void beginNewton(host::Snes snes, const Journal &journal);
  // After a solve that has converged. `columns` is the size of the window if that was kept up, and `floor` is what
  // rounding leaves in the residual.
  PetscErrorCode endSolve(Model &model, const Journal &journal, PetscInt columns, PetscReal floor);
  // The same for one that newtonls made unwatched.
  void endUnwatched(host::Snes snes, const Journal &journal);

private:
  PetscErrorCode measure(Model &model);
  PetscErrorCode measure(const Iteration &iteration);

  Tally start_, newtonStart_;
  bool byNewton_ = false, stepChanged_ = false, recounted_ = false;
  PetscInt expected_ = 0, size_ = -1;
  PetscInt measuredAt_ = -1; // the move after which the count was last measured
  bool settled_ = false;
};

} // namespace newtonpod
