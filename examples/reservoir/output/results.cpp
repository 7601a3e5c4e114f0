#include "results.hpp"

#include "../xdmf.hpp"

#include <numeric>

namespace reservoir
{
namespace
{
constexpr int format_version = 1;
} // namespace

PetscErrorCode Results::create(const std::string &path, const Flow &flow, const std::string &rock_description)
{
  const Grid &grid = flow.grid();
  PetscFunctionBeginUser;
  flow_ = &flow;
  path_ = path;
  PetscCall(file_.create(grid.comm, path, "newtonpod reservoir results", format_version));
  PetscCall(file_.set_text("rock", rock_description));
  PetscCall(file_.set_text("unknowns", "water,methane,decane,co2"));

  const std::array<const char *, 3> axes{"grid/x", "grid/y", "grid/z"};
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<double> edges(grid.size[axis] + 1);
    std::partial_sum(grid.cell_sizes[axis].begin(), grid.cell_sizes[axis].end(), edges.begin() + 1);
    PetscCall(file_.write(axes[axis], "m", Slab::whole({edges.size()}), edges.data()));
  }

  std::vector<double> porosity, permeability, active, depth, pore_volume;
  for (std::size_t row = 0; row < grid.rows.size(); ++row) {
    const RockCell &cell = grid.rock[row];
    depth.push_back(cell.depth);
    pore_volume.push_back(cell.active ? grid.pore_volume[grid.rows[row].cell] : 0);
    porosity.push_back(cell.porosity);
    permeability.insert(permeability.end(), cell.permeability.begin(), cell.permeability.end());
    active.push_back(cell.active);
  }
  PetscCall(file_.write("grid/depth", "m", Slab::of_cells(grid), depth.data()));
  PetscCall(file_.write("rock/pore_volume", "m3", Slab::of_cells(grid), pore_volume.data()));
  PetscCall(file_.write("rock/transmissibility", "m3", Slab::of_cells(grid, 3), grid.transmissibility.data()));
  PetscCall(file_.write("rock/porosity", "1", Slab::of_cells(grid), porosity.data()));
  PetscCall(file_.write("rock/permeability", "m2", Slab::of_cells(grid, 3), permeability.data()));
  PetscCall(file_.write("rock/active", "1", Slab::of_cells(grid), active.data()));
  PetscFunctionReturn(success);
}

PetscErrorCode Results::add(double time, Vec moles)
{
  const Grid &grid = flow_->grid();
  const hsize_t frame = times_.size();
  const double *values = nullptr;
  std::vector<double> pressure, saturation;
  PetscFunctionBeginUser;
  PetscCall(flow_->pressure_and_oil_saturation(moles, pressure, saturation));
  PetscCall(VecGetArrayRead(moles, &values));
  PetscCall(file_.append("moles", "mol", frame, Slab::of_cells(grid, unknowns), values));
  PetscCall(VecRestoreArrayRead(moles, &values));
  PetscCall(file_.append("pressure", "Pa", frame, Slab::of_cells(grid), pressure.data()));
  PetscCall(file_.append("oil_saturation", "1", frame, Slab::of_cells(grid), saturation.data()));
  PetscCall(file_.append("time", "day", frame, Slab::whole({}), &time));
  PetscCall(file_.flush());
  times_.push_back(time);
  PetscFunctionReturn(success);
}

PetscErrorCode Results::finish()
{
  PetscFunctionBeginUser;
  PetscCall(file_.close());
  PetscCall(on_first_rank(flow_->grid().comm, [&] { return add_xdmf_views(Hdf5File::draft_of(path_)); }));
  PetscCall(file_.commit());
  PetscCall(on_first_rank(flow_->grid().comm, [&] { return write_xdmf(path_, flow_->grid().size, times_); }));
  PetscFunctionReturn(success);
}

} // namespace reservoir
