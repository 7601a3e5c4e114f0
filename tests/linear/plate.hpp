// A host with long linear solves: diffusion on a square of cells, under sources that jump about,
//
//   F(x, t) = A x + reaction x^3 - source(t).
//
// With two fields, each feeds the other in the same cell.
#pragma once

#include "harness/tools.hpp"

namespace harness
{

struct Plate {
  PetscInt side = 36, fields = 1;
  MatType type = MATAIJ;
  bool declaresFields = false; // by a block size
  bool interleaved = true;     // or else each rank holds one field after the other
  PetscReal decay = 1e-3;      // the walls are closed, so with no decay and no reaction A annihilates constants
  bool declaresNullSpace = true;
  PetscReal reaction = 1e-4;
  PetscReal equationUnit = 1, unknownUnit = 1; // of the second field
};

class PlateHost
{
public:
  PlateHost(const Plate &description, const std::string &optionText, const std::function<void(SNES)> &customise = {});

  // Gives the SNES a problem, as at the start or after SNESReset().
  void attach(const Plate &description);
  // Solves `count` systems, and expects each field's residual to be small. Returns the Krylov iterations.
  PetscInt march(int count = 8);
  [[nodiscard]] std::string view() const;
  [[nodiscard]] KSP ksp() const { return get(SNESGetKSP, snes); }

  Options options;
  Plate plate;
  PetscInt reach = 1;    // cells this far apart along a row are coupled too
  PetscReal heating = 1; // multiplies the sources after each solve
  PetscInt residuals = 0;
  Owned<Vec> x;
  Owned<SNES> snes;

private:
  [[nodiscard]] PetscInt indexOf(PetscInt cell, PetscInt field) const;
  [[nodiscard]] PetscReal unitOfRow(PetscInt field) const { return field ? plate.equationUnit : 1; }
  [[nodiscard]] PetscReal unitOfColumn(PetscInt field) const { return field ? plate.unknownUnit : 1; }
  void forEachUnknown(const std::function<void(PetscInt cell, PetscInt field, PetscInt local)> &visit) const;
  [[nodiscard]] Owned<Mat> assembleTransport() const;
  void moveSources();
  void evaluate(Vec point, Vec residual) const;
  void differentiate(Vec point) const;
  [[nodiscard]] std::vector<PetscReal> fieldResiduals() const;

  std::vector<PetscInt> firstCells_; // of each rank, and the end
  PetscInt solves_ = 0, assembledReach_ = 1;
  PetscReal strength_ = 1;
  Owned<Vec> source_;
  Owned<Mat> transport_, jacobian_;
};

// The number that follows `name: ` in a view, or -1.
PetscInt figureOf(const std::string &view, const std::string &name);

} // namespace harness
