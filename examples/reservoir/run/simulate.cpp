// From the options to a finished run. All input is checked before any file is touched.
#include "simulation.hpp"

#include "../flow/cpr.hpp"
#include "../rock/error.hpp"
#include "../rock/rock.hpp"
#include "command_line.hpp"
#include "file_names.hpp"

#include <set>

namespace reservoir
{
namespace
{

constexpr Triple long_case_grid{60, 20, 1};

// What a run is given, and the lines that say so.
struct Input {
  Settings settings;
  Grid grid;
  std::vector<WellSetting> wells;
  std::string rock_line, wells_line, note;
};

PetscErrorCode get_wells(MPI_Comm comm, const Rock &rock, Input &input)
{
  const Settings &settings = input.settings;
  std::array<Triple, 2> ends{};
  std::set<Triple> checked;
  PetscFunctionBeginUser;
  PetscCall(rock.get_active_ends(ends));
  if (!settings.well_file.empty()) {
    PetscCall(read_wells(comm, settings.well_file, rock.size(), input.wells));
    for (const WellSetting &well : input.wells)
      if (checked.insert(well.cell).second) PetscCall(rock.require_active(well.cell, "the well at " + well.origin));
    input.wells_line = text(checked.size(), " from ", settings.well_file);
  } else if (settings.well_rate > 0) {
    for (const Triple &cell : ends) input.wells.push_back({0, cell, settings.well_rate, settings.well_fractions, ""});
    input.wells_line = text("2 injectors of ", settings.well_rate, " m3/day each, in cells ", cell_text(ends[0]),
                            " and ", cell_text(ends[1]));
  } else input.wells_line = "none";
  PetscFunctionReturn(success);
}

std::string note_on_cropping(const Rock &rock)
{
  Triple rest{};
  for (int axis = 0; axis < 3; ++axis) rest[axis] = rock.field_size()[axis] - rock.origin()[axis];
  return text("-reservoir_case long simulates only ", size_text(rock.size()), " of the field's ",
              size_text(rock.field_size()), " cells; to run all of ", rest == rock.field_size() ? "it" : "the rest",
              ", add -reservoir_grid ", rest[0], ",", rest[1], ",", rest[2]);
}

// The rock's whole field is released on return.
PetscErrorCode read_input(MPI_Comm comm, Input &input)
{
  Settings &settings = input.settings;
  Rock rock;
  PetscFunctionBeginUser;
  PetscCall(check_arguments(comm));
  PetscCall(settings.read(comm));
  PetscCall(rock.load(comm, settings.run == Case::long_run ? long_case_grid : Triple{}, settings.cell_size));
  PetscCall(check_own_options(comm));
  PetscCall(check_file_names(comm, settings, rock.files()));
  PetscCall(get_wells(comm, rock, input));
  for (int axis = 0; axis < 3; ++axis) settings.grid.cell_sizes[axis] = rock.cell_sizes(axis);
  PetscCall(input.grid.create(comm, settings.grid,
                              [&](const CellBox &box, auto &cells) { return rock.get_patch(box, cells); }));

  input.rock_line = rock.description();
  if (const auto count = input.grid.raised_porosities; count > 0)
    input.rock_line +=
        text("; porosity raised to ", settings.grid.porosity_floor, " in ", count, count == 1 ? " cell" : " cells");
  if (rock.is_cropped_unasked()) input.note = note_on_cropping(rock);
  PetscFunctionReturn(success);
}

PetscErrorCode print_input(MPI_Comm comm, const Input &input)
{
  const Triple &size = input.grid.size;
  PetscMPIInt ranks = 0;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscPrintf(comm, "rock: %s\ngrid: %d %d %d\n", input.rock_line.c_str(), size[0], size[1], size[2]));
  if (!input.note.empty()) PetscCall(PetscPrintf(comm, "note: %s\n", input.note.c_str()));
  PetscCall(PetscPrintf(comm, "pore volume m3: %.9g\nwells: %s\nranks: %d\n", input.grid.total_pore_volume,
                        input.wells_line.c_str(), ranks));
  PetscFunctionReturn(success);
}

} // namespace

PetscErrorCode simulate(MPI_Comm comm)
{
  Input input;
  Summary summary;
  PetscBool help = PETSC_FALSE;
  PetscFunctionBeginUser;
  PetscCall(read_input(comm, input));
  Simulation simulation(input.grid, input.settings, input.wells);
  PetscCall(simulation.set_up());
  PetscCall(PetscOptionsHasHelp(nullptr, &help));
  if (help) {
    PetscCall(list_cpr_options(comm));
    PetscFunctionReturn(success);
  }

  PetscCall(print_input(comm, input));
  const PetscErrorCode outcome = simulation.run(input.rock_line, summary);
  if (!outcome) PetscCall(summary.print(comm));
  // A misspelt option may be why a step failed.
  if (!outcome || outcome == PETSC_ERR_NOT_CONVERGED) PetscCall(warn_of_unused_options(comm));
  PetscCall(outcome);
  PetscFunctionReturn(success);
}

} // namespace reservoir
