#include "help.hpp"

#include "../rock/error.hpp"

#include <newtonpod.h>

#include <string_view>

namespace reservoir
{

const char *const introduction = R"(CO2 injection into an oil reservoir: for water and each oil component,

  dC/dt = -div N + Q,    N = -C_phase (k_r / mu) K (grad P - rho g grad z),

with the pressure from the volume balance and the Peng-Robinson equation. Time is in days.
It solves with -snes_type newtonpod unless told otherwise. -pc_type cpr is its own preconditioner.

)";

namespace
{

constexpr const char *usage = R"(Usage: [mpiexec -n N] reservoir [-option value]...

  reservoir -pc_type cpr -reservoir_output short.h5
  reservoir -pc_type cpr -reservoir_rock MODEL.DATA -ts_dt 30 -ts_max_time 360

Rock (default: a synthetic field of 60 x 220 x 1 cells)
  -reservoir_rock FILE[,FILE...]  an Eclipse deck, property files, or SPE10's files. Only the
                                  grid and rock are read: the fluids and wells are our own
  -reservoir_rock_dims ni,nj,nk   the size, if the files do not state it
  -reservoir_grid ni,nj,nk        simulate a box of this size...
  -reservoir_origin i,j,k         ...from this cell, counted from 1
  -reservoir_porosity X           a uniform porosity, as a fraction
  -reservoir_cell_size dx,dy,dz   uniform cells, in m

Wells (default: injectors in the first and the last active cell)
  -reservoir_well_rate X          of each, in m3/day (0.11)
  -reservoir_wells FILE           lines of "day i j k rate methane decane co2", in their place

Time
  -reservoir_case short|long      8 days, or 5 years on at most 60 x 20 x 1 cells (short)
  -ts_max_time DAYS               the end
  -ts_dt DAYS                     the step; in the long case, the first step

Files
  -reservoir_output FILE.h5       results, for reservoir-plot and ParaView
  -reservoir_output_interval DAYS between stored times; 0 stores every step
  -reservoir_checkpoint FILE.h5   save the state every 100 steps, and at the end
  -reservoir_restart FILE.h5      go on from a checkpoint

Solvers
  -snes_type newtonls             plain Newton, to compare with
  -pc_type cpr                    a faster linear solver, above all for long steps

  -h, --help                      print this text
  --version                       print the version
  -help                           list all options: the fluid's, CPR's and PETSc's
)";

std::string petsc_version()
{
  PetscInt major = 0, minor = 0, patch = 0;
  return PetscGetVersionNumber(&major, &minor, &patch, nullptr) ? "of an unknown version"
                                                                : text(major, ".", minor, ".", patch);
}

} // namespace

std::string requested_text(int argc, const char *const *argv)
{
  for (int n = 1; n < argc; ++n) {
    const std::string_view word = argv[n];
    if (word == "--help" || word == "-h") return text(introduction, usage);
    if (word == "--version")
      return text("reservoir (newtonpod) ", NEWTONPOD_VERSION_MAJOR, ".", NEWTONPOD_VERSION_MINOR, ".",
                  NEWTONPOD_VERSION_PATCH, ", with PETSc ", petsc_version(), "\n");
  }
  return "";
}

} // namespace reservoir
