#include "rock.hpp"

#include "../owned.hpp"
#include "options.hpp"

#include <algorithm>
#include <limits>

namespace reservoir
{
namespace
{

// Four unknowns a cell must fit PETSc's indices, and a patch must fit one MPI message.
constexpr int most_cells = std::numeric_limits<int>::max() / 4;

PetscErrorCode broadcast(MPI_Comm comm, std::string &string)
{
  int length = static_cast<int>(string.size());

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(&length, 1, MPI_INT, 0, comm));
  string.resize(length);
  PetscCallMPI(MPI_Bcast(string.data(), length, MPI_CHAR, 0, comm));
  PetscFunctionReturn(success);
}

// Runs `work` on rank 0, and turns an exception there into the same error on every rank.
template <class Work>
PetscErrorCode on_first_rank(MPI_Comm comm, Work work)
{
  PetscMPIInt rank = 0;
  std::string failure;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  try {
    if (rank == 0) work();
  } catch (const std::bad_alloc &) {
    failure = "there is not enough memory for the rock field";
  } catch (const std::exception &error) {
    failure = error.what();
  }
  PetscCall(broadcast(comm, failure));
  PetscCheck(failure.empty(), comm, PETSC_ERR_USER_INPUT, "%s", failure.c_str());
  PetscFunctionReturn(success);
}

bool contains(const Triple &size, const CellBox &box)
{
  for (std::size_t axis = 0; axis < 3; ++axis)
    if (box.first.at(axis) < 0 || box.size.at(axis) < 0 || box.size.at(axis) > size.at(axis) - box.first.at(axis))
      return false;
  return true;
}

Triple shifted(const Triple &cell, const Triple &by)
{
  return {cell[0] + by[0], cell[1] + by[1], cell[2] + by[2]};
}

// The synthetic field has no edge, so unless its size is given it grows to hold the box.
Triple synthetic_size(const RockOptions &options)
{
  if (options.request.size != Triple{}) return options.request.size;
  Triple size = SyntheticField::default_size;
  for (std::size_t axis = 0; axis < 3; ++axis)
    size.at(axis) = std::max(size.at(axis), options.origin.at(axis) + std::max(options.grid.at(axis), 1));
  return size;
}

PetscErrorCode choose_box(MPI_Comm comm, const RockOptions &options, const Triple &field, const Triple &suggested,
                          CellBox &box)
{
  PetscFunctionBeginUser;
  box = {options.origin, options.grid};
  PetscCheck(contains(field, {box.first, {1, 1, 1}}), comm, PETSC_ERR_USER_INPUT,
             "-reservoir_origin %s lies outside the field of %s cells", cell_text(box.first).c_str(),
             size_text(field).c_str());
  if (options.grid == Triple{})
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const int rest = field.at(axis) - box.first.at(axis);
      box.size.at(axis) = suggested.at(axis) > 0 ? std::min(suggested.at(axis), rest) : rest;
    }
  PetscCheck(contains(field, box), comm, PETSC_ERR_USER_INPUT,
             "-reservoir_grid: %s cells from cell %s do not fit in the field of %s cells", size_text(box.size).c_str(),
             cell_text(box.first).c_str(), size_text(field).c_str());
  PetscCheck(1.0 * box.size[0] * box.size[1] * box.size[2] <= most_cells, comm, PETSC_ERR_USER_INPUT,
             "-reservoir_grid or -reservoir_rock_dims asks for %s cells, but the limit is %d",
             size_text(box.size).c_str(), most_cells);
  PetscFunctionReturn(success);
}

