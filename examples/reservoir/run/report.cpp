#include "report.hpp"

#include "mass_balance.hpp"

#include <newtonpod.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace reservoir
{

PetscErrorCode PressureRange::measure(const Flow &flow, Vec moles)
{
  constexpr double infinity = std::numeric_limits<double>::infinity();
  std::vector<double> pressure, saturation;
  std::array<double, 3> largest{-infinity, -infinity, 0};
  PetscFunctionBeginUser;
  PetscCall(flow.pressure_and_oil_saturation(moles, pressure, saturation));
  for (std::size_t row = 0; row < pressure.size(); ++row) {
    if (!flow.grid().rock[row].active) continue;
    largest = {std::max(largest[0], -pressure[row]), std::max(largest[1], pressure[row]),
               std::isfinite(pressure[row]) ? largest[2] : 1};
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest.data(), largest.size(), MPI_DOUBLE, MPI_MAX, flow.grid().comm));
  *this = {-largest[0], largest[1], largest[2] == 0};
  PetscFunctionReturn(success);
}

PetscErrorCode Summary::measure(TS ts, const Flow &flow, Vec moles, const PerUnknown<double> &expected_moles)
{
  SNES snes = nullptr;
  SNESType type = nullptr;
  PetscFunctionBeginUser;
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESGetType(snes, &type));
  solver = type;
  PetscCall(TSGetStepRejections(ts, &rejected_steps));
  PetscCall(TSGetSNESIterations(ts, &nonlinear_iterations));
  PetscCall(TSGetKSPIterations(ts, &linear_iterations));
  if (solver == SNESNEWTONPOD) {
    SNESNewtonPODStatistics statistics;
    PetscCall(SNESNewtonPODGetStatistics(snes, &statistics));
    newtonpod_totals = {{"reduced steps", statistics.reduced_steps},
                        {"full steps", statistics.full_steps},
                        {"jacobians", statistics.jacobians},
                        {"preconditioner builds", statistics.preconditioner_builds},
                        {"rescues", statistics.rescues}};
  }

  PetscCall(pressure.measure(flow, moles));
  PetscCall(VecMin(moles, nullptr, &least_moles));
  PetscCall(get_imbalance(moles, expected_moles, mass_balance));
  PetscFunctionReturn(success);
}

PetscErrorCode Summary::print(MPI_Comm comm) const
{
  const auto count = [comm](const std::string &name, PetscInt value) {
    return PetscPrintf(comm, "%s: %" PetscInt_FMT "\n", name.c_str(), value);
  };
  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(comm, "solver: %s\nsolve seconds: %.4f\nfinal day: %.6f\n", solver.c_str(), seconds, time));
  PetscCall(count("steps", steps));
  PetscCall(count("rejected steps", rejected_steps));
  PetscCall(count("nonlinear iterations", nonlinear_iterations));
  PetscCall(count("linear iterations", linear_iterations));
  if (corrected_steps > 0) PetscCall(count("steps with automatic pressure correction", corrected_steps));
  for (const auto &[name, value] : newtonpod_totals) PetscCall(count(std::string("newtonpod ") + name, value));
  PetscCall(PetscPrintf(comm, "lowest pressure MPa: %.6f\nhighest pressure MPa: %.6f\nleast moles: %.3e\n",
                        pressure.lowest / 1e6, pressure.highest / 1e6, least_moles));
  for (int m = 0; m < unknowns; ++m)
    PetscCall(PetscPrintf(comm, "mass balance %s: %.2e\n", unknown_names[m], std::abs(mass_balance[m])));
  if (largest_difference) PetscCall(PetscPrintf(comm, "largest difference mol: %.2e\n", *largest_difference));
  PetscFunctionReturn(success);
}

// Once, after a step on which PETSc's default linear solver stalled.
PetscErrorCode Progress::suggest_cpr(TS ts)
{
  constexpr PetscInt stalled = 2000;
  PetscInt total = 0;
  PetscBool chosen = PETSC_FALSE;
  PetscFunctionBeginUser;
  PetscCall(TSGetKSPIterations(ts, &total));
  const PetscInt spent = total - std::exchange(linear_iterations_, total);
  if (spent < stalled || std::exchange(suggested_, true)) PetscFunctionReturn(success);
  PetscCall(PetscOptionsHasName(nullptr, nullptr, "-pc_type", &chosen));
  if (!chosen)
    PetscCall(PetscPrintf(PetscObjectComm(reinterpret_cast<PetscObject>(ts)),
                          "  one step took %" PetscInt_FMT " linear iterations; try -pc_type cpr\n", spent));
  PetscFunctionReturn(success);
}

PetscErrorCode Progress::print(TS ts)
{
  constexpr double patience = 5; // seconds
  MPI_Comm comm = PetscObjectComm(reinterpret_cast<PetscObject>(ts));
  double time = 0, previous = 0, end = 0;
  PetscInt steps = 0, iterations = 0;
  PetscMPIInt rank = 0;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(TSGetTime(ts, &time));
  PetscCall(TSGetMaxTime(ts, &end));
  PetscCall(suggest_cpr(ts));
  const double tenths = std::floor(10 * time / end + 1e-9);
  if (rank != 0 || (tenths == tenths_ && MPI_Wtime() - clock_ < patience)) PetscFunctionReturn(success);
  tenths_ = tenths;
  clock_ = MPI_Wtime();
  PetscCall(TSGetPrevTime(ts, &previous));
  PetscCall(TSGetStepNumber(ts, &steps));
  PetscCall(TSGetSNESIterations(ts, &iterations));
  PetscCall(PetscPrintf(PETSC_COMM_SELF,
                        "  day %9.3f of %.1f, step %5" PetscInt_FMT " of %.4f day, %6" PetscInt_FMT
                        " nonlinear iterations\n",
                        time, end, steps, time - previous, iterations));
  PetscFunctionReturn(success);
}

} // namespace reservoir
