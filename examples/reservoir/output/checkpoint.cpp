#include "checkpoint.hpp"

#include "hdf5_file.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace reservoir
{
namespace
{

constexpr const char *format = "newtonpod reservoir checkpoint";
constexpr int format_version = 1;

// Each bit of the value and of its place changes about half the bits of the result.
std::uint64_t scramble(std::uint64_t place, double value)
{
  constexpr std::uint64_t odd = 0x9E3779B97F4A7C15; // 2^64 over the golden ratio
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  bits += odd * place;
  for (int round = 0; round < 3; ++round) bits = odd * (bits ^ bits >> 32U);
  return bits;
}

// A checkpoint as one rank holds it.
struct Content {
  std::vector<double> time{0}, next_step{0}, steps{0}, checksum{0}, expected_moles, moles, pore_volume;

  struct Dataset {
    const char *name, *units;
    Slab slab;
    std::vector<double> *values;
  };

  explicit Content(const Grid &grid)
      : expected_moles(unknowns), moles(unknowns * grid.rows.size()), pore_volume(grid.rows.size())
  {
    for (std::size_t row = 0; row < grid.rows.size(); ++row)
      if (grid.rock[row].active) pore_volume[row] = grid.pore_volume[grid.rows[row].cell];
  }

  std::vector<Dataset> datasets(const Grid &grid)
  {
    return {{"time", "day", Slab::whole({}), &time},
            {"next_step", "day", Slab::whole({}), &next_step},
            {"steps", "1", Slab::whole({}), &steps},
            {"checksum", "1", Slab::whole({}), &checksum},
            {"expected_moles", "mol", Slab::whole({unknowns}), &expected_moles},
            {"moles", "mol", Slab::of_cells(grid, unknowns), &moles},
            {"pore_volume", "m3", Slab::of_cells(grid), &pore_volume}};
  }

  PetscErrorCode read(const std::string &path, const Grid &grid)
  {
    Hdf5File file;
    PetscFunctionBeginUser;
    PetscCall(file.open(grid.comm, path, format, format_version));
    for (const Dataset &dataset : datasets(grid))
      PetscCall(file.read(dataset.name, dataset.slab, dataset.values->data()));
    PetscFunctionReturn(success);
  }

  // HDF5 checks only its own records. This sum over the values is the same on any number of ranks.
  PetscErrorCode compute_checksum(const Grid &grid, double &result) const
  {
    std::uint64_t sum = 0, place = 0;
    PetscFunctionBeginUser;
    for_each_cell(grid.owned, [&](const Triple &cell) {
      const std::size_t row = grid.row_of(cell), first = (unknowns + 1) * cell_offset(grid.size, cell);
      for (int m = 0; m < unknowns; ++m) sum += scramble(first + m, moles[unknowns * row + m]);
      sum += scramble(first + unknowns, pore_volume[row]);
    });
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, grid.comm));
    for (const auto *list : {&time, &next_step, &steps, &expected_moles})
      for (const double value : *list) sum += scramble(--place, value);
    result = static_cast<double>(sum >> 12U); // as many bits as a double holds
    PetscFunctionReturn(success);
  }

  [[nodiscard]] auto tied() const
  {
    return std::tie(time, next_step, steps, checksum, expected_moles, moles, pore_volume);
  }
};

PetscErrorCode require(MPI_Comm comm, bool holds, const std::string &path, const char *otherwise)
{
  int everywhere = holds;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &everywhere, 1, MPI_INT, MPI_MIN, comm));
  PetscCheck(everywhere, comm, PETSC_ERR_FILE_UNEXPECTED, "%s: %s", path.c_str(), otherwise);
  PetscFunctionReturn(success);
}

} // namespace

PetscErrorCode write_checkpoint(const std::string &path, const Grid &grid, const Position &position, Vec moles)
{
  Content content(grid), stored(grid);
  Hdf5File file;
  const double *values = nullptr;
  PetscFunctionBeginUser;
  content.time = {position.time};
  content.next_step = {position.next_step};
  content.steps = {static_cast<double>(position.steps)};
  content.expected_moles.assign(position.expected_moles.begin(), position.expected_moles.end());
  PetscCall(VecGetArrayRead(moles, &values));
  std::copy_n(values, content.moles.size(), content.moles.begin());
  PetscCall(VecRestoreArrayRead(moles, &values));
  PetscCall(content.compute_checksum(grid, content.checksum[0]));

  PetscCall(file.create(grid.comm, path, format, format_version));
  for (const auto &dataset : content.datasets(grid))
    PetscCall(file.write(dataset.name, dataset.units, dataset.slab, dataset.values->data()));
  PetscCall(file.close());
  PetscCall(stored.read(Hdf5File::draft_of(path), grid));
  PetscCall(require(grid.comm, stored.tied() == content.tied(), Hdf5File::draft_of(path),
                    "it does not hold what was written; is the disk full?"));
  PetscCall(file.commit());
  PetscFunctionReturn(success);
}

PetscErrorCode read_checkpoint(const std::string &path, const Grid &grid, Position &position, Vec moles)
{
  Content content(grid);
  const std::vector<double> pore_volume = content.pore_volume;
  double *values = nullptr;
  double checksum = 0;
  PetscFunctionBeginUser;
  PetscCall(content.read(path, grid));
  PetscCall(content.compute_checksum(grid, checksum));
  PetscCall(
      require(grid.comm, checksum == content.checksum[0], path, "it is damaged: its values do not match its checksum"));
  const auto close = [](double a, double b) { return std::abs(a - b) <= 1e-10 * a; };
  PetscCall(require(grid.comm, std::equal(pore_volume.begin(), pore_volume.end(), content.pore_volume.begin(), close),
                    path,
                    "its pore volumes are not this run's; give the rock and grid options that it was written with"));
  const double steps = content.steps[0];
  const bool sound = content.time[0] >= 0 && content.next_step[0] > 0 && steps >= 0 &&
                     steps < std::numeric_limits<int>::max() && std::isfinite(content.time[0] + content.next_step[0]);
  PetscCall(require(grid.comm, sound, path, "its time, step size or step count is damaged"));

  position = {content.time[0], content.next_step[0], static_cast<PetscInt>(steps), {}};
  std::copy(content.expected_moles.begin(), content.expected_moles.end(), position.expected_moles.begin());
  PetscCall(VecGetArrayWrite(moles, &values));
  std::copy(content.moles.begin(), content.moles.end(), values);
  PetscCall(VecRestoreArrayWrite(moles, &values));
  PetscFunctionReturn(success);
}

} // namespace reservoir
