// From the options to a finished run. All input is checked before any file is touched.
#include "simulation.hpp"

#include "../rock/rock.hpp"
#include "../xdmf.hpp"

#include <filesystem>
#include <set>
#include <string_view>

namespace reservoir
{
namespace
{

namespace fs = std::filesystem;

PetscErrorCode check_file_names(MPI_Comm comm, const Settings &settings)
{
  PetscFunctionBeginUser;
  for (const std::string &path : {settings.output, settings.checkpoint})
    if (!path.empty()) PetscCall(Hdf5File::check_writable(comm, path));
  if (!settings.output.empty()) PetscCall(Hdf5File::check_writable(comm, xdmf_path(settings.output)));
  PetscCall(on_first_rank(comm, [&]() -> std::string {
    std::error_code ignored;
    const auto place = [&](const std::string &path) {
      return fs::weakly_canonical(fs::absolute(path, ignored), ignored);
    };
    if (settings.output.empty()) return "";
    for (const std::string &path : {settings.output, Hdf5File::draft_of(settings.output)}) {
      if (!settings.checkpoint.empty() && place(path) == place(settings.checkpoint))
        return "-reservoir_output and -reservoir_checkpoint must name different files";
      if (!settings.restart.empty() && fs::exists(path, ignored))
        return path +
               " exists, and a restart would replace it with the later times alone; give -reservoir_output a new name";
    }
    return "";
  }));
  PetscFunctionReturn(success);
}

PetscErrorCode get_wells(MPI_Comm comm, const Settings &settings, const Rock &rock, std::vector<WellSetting> &wells)
{
  const Triple &size = rock.size();
  std::set<Triple> checked;
  PetscFunctionBeginUser;
  if (!settings.well_file.empty()) PetscCall(read_wells(comm, settings.well_file, size, wells));
  else if (settings.well_rate > 0)
    for (const Triple &corner : {Triple{}, Triple{size[0] - 1, size[1] - 1, size[2] - 1}})
      wells.push_back({0, corner, settings.well_rate, settings.well_fractions, "a corner (see -reservoir_wells)"});
  for (const WellSetting &well : wells)
    if (checked.insert(well.cell).second) PetscCall(rock.require_active(well.cell, "the well at " + well.origin));
  PetscFunctionReturn(success);
}

// An optimised PETSc ignores a misspelt option in silence, and the run would answer another question.
PetscErrorCode refuse_unknown_options(MPI_Comm comm)
{
  PetscInt count = 0;
  char **names = nullptr, **values = nullptr;
  std::string unknown;
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  for (PetscInt n = 0; n < count; ++n)
    if (std::string_view(names[n]).find("reservoir") != std::string_view::npos) unknown = names[n];
  PetscCall(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  PetscCheck(unknown.empty(), comm, PETSC_ERR_USER_INPUT, "There is no option -%s; -help lists them", unknown.c_str());
  PetscFunctionReturn(success);
}

// The rock's whole field is released on return.
PetscErrorCode read_input(MPI_Comm comm, Settings &settings, Grid &grid, std::vector<WellSetting> &wells,
                          std::string &description)
{
  Rock rock;
  PetscFunctionBeginUser;
  PetscCall(settings.read(comm));
  PetscCall(check_file_names(comm, settings));
  PetscCall(rock.load(comm, settings.run == Case::long_run ? Triple{60, 20, 1} : Triple{}));
  PetscCall(refuse_unknown_options(comm));
  description = rock.description();
  for (int axis = 0; axis < 3; ++axis) {
    settings.grid.cell_sizes[axis] = rock.cell_sizes(axis);
    if (settings.cell_size) settings.grid.cell_sizes[axis].assign(rock.size()[axis], (*settings.cell_size)[axis]);
  }
  PetscCall(get_wells(comm, settings, rock, wells));
  PetscCall(
      grid.create(comm, settings.grid, [&](const CellBox &box, auto &cells) { return rock.get_patch(box, cells); }));
  PetscFunctionReturn(success);
}

} // namespace

PetscErrorCode simulate(MPI_Comm comm)
{
  Settings settings;
  Grid grid;
  std::vector<WellSetting> wells;
  std::string description;
  Summary summary;
  PetscMPIInt ranks = 0;
  PetscBool help = PETSC_FALSE;
  PetscFunctionBeginUser;
  PetscCall(read_input(comm, settings, grid, wells, description));
  Simulation simulation(grid, settings, wells);
  PetscCall(simulation.set_up());
  PetscCall(PetscOptionsHasHelp(nullptr, &help));
  if (help) PetscFunctionReturn(success);

  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscPrintf(comm, "rock: %s\ngrid: %d %d %d\nranks: %d\n", description.c_str(), grid.size[0], grid.size[1],
                        grid.size[2], ranks));
  PetscCall(simulation.run(description, summary));
  PetscCall(summary.print(comm));
  PetscFunctionReturn(success);
}

} // namespace reservoir
