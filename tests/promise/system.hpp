// A model as PETSc's vectors, matrix and callbacks, in a host's units and ordering.
#pragma once

#include "host.hpp"

#include "harness/tools.hpp"

#include <petscts.h>

namespace promise
{

class System
{
public:
  System(Model equations, Presentation how);

  // A SNES gets the equations of backward Euler, from the last accepted step.
  void attach(SNES snes);
  void attach(TS ts);

  // Sets the time that the next SNESSolve() reaches, and lets the model write to the guess.
  void beginStep(PetscReal time, PetscReal stepSize);
  void acceptStep();
  [[nodiscard]] int acceptedSteps() const { return accepted; }

  // Read and set `x`, in the model's units and order.
  Values solution();
  void write(const Values &values);

  // The norm of the residual at the guess. The solver is not charged for it, and the model does not remember it.
  PetscReal firstNorm();
  [[nodiscard]] PetscInt jacobians() const { return result.jacobians; }
  // All but the Krylov iterations.
  [[nodiscard]] Outcome outcome(SNES snes) const;

  harness::Owned<Vec> x;
  harness::Owned<Mat> matrix;
  std::function<void(Vec point)> beforeResidual; // in the callback of a SNES

private:
  [[nodiscard]] PetscReal unknownFactor(int unknown) const { return shown.unknownFactors[unknown % model.fields]; }
  [[nodiscard]] PetscReal equationFactor(int unknown) const { return shown.equationFactors[unknown % model.fields]; }
  [[nodiscard]] bool owns(PetscInt row) const { return row >= first && row < end; }

  void createMatrix();
  void read(Vec vector, Values &values);
  void evaluate(Vec point, Vec rate, bool inJacobian);
  PetscErrorCode formResidual(Vec point, Vec rate, Vec residual);
  PetscErrorCode formJacobian(Vec point, Vec rate, Mat outer, Mat inner);

  Model model;
  Presentation shown;
  std::vector<PetscInt> rowOf;
  PetscInt first = 0, end = 0;
  harness::Owned<Vec> whole;
  harness::Owned<VecScatter> scatter;
  State state;
  Values old;
  int accepted = 0;
  Equations terms;
  Outcome result;
};

} // namespace promise
