// A sequence of nonlinear systems F(t, x, dx/dt) = 0, written without PETSc's objects. Every rank evaluates all of it.
#pragma once

#include <petscsys.h>

#include <functional>
#include <vector>

namespace promise
{

using Values = std::vector<PetscReal>;

struct State {
  PetscReal time = 0;
  Values x, rate;
  PetscReal shift = 0; // the derivative of a rate by its unknown
  bool inJacobian = false;
};

// Collects the residual and, in the Jacobian's callback, its derivatives. A model always names the same entries.
class Equations
{
public:
  struct Slope {
    int unknown;
    PetscReal value;
  };
  struct Entry {
    int row;
    Slope slope;
  };

  void add(int row, PetscReal value, std::initializer_list<Slope> slopes = {})
  {
    residual[row] += value;
    if (withSlopes)
      for (const Slope &slope : slopes) entries.push_back({row, slope});
  }

  Values residual;
  std::vector<Entry> entries;
  bool withSlopes = false;
};

// Each run takes a copy, so `equations` may keep a memory of its own.
struct Model {
  int fields = 1; // unknown i belongs to the field i % fields
  Values start;
  int steps = 0;
  PetscReal stepSize = 1;
  std::function<void(const State &, Equations &)> equations;
  // Changes the guess before each solve. Only a loop around SNESSolve() calls it.
  std::function<void(PetscReal time, Values &guess)> prescribe = nullptr;
  std::vector<int> traces{}; // fields that are positive, and are judged by their size at the time
  int stride = 1;            // a run's path holds every so many steps
};

// Calls visit(neighbour) for the cells next to `cell` in a square that is numbered row by row.
template <class Visit>
void forEachNeighbour(int cell, int side, const Visit &visit)
{
  if (cell % side > 0) visit(cell - 1);
  if (cell % side < side - 1) visit(cell + 1);
  if (cell >= side) visit(cell - side);
  if (cell < side * (side - 1)) visit(cell + side);
}

} // namespace promise
