// The rock of the simulated box, from files or from the synthetic field, as the options choose.
//
// Cell indices count from 0 at the first cell of the simulated box. Only rank 0 reads files and holds their field; the
// synthetic field is computed patch by patch. An error in the input is raised on every rank.
#pragma once

#include "cell.hpp"

#include <petscsys.h>

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace reservoir
{

class RockField;

class Rock
{
public:
  // Collective. Reads -reservoir_rock, -reservoir_rock_dims, -reservoir_rock_seed, -reservoir_porosity, -reservoir_grid
  // and -reservoir_origin. Without -reservoir_grid the box is `suggested_grid`, cut to the field; 0 stands for all.
  // A cell size replaces the field's widths.
  PetscErrorCode load(MPI_Comm comm, const Triple &suggested_grid = {}, const std::optional<CellSize> &cell_size = {});

  // The number of cells in the simulated box, and where in the field it starts.
  [[nodiscard]] const Triple &size() const { return box_.size; }
  [[nodiscard]] const Triple &origin() const { return box_.first; }

  // The size()[axis] cell widths along an axis, in metres.
  [[nodiscard]] const std::vector<double> &cell_sizes(int axis) const { return cell_sizes_.at(axis); }

  // One line that says where the rock comes from and what was assumed. It starts with "synthetic" for that field.
  [[nodiscard]] const std::string &description() const { return description_; }

  // The size of the whole field, and whether the suggested grid left out a part of what the files give.
  [[nodiscard]] const Triple &field_size() const { return field_size_; }
  [[nodiscard]] bool is_cropped_unasked() const { return cropped_unasked_; }

  // On rank 0, every file that was read, included ones too.
  [[nodiscard]] std::vector<std::string> files() const;

  // Collective. The first and the last active cell of the simulated box, with i fastest. It is an error if there is
  // none.
  PetscErrorCode get_active_ends(std::array<Triple, 2> &ends) const;

  // Collective; each rank asks for its own part of the simulated box, and parts may overlap. Cells come i fastest.
  PetscErrorCode get_patch(const CellBox &patch, std::vector<RockCell> &cells) const;

  // Collective, with the same arguments on every rank. If the cell is inactive, raises an error that names `what`
  // (such as "well 2") and the file and line that made it so.
  PetscErrorCode require_active(const Triple &cell, const std::string &what) const;

private:
  MPI_Comm comm_ = MPI_COMM_NULL;
  CellBox box_;
  Triple field_size_{};
  std::array<std::vector<double>, 3> cell_sizes_;
  std::string description_;
  bool from_files_ = false, cropped_unasked_ = false;
  double uniform_porosity_ = 0; // 0 where the field has its own
  int seed_ = 0;
  std::shared_ptr<const RockField> field_; // on rank 0, when the rock comes from files
};

} // namespace reservoir
