#include "settings.hpp"

#include "../flow/wells.hpp"
#include "command_line.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace reservoir
{
namespace
{

struct Range {
  double low, high;
};

constexpr Range fraction{0, 1};

// Reads and checks options between PetscOptionsBegin() and PetscOptionsEnd(). PETSc's macros need the member's name.
template <class Items>
struct Reader {
  MPI_Comm comm;
  Items PetscOptionsObject;

  PetscErrorCode numbers(const std::string &name, const char *text, Range range, double *values, int count) const
  {
    std::vector<double> given(values, values + count);
    std::array<char, 256> typed{};
    PetscBool present = PETSC_FALSE;
    PetscInt found = count;
    PetscFunctionBeginUser;
    PetscCall(PetscOptionsGetString(nullptr, nullptr, name.c_str(), typed.data(), typed.size(), &present));
    PetscCheck(!present || (typed[0] && std::count(typed.begin(), typed.end(), ',') == count - 1), comm,
               PETSC_ERR_USER_INPUT, "%s takes %d %s, not \"%s\"", name.c_str(), count,
               count == 1 ? "number" : "numbers with commas between them", typed.data());
    PetscCheck(std::strspn(typed.data(), "0123456789+-.,eE") == std::strlen(typed.data()), comm, PETSC_ERR_USER_INPUT,
               "%s takes numbers, not \"%s\"", name.c_str(), typed.data());
    PetscCall(PetscOptionsRealArray(name.c_str(), text, nullptr, given.data(), &found, nullptr));
    if (!present) PetscFunctionReturn(success);
    for (int n = 0; n < count; ++n) {
      PetscCheck(found == count && given[n] >= range.low && given[n] <= range.high, comm, PETSC_ERR_USER_INPUT,
                 "%s takes values from %.9g to %.9g, not \"%s\"", name.c_str(), range.low, range.high, typed.data());
      values[n] = given[n];
    }
    PetscFunctionReturn(success);
  }

  PetscErrorCode number(const char *name, const char *text, Range range, double &value) const
  {
    return numbers(name, text, range, &value, 1);
  }

  template <class Integer>
  PetscErrorCode whole(const char *name, const char *text, Range range, Integer &value) const
  {
    double real = value;
    PetscFunctionBeginUser;
    PetscCall(number(name, text, range, real));
    PetscCheck(real == std::floor(real), comm, PETSC_ERR_USER_INPUT, "%s takes a whole number", name);
    value = static_cast<Integer>(real);
    PetscFunctionReturn(success);
  }

  // A flag needs no value, so it would take a file name that follows it for one.
  template <class Flag>
  PetscErrorCode flag(const char *name, const char *text, Flag &value) const
  {
    std::array<char, 256> typed{};
    PetscBool given = value == true ? PETSC_TRUE : PETSC_FALSE, present = PETSC_FALSE;
    PetscFunctionBeginUser;
    PetscCall(PetscOptionsGetString(nullptr, nullptr, name, typed.data(), typed.size(), nullptr));
    PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
    const PetscErrorCode error = PetscOptionsBool(name, text, nullptr, given, &given, &present);
    PetscCall(PetscPopErrorHandler());
    PetscCheck(!error, comm, PETSC_ERR_USER_INPUT, "%s takes 1, 0 or no value, not \"%s\"", name, typed.data());
    if (present) value = given == PETSC_TRUE;
    PetscFunctionReturn(success);
  }

  PetscErrorCode warn_if_given(const char *name, const char *because) const
  {
    PetscBool present = PETSC_FALSE;
    PetscFunctionBeginUser;
    PetscCall(PetscOptionsHasName(nullptr, nullptr, name, &present));
    if (present) PetscCall(warn(comm, std::string(name) + " has no effect " + because));
    PetscFunctionReturn(success);
  }

  PetscErrorCode fractions(const char *name, const char *text, PerComponent<double> &values) const
  {
    PetscFunctionBeginUser;
    PetscCall(numbers(name, text, fraction, values.data(), oil_components));
    PetscCheck(are_fractions(values), comm, PETSC_ERR_USER_INPUT, "The mole fractions of %s must add up to 1", name);
    PetscFunctionReturn(success);
  }

  PetscErrorCode path(const char *name, const char *text, std::string &value) const
  {
    std::array<char, PETSC_MAX_PATH_LEN> buffer{};
    PetscBool present = PETSC_FALSE;
    PetscFunctionBeginUser;
    PetscCall(PetscOptionsString(name, text, nullptr, "", buffer.data(), buffer.size(), &present));
    PetscCheck(!present || buffer[0], comm, PETSC_ERR_USER_INPUT, "%s needs a file name", name);
    value = buffer.data();
    PetscFunctionReturn(success);
  }

  PetscErrorCode read_case(Settings &settings) const
  {
    const std::array<const char *, 2> names{"short", "long"};
    PetscInt chosen = 0;
    PetscFunctionBeginUser;
    PetscCall(PetscOptionsEList("-reservoir_case",
                                "8 days in fixed steps, or 5 years on at most 60 x 20 x 1 cells with step control",
                                nullptr, names.data(), names.size(), names[0], &chosen, nullptr));
    if (chosen == 1) {
      settings.run = Case::long_run;
      settings.step_change = 0.05;
      settings.mass_balance = 1e-6;
      settings.pressure_correction = true;
      settings.output_interval = 73;
    }
    PetscCall(number("-reservoir_step_change",
                     "Change of saturation or mole fraction that a step aims at; 0: fixed steps", fraction,
                     settings.step_change));
    PetscCall(number("-reservoir_mass_balance", "Relative error in each total that the run may gather; 0: no limit",
                     fraction, settings.mass_balance));
    PetscCall(flag("-reservoir_pressure_correction",
                   "Give each cell the pressure that its Newton update aimed at; if not given, from when Newton cycles",
                   settings.pressure_correction));
    PetscFunctionReturn(success);
  }

  PetscErrorCode read_grid(Settings &settings) const
  {
    CellSize size{};
    PetscFunctionBeginUser;
    PetscCall(
        numbers("-reservoir_cell_size", "Along i, j and k in m, in place of the rock's", {1e-4, 1e6}, size.data(), 3));
    if (size[0] > 0) settings.cell_size = size;
    PetscCall(number("-reservoir_porosity_floor", "Least porosity of an active cell", {1e-9, 1},
                     settings.grid.porosity_floor));
    PetscCall(number("-reservoir_gravity", "m/s2", {0, 1000}, settings.grid.gravity));
    PetscFunctionReturn(success);
  }

  PetscErrorCode read_fluid(FluidSettings &fluid) const
  {
    PetscFunctionBeginUser;
    PetscCall(number("-reservoir_temperature", "K", {200, 1000}, fluid.temperature));
    PetscCall(number("-reservoir_water_density", "kg/m3", {100, 1e4}, fluid.water_density));
    PetscCall(number("-reservoir_water_viscosity", "Pa s", {1e-6, 0.1}, fluid.water_viscosity));
    PetscCall(number("-reservoir_residual_water", "Saturation below which water is immobile", fraction,
                     fluid.residual_water));
    PetscCall(
        number("-reservoir_residual_oil", "Saturation below which oil is immobile", fraction, fluid.residual_oil));
    PetscCheck(fluid.residual_water + fluid.residual_oil < 1, comm, PETSC_ERR_USER_INPUT,
               "-reservoir_residual_water and -reservoir_residual_oil must add up to less than 1");
    PetscCall(whole("-reservoir_corey_exponent", "Of both relative permeabilities", {1, largest_corey_exponent},
                    fluid.corey_exponent));
    PetscCall(numbers("-reservoir_interactions", "Methane-decane, methane-CO2, decane-CO2", {-1, 1},
                      fluid.interactions.data(), oil_components));
    for (int m = 0; m < oil_components; ++m) {
      const std::string name = std::string("-reservoir_") + unknown_names[m + 1];
      Component &c = fluid.components[m];
      std::array<double, 5> v{c.critical_temperature, c.critical_pressure, c.acentric_factor, c.critical_volume,
                              c.molar_mass};
      PetscCall(
          numbers(name, "Tc in K, Pc in Pa, acentric factor, Vc in m3/mol, M in g/mol", {-1, 1e9}, v.data(), v.size()));
      PetscCheck(v[0] >= 1 && v[1] >= 1e4 && v[2] < 3 && v[3] > 0 && v[3] < 0.01 && v[4] >= 1, comm,
                 PETSC_ERR_USER_INPUT, "%s takes Tc in K, Pc in Pa, the acentric factor, Vc in m3/mol and M in g/mol",
                 name.c_str());
      c = {v[0], v[1], v[2], v[3], v[4]};
    }
    PetscFunctionReturn(success);
  }

  PetscErrorCode read_start_and_wells(Settings &settings) const
  {
    PetscFunctionBeginUser;
    PetscCall(number("-reservoir_initial_pressure", "Pa", {1e5, 1e9}, settings.initial_pressure));
    PetscCall(number("-reservoir_initial_water_saturation", "Share of the pores", {0, 0.99},
                     settings.initial_water_saturation));
    PetscCall(fractions("-reservoir_initial_composition", "Mole fractions of methane, decane and CO2 in the oil",
                        settings.initial_fractions));
    PetscCall(path("-reservoir_wells",
                   "Lines of \"day i j k rate methane decane co2\", in place of the two default wells",
                   settings.well_file));
    const auto defaults = std::pair(settings.well_rate, settings.well_fractions);
    PetscCall(number("-reservoir_well_rate", "Of each default well, in m3/day", {0, 1e9}, settings.well_rate));
    PetscCall(fractions("-reservoir_well_composition", "Mole fractions that the default wells inject",
                        settings.well_fractions));
    PetscCheck(
        settings.well_file.empty() || defaults == std::pair(settings.well_rate, settings.well_fractions), comm,
        PETSC_ERR_USER_INPUT,
        "-reservoir_wells replaces the default wells, so -reservoir_well_rate and -reservoir_well_composition do "
        "not apply");
    if (!settings.well_file.empty())
      for (const char *name : {"-reservoir_well_rate", "-reservoir_well_composition"})
        PetscCall(warn_if_given(name, "with -reservoir_wells"));
    PetscFunctionReturn(success);
  }

  PetscErrorCode read_files(Settings &settings) const
  {
    PetscFunctionBeginUser;
    PetscCall(path("-reservoir_output", "HDF5 file for the results", settings.output));
    PetscCall(number("-reservoir_output_interval", "Days between stored times; 0: every step", {0, 1e9},
                     settings.output_interval));
    PetscCall(path("-reservoir_checkpoint", "HDF5 file for the latest checkpoint", settings.checkpoint));
    PetscCall(
        whole("-reservoir_checkpoint_interval", "Steps between checkpoints", {1, 1e9}, settings.checkpoint_interval));
    PetscCall(path("-reservoir_restart", "Checkpoint to go on from", settings.restart));
    PetscCall(path("-reservoir_compare", "Checkpoint to compare the final state with", settings.compare));
    PetscCall(flag("-reservoir_progress", "Print progress lines", settings.progress));
    if (settings.output.empty()) PetscCall(warn_if_given("-reservoir_output_interval", "without -reservoir_output"));
    if (settings.checkpoint.empty())
      PetscCall(warn_if_given("-reservoir_checkpoint_interval", "without -reservoir_checkpoint"));
    PetscFunctionReturn(success);
  }
};

} // namespace

PetscErrorCode Settings::read(MPI_Comm comm)
{
  PetscFunctionBeginUser;
  PetscOptionsBegin(comm, nullptr, "Reservoir model and run", nullptr);
  const Reader<decltype(PetscOptionsObject)> reader{comm, PetscOptionsObject};
  PetscCall(reader.read_case(*this));
  PetscCall(reader.read_grid(*this));
  PetscCall(reader.read_fluid(fluid));
  PetscCall(reader.read_start_and_wells(*this));
  PetscCall(reader.read_files(*this));
  PetscOptionsEnd();
  PetscFunctionReturn(success);
}

} // namespace reservoir
