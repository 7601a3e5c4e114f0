// The discrete equations F = dn/dt - inflow(n) - injection = 0, in mol/day, and their Jacobian.
#pragma once

#include "face.hpp"

namespace reservoir
{

struct Source {
  Triple cell;
  PerUnknown<double> rate; // mol/day
};

// The cells at the last Jacobian evaluation.
struct Linearisation {
  std::vector<CellSlopes> cells; // by local index
  double shift = 0;
  std::int64_t count = 0; // of evaluations
};

class Flow
{
public:
  // The grid must outlive the flow.
  Flow(const Grid &grid, const Fluid &fluid);

  [[nodiscard]] const Grid &grid() const { return grid_; }
  [[nodiscard]] const Fluid &fluid() const { return fluid_; }
  [[nodiscard]] const Linearisation &linearisation() const { return linearisation_; }

  // Each rank passes all of them.
  void set_sources(std::vector<Source> sources) { sources_ = std::move(sources); }
  [[nodiscard]] const std::vector<Source> &sources() const { return sources_; }

  // 1 for each unknown, or 0 if the run never holds any of it.
  [[nodiscard]] const PerUnknown<double> &presence() const { return presence_; }
  void set_absent(int unknown) { presence_[unknown] = 0; }

  // Fills the pores with `content` moles per cubic metre. Inactive cells hold nothing.
  PetscErrorCode fill(const PerUnknown<double> &content, Vec moles) const;

  // Collective. All ranks agree on `physical`, as PETSc's line searches need them to.
  PetscErrorCode residual(Vec moles, Vec rate, Vec result, bool &physical);

  // shift I + dF/dn, into a matrix from the grid's DM.
  PetscErrorCode jacobian(Vec moles, double shift, Mat matrix);

  // Pa and a fraction, by row; NaN in inactive cells.
  PetscErrorCode pressure_and_oil_saturation(Vec moles, std::vector<double> &pressure,
                                             std::vector<double> &saturation) const;

private:
  PetscErrorCode gather(Vec moles);

  const Grid &grid_;
  Fluid fluid_;
  std::vector<Source> sources_;
  PerUnknown<double> presence_{1, 1, 1, 1};
  OwnedVec ghosted_;
  PerUnknown<double> placeholder_; // stands in for inactive cells, so that the cell loops need no branch
  std::vector<double> pressure_, oil_density_, mobility_;
  Linearisation linearisation_;
};

} // namespace reservoir