std::string describe(const RockOptions &options, const RockField *field, const CellBox &box)
{
  const RockRequest &request = options.request;
  std::string line = request.paths.empty() ? text("synthetic field, seed ", options.seed) : request.paths[0];
  for (std::size_t n = 1; n < request.paths.size(); ++n) line += ", " + request.paths[n];
  if (field != nullptr && box.size != field->size())
    line += text("; cells ", cell_text(box.first), " to ",
                 cell_text(shifted(shifted(box.first, box.size), {-1, -1, -1})), " of its ", size_text(field->size()));
  if (request.uniform_porosity > 0) line += text("; uniform porosity ", request.uniform_porosity);
  if (const auto &size = request.uniform_size)
    line += text("; uniform cells of ", (*size)[0], " x ", (*size)[1], " x ", (*size)[2], " m");
  if (field == nullptr) return line;
  for (const std::string &remark : field->remarks()) line += "; " + remark;
  for (std::size_t n = 0; n < field->assumptions().size(); ++n)
    line += (n == 0 ? "; assumed " : ", ") + field->assumptions()[n];
  return line;
}

template <class Field>
void fill_patch(const Field &field, const CellBox &box, std::vector<RockCell> &cells)
{
  cells.clear();
  cells.reserve(cell_count(box.size));
  for_each_cell(box, [&](const Triple &index) { cells.push_back(field.cell(index)); });
}

// Rank 0 cuts out each rank's box in turn. `field` is null on the others.
PetscErrorCode scatter_patches(MPI_Comm comm, const RockField *field, const CellBox &box, std::vector<RockCell> &cells)
{
  PetscMPIInt ranks = 0, tag = 0;
  MPI_Comm inner = MPI_COMM_NULL;
  MPI_Datatype cell_type = MPI_DATATYPE_NULL;

  PetscFunctionBeginUser;
  PetscCall(PetscCommDuplicate(comm, &inner, &tag));
  PetscCallMPI(MPI_Comm_size(inner, &ranks));
  std::vector<CellBox> boxes(field != nullptr ? ranks : 0);
  PetscCallMPI(MPI_Gather(&box, sizeof box, MPI_BYTE, boxes.data(), sizeof box, MPI_BYTE, 0, inner));
  PetscCallMPI(MPI_Type_contiguous(sizeof(RockCell), MPI_BYTE, &cell_type));
  PetscCallMPI(MPI_Type_commit(&cell_type));
  if (field != nullptr) {
    for (PetscMPIInt rank = ranks - 1; rank >= 0; --rank) { // its own comes last, and stays in `cells`
      fill_patch(*field, boxes[rank], cells);
      const auto count = static_cast<PetscMPIInt>(cells.size());
      if (rank > 0) PetscCallMPI(MPI_Send(cells.data(), count, cell_type, rank, tag, inner));
    }
  } else {
    cells.resize(cell_count(box.size));
    const auto count = static_cast<PetscMPIInt>(cells.size());
    PetscCallMPI(MPI_Recv(cells.data(), count, cell_type, 0, tag, inner, MPI_STATUS_IGNORE));
  }
  PetscCallMPI(MPI_Type_free(&cell_type));
  PetscCall(PetscCommDestroy(&inner));
  PetscFunctionReturn(success);
}

} // namespace

PetscErrorCode Rock::load(MPI_Comm comm, const Triple &suggested_grid, const std::optional<CellSize> &cell_size)
{
  RockOptions options;

  PetscFunctionBeginUser;
  PetscCall(get_rock_options(comm, options));
  options.request.uniform_size = cell_size;
  comm_ = comm;
  from_files_ = !options.request.paths.empty();
  uniform_porosity_ = options.request.uniform_porosity;
  seed_ = options.seed;
  field_.reset();

  field_size_ = synthetic_size(options);
  PetscCall(on_first_rank(comm, [&] {
    if (from_files_) field_ = std::make_shared<const RockField>(read_rock(options.request));
    if (field_) field_size_ = field_->size();
  }));
  PetscCallMPI(MPI_Bcast(field_size_.data(), 3, MPI_INT, 0, comm));
  PetscCall(choose_box(comm, options, field_size_, suggested_grid, box_));
  cropped_unasked_ = from_files_ && options.grid == Triple{} && shifted(box_.first, box_.size) != field_size_;
  description_ = describe(options, field_.get(), box_);
  PetscCall(broadcast(comm, description_));

  for (int axis = 0; axis < 3; ++axis) {
    auto &sizes = cell_sizes_.at(axis);
    sizes.assign(box_.size.at(axis), cell_size.value_or(spe10_cell_size).at(axis));
    if (field_) std::copy_n(field_->cell_sizes(axis).begin() + box_.first.at(axis), sizes.size(), sizes.begin());
    PetscCallMPI(MPI_Bcast(sizes.data(), box_.size.at(axis), MPI_DOUBLE, 0, comm));
  }
  PetscFunctionReturn(success);
}

PetscErrorCode Rock::get_patch(const CellBox &patch, std::vector<RockCell> &cells) const
{
  int inside = contains(box_.size, patch) ? 1 : 0;

  PetscFunctionBeginUser;
  PetscCheck(comm_ != MPI_COMM_NULL, PETSC_COMM_SELF, PETSC_ERR_ORDER, "Call Rock::load() first");
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &inside, 1, MPI_INT, MPI_MIN, comm_));
  PetscCheck(inside, comm_, PETSC_ERR_ARG_OUTOFRANGE, "A patch reaches outside the simulated box");
  const CellBox box{shifted(patch.first, box_.first), patch.size};
  if (from_files_) {
    PetscCall(scatter_patches(comm_, field_.get(), box, cells));
    PetscFunctionReturn(success);
  }
  fill_patch(SyntheticField(seed_), box, cells);
  auto cell = cells.begin();
  for_each_cell(box, [&](const Triple &index) {
    if (uniform_porosity_ > 0) cell->porosity = uniform_porosity_;
    cell++->depth = (index[2] + 0.5) * cell_sizes_[2][0];
  });
  PetscFunctionReturn(success);
}

std::vector<std::string> Rock::files() const
{
  return field_ ? field_->files() : std::vector<std::string>();
}

PetscErrorCode Rock::get_active_ends(std::array<Triple, 2> &ends) const
{
  PetscFunctionBeginUser;
  ends = {Triple{}, shifted(box_.size, {-1, -1, -1})};
  PetscCall(on_first_rank(comm_, [&] {
    if (!field_) return;
    bool found = false;
    for_each_cell({{}, box_.size}, [&](const Triple &cell) {
      if (!field_->is_active(shifted(cell, box_.first))) return;
      ends = {found ? ends[0] : cell, cell};
      found = true;
    });
    if (!found)
      throw RockError(text(field_->why_inactive(box_.first), " leaves no cell of the simulated box active; choose "
                                                             "another with -reservoir_origin and -reservoir_grid"));
  }));
  PetscCallMPI(MPI_Bcast(ends.data(), sizeof ends, MPI_BYTE, 0, comm_));
  PetscFunctionReturn(success);
}

PetscErrorCode Rock::require_active(const Triple &cell, const std::string &what) const
{
  PetscFunctionBeginUser;
  PetscCheck(comm_ != MPI_COMM_NULL, PETSC_COMM_SELF, PETSC_ERR_ORDER, "Call Rock::load() first");
  PetscCheck(contains(box_.size, {cell, {1, 1, 1}}), comm_, PETSC_ERR_USER_INPUT,
             "%s is in cell %s, outside the grid of %s cells", what.c_str(), cell_text(cell).c_str(),
             size_text(box_.size).c_str());
  PetscCall(on_first_rank(comm_, [&] {
    const Triple in_field = shifted(cell, box_.first);
    const std::string cause = field_ ? field_->why_inactive(in_field) : "";
    if (cause.empty()) return;
    throw RockError(text(cause, " makes cell ", cell_text(in_field), " of the field inactive, but ", what,
                         " is in it; move the well or the simulated box"));
  }));
  PetscFunctionReturn(success);
}

} // namespace reservoir
