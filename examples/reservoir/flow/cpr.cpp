// The Jacobian is close to shift I + B W^T. A cell's row of W^T is dP/dn, and B holds the derivatives of the fluxes
// with respect to pressure. With p = W^T x, the system J x = r becomes
//
//   (shift I + W^T B) p = W^T r,    x = (r - B p) / shift.
//
// W and B always belong to the latest Jacobian, even while the KSP reuses its preconditioner: pressure is so stiff that
// old ones are useless. Only the factorisation or multigrid hierarchy of the pressure matrix ages.
#include "cpr.hpp"

#include <petscksp.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <new>

namespace reservoir
{
namespace
{

constexpr const char *type_name = "cpr", *flow_key = "reservoir_flow", *cpr_key = "reservoir_cpr";

PetscErrorCode attach(PetscObject object, const char *key, void *pointer)
{
  Owned<PetscContainer, PetscContainerDestroy> container;
  PetscFunctionBeginUser;
  PetscCall(PetscContainerCreate(PetscObjectComm(object), container.out()));
  PetscCall(PetscContainerSetPointer(container, pointer));
  PetscCall(PetscObjectCompose(object, key, container.base()));
  PetscFunctionReturn(success);
}

// Null if nothing is attached.
template <class Type>
PetscErrorCode get_attached(PetscObject object, const char *key, Type *&result)
{
  PetscObject container = nullptr;
  void *pointer = nullptr;
  PetscFunctionBeginUser;
  PetscCall(PetscObjectQuery(object, key, &container));
  if (container) PetscCall(PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), &pointer));
  result = static_cast<Type *>(pointer);
  PetscFunctionReturn(success);
}

double dot(const Quad &a, const Quad &b)
{
  const Quad product = a * b;
  return (product[0] + product[1]) + (product[2] + product[3]);
}

// What the preconditioner keeps of a Jacobian.
struct Coupling {
  struct Cell {
    Quad weight;           // dP/dn
    double scale;          // of its pressure equation
    double inverse_square; // 1 / |weight|^2
  };
  std::vector<Cell> cells;         // by row
  std::vector<double> conductance; // a Quad for each connection
  double shift = 0;
};

RESERVOIR_KERNEL void extract(const Flow &flow, Coupling &coupling)
{
  const Grid &grid = flow.grid();
  const CellSlopes *cells = flow.linearisation().cells.data();
  Coupling::Cell *out = coupling.cells.data();
  // With no weight, a component that is absent stays exactly zero.
  const Quad presence = quad_at(flow.presence().data(), 0);
  for (const Row &row : grid.rows) {
    const CellSlopes &here = cells[row.cell];
    // Dividing by the cell's stiffness makes the equation a volume balance. That is nearly symmetric, and it hardly
    // changes when CO2 makes the oil ten times softer, so an old factorisation still serves.
    const Quad weight = presence * here.pressure;
    const double square = dot(weight, weight);
    *out++ = {weight, 1 / std::max(std::abs(here.pressure[0]), 1e-6 * std::sqrt(square)), 1 / square};
    for (int c = row.first; c < row.end; ++c) {
      const Connection &connection = grid.connections[c];
      const Face face(connection, row.cell, here.values, cells[connection.neighbour].values,
                      flow.fluid().water_density());
      quad_at(coupling.conductance.data(), c) = face.conductance;
    }
  }
  coupling.shift = flow.linearisation().shift;
}

RESERVOIR_KERNEL void restrict_to_pressure(const Coupling &coupling, const double *residual, double *result)
{
  for (std::size_t row = 0; row < coupling.cells.size(); ++row)
    result[row] = coupling.cells[row].scale * dot(coupling.cells[row].weight, quad_at(residual, row));
}

// `pressure` is by local index.
RESERVOIR_KERNEL void substitute_back(const Grid &grid, const Coupling &coupling, const double *residual,
                                      const double *pressure, double *result)
{
  const double step = 1 / coupling.shift;
  const Connection *connections = grid.connections.data();
  const double *conductance = coupling.conductance.data();
  for (std::size_t index = 0; index < grid.rows.size(); ++index) {
    const Row row = grid.rows[index];
    const Coupling::Cell &cell = coupling.cells[index];
    Quad moles = quad_at(residual, index);
    for (int c = row.first; c < row.end; ++c)
      moles += quad_at(conductance, c) * (pressure[connections[c].neighbour] - pressure[row.cell]);
    moles *= step;
    // After an inexact pressure solve W^T x is not p, and the stiffness would multiply that error. Make it so.
    quad_at(result, index) = moles + (pressure[row.cell] - dot(cell.weight, moles)) * cell.inverse_square * cell.weight;
  }
}

PetscErrorCode read_options(MPI_Comm comm, const char *prefix, PetscInt &lag)
{
  std::array<char, 64> listed_only{}; // the inner solvers read these themselves
  PetscFunctionBeginUser;
  PetscOptionsBegin(comm, prefix, "Constrained pressure residual preconditioner (-pc_type cpr)", "PC");
  PetscCall(PetscOptionsInt("-pc_cpr_lag",
                            "Set-ups that one pressure factorisation serves, while the time step stays the same",
                            nullptr, lag, &lag, nullptr));
  for (const auto &[name, help, fallback] :
       {std::array{"-cpr_pressure_ksp_type", "Of the pressure solver, which takes all KSP options with this prefix",
                   "preonly"},
        std::array{"-cpr_pressure_pc_type", "Of the pressure solver; hypre or gamg on a large grid", "lu"},
        std::array{"-cpr_smoother_pc_type",
                   "A second stage on the whole system, which takes all PC options with this prefix", "none"}})
    PetscCall(PetscOptionsString(name, help, nullptr, fallback, listed_only.data(), listed_only.size(), nullptr));
  PetscOptionsEnd();
  PetscCheck(lag >= 1, comm, PETSC_ERR_USER_INPUT, "-pc_cpr_lag must be at least 1");
  PetscFunctionReturn(success);
}

class Cpr
{
public:
  PetscErrorCode set_up(PC pc);
  PetscErrorCode apply(PC pc, Vec residual, Vec result);
  PetscErrorCode view(PetscViewer viewer) const;

private:
  PetscErrorCode create(PC pc);
  PetscErrorCode choose_pressure_solver();
  PetscErrorCode follow_jacobian(bool rebuild);
  PetscErrorCode assemble();
  PetscErrorCode solve_pressure(PC pc, Vec residual, Vec result);

  const Flow *flow_ = nullptr;
  Coupling coupling_;
  std::int64_t jacobian_ = -1; // the one that coupling_ belongs to
  PetscInt lag_ = 1, age_ = 0, builds_ = 0;
  double built_shift_ = 0;
  Owned<DM, DMDestroy> dm_;
  OwnedMat matrix_;
  OwnedVec right_side_, pressure_, ghosted_pressure_, remainder_, correction_;
  Owned<KSP, KSPDestroy> solver_;
  Owned<PC, PCDestroy> smoother_;
  bool smoothing_ = false;
};

PetscErrorCode Cpr::create(PC pc)
{
  Mat action = nullptr, jacobian = nullptr;
  const Flow *flow = nullptr;
  const char *prefix = nullptr;
  PetscBool none = PETSC_FALSE;
  auto *const parent = reinterpret_cast<PetscObject>(pc);
  PetscFunctionBeginUser;
  PetscCall(PCGetOperators(pc, &action, &jacobian));
  PetscCall(get_attached(reinterpret_cast<PetscObject>(jacobian), flow_key, flow));
  PetscCheck(flow && flow->linearisation().count > 0, PetscObjectComm(parent), PETSC_ERR_USER_INPUT,
             "-pc_type cpr needs the reservoir's own, whole Jacobian: not a block of it, -snes_mf or -snes_fd_color");
  flow_ = flow;
  const Grid &grid = flow_->grid();
  try {
    coupling_.cells.resize(grid.rows.size());
    coupling_.conductance.resize(unknowns * grid.connections.size());
  } catch (const std::bad_alloc &) {
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory for -pc_type cpr");
  }

  PetscCall(PCGetOptionsPrefix(pc, &prefix));
  PetscCall(read_options(grid.comm, prefix, lag_));

  PetscCall(DMDACreateCompatibleDMDA(grid.dm, 1, dm_.out()));
  PetscCall(DMSetMatType(dm_, MATAIJ));
  PetscCall(DMCreateMatrix(dm_, matrix_.out()));
  PetscCall(MatSetOption(matrix_, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  PetscCall(DMCreateGlobalVector(dm_, right_side_.out()));
  PetscCall(DMCreateGlobalVector(dm_, pressure_.out()));
  PetscCall(DMCreateLocalVector(dm_, ghosted_pressure_.out()));

  PetscCall(KSPCreate(grid.comm, solver_.out()));
  PetscCall(PetscObjectIncrementTabLevel(solver_.base(), parent, 1));
  PetscCall(KSPSetOptionsPrefix(solver_, prefix));
  PetscCall(KSPAppendOptionsPrefix(solver_, "cpr_pressure_"));
  PetscCall(KSPSetOperators(solver_, matrix_, matrix_));
  PetscCall(choose_pressure_solver());
  PetscCall(KSPSetFromOptions(solver_));

  PetscCall(PCCreate(grid.comm, smoother_.out()));
  PetscCall(PetscObjectIncrementTabLevel(smoother_.base(), parent, 1));
  PetscCall(PCSetOptionsPrefix(smoother_, prefix));
  PetscCall(PCAppendOptionsPrefix(smoother_, "cpr_smoother_"));
  PetscCall(PCSetOperators(smoother_, action, jacobian));
  PetscCall(PCSetType(smoother_, PCNONE));
  PetscCall(PCSetFromOptions(smoother_));
  PetscCall(PetscObjectTypeCompare(smoother_.base(), PCNONE, &none));
  smoothing_ = !none;
  if (smoothing_) PetscCall(MatCreateVecs(jacobian, correction_.out(), remainder_.out()));
  PetscFunctionReturn(success);
}

// LU while its fill is small, which the area of the grid's narrowest cut decides. Otherwise one cycle of multigrid.
PetscErrorCode Cpr::choose_pressure_solver()
{
  constexpr std::size_t largest_cut = 400;
  // Up to this size, each rank factorises the whole pressure matrix sooner than MUMPS shares the work out.
  constexpr std::size_t most_redundant = 50000;
  const Triple &size = flow_->grid().size;
  PC inner = nullptr;
  PetscMPIInt ranks = 0;
  PetscBool parallel_lu = PETSC_FALSE, hypre = PETSC_FALSE;
  PetscFunctionBeginUser;
  PetscCall(KSPSetType(solver_, KSPPREONLY));
  PetscCall(KSPGetPC(solver_, &inner));
  PetscCallMPI(MPI_Comm_size(flow_->grid().comm, &ranks));
  PetscCall(PetscHasExternalPackage("mumps", &parallel_lu));
  PetscCall(PetscHasExternalPackage("hypre", &hypre));
  const bool redundant = ranks > 1 && (!parallel_lu || cell_count(size) <= most_redundant);
  if (cell_count(size) / *std::max_element(size.begin(), size.end()) > largest_cut)
    PetscCall(PCSetType(inner, hypre ? PCHYPRE : PCGAMG));
  else PetscCall(PCSetType(inner, redundant ? PCREDUNDANT : PCLU));
  PetscFunctionReturn(success);
}

PetscErrorCode Cpr::assemble()
{
  const Grid &grid = flow_->grid();
  std::array<PetscInt, widest_row> columns{};
  std::array<double, widest_row> values{};
  PetscFunctionBeginUser;
  for (std::size_t index = 0; index < grid.rows.size(); ++index) {
    const Row &row = grid.rows[index];
    const Coupling::Cell &cell = coupling_.cells[index];
    double diagonal = cell.scale * coupling_.shift;
    for (int c = row.first; c < row.end; ++c) {
      const double coefficient = cell.scale * dot(cell.weight, quad_at(coupling_.conductance.data(), c));
      values[c - row.first + (c >= row.after_diagonal)] = -coefficient;
      diagonal += coefficient;
    }
    values[row.after_diagonal - row.first] = diagonal;
    const int count = grid.get_columns(row, columns.data());
    PetscCall(
        MatSetValues(matrix_, 1, &grid.global_index[row.cell], count, columns.data(), values.data(), INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(matrix_, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix_, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(success);
}

PetscErrorCode Cpr::follow_jacobian(bool rebuild)
{
  PetscBool direct = PETSC_FALSE;
  PetscFunctionBeginUser;
  if (jacobian_ == flow_->linearisation().count && !rebuild) PetscFunctionReturn(success);
  jacobian_ = flow_->linearisation().count;
  extract(*flow_, coupling_);
  PetscCall(PetscObjectTypeCompare(solver_.base(), KSPPREONLY, &direct));
  if (rebuild || !direct) PetscCall(assemble());
  if (!rebuild) PetscFunctionReturn(success);
  PetscCall(KSPSetReusePreconditioner(solver_, PETSC_FALSE));
  PetscCall(KSPSetOperators(solver_, matrix_, matrix_));
  PetscCall(KSPSetUp(solver_));
  PetscCall(KSPSetUpOnBlocks(solver_));
  PetscCall(KSPSetReusePreconditioner(solver_, PETSC_TRUE));
  built_shift_ = coupling_.shift;
  age_ = 0;
  ++builds_;
  PetscFunctionReturn(success);
}

PetscErrorCode Cpr::set_up(PC pc)
{
  PetscFunctionBeginUser;
  PetscCall(PCSetFailedReason(pc, PC_NOERROR));
  if (!flow_) PetscCall(create(pc));
  const bool new_step_size = std::abs(flow_->linearisation().shift - built_shift_) > 0.25 * built_shift_;
  PetscCall(follow_jacobian(++age_ >= lag_ || new_step_size));
  if (!smoothing_) PetscFunctionReturn(success);
  PetscCall(PCSetReusePreconditioner(smoother_, PETSC_FALSE));
  PetscCall(PCSetUp(smoother_));
  PetscCall(PCSetUpOnBlocks(smoother_));
  PetscCall(PCSetReusePreconditioner(smoother_, PETSC_TRUE));
  PetscFunctionReturn(success);
}

PetscErrorCode Cpr::solve_pressure(PC pc, Vec residual, Vec result)
{
  const double *r = nullptr, *p = nullptr;
  double *out = nullptr;
  PCFailedReason failure = PC_NOERROR;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(residual, &r));
  PetscCall(VecGetArrayWrite(right_side_, &out));
  restrict_to_pressure(coupling_, r, out);
  PetscCall(VecRestoreArrayWrite(right_side_, &out));

  PetscCall(KSPSolve(solver_, right_side_, pressure_));
  PetscCall(KSPCheckSolve(solver_, pc, pressure_));
  PetscCall(PCGetFailedReason(pc, &failure));
  if (failure != PC_NOERROR) age_ = lag_;
  PetscCall(DMGlobalToLocal(dm_, pressure_, INSERT_VALUES, ghosted_pressure_));

  PetscCall(VecGetArrayRead(ghosted_pressure_, &p));
  PetscCall(VecGetArrayWrite(result, &out));
  substitute_back(flow_->grid(), coupling_, r, p, out);
  PetscCall(VecRestoreArrayWrite(result, &out));
  PetscCall(VecRestoreArrayRead(ghosted_pressure_, &p));
  PetscCall(VecRestoreArrayRead(residual, &r));
  PetscCall(PetscLogFlops(30.0 * coupling_.cells.size() + 9.0 * flow_->grid().connections.size()));
  PetscFunctionReturn(success);
}

PetscErrorCode Cpr::apply(PC pc, Vec residual, Vec result)
{
  Mat jacobian = nullptr;
  PetscFunctionBeginUser;
  PetscCall(follow_jacobian(false));
  PetscCall(solve_pressure(pc, residual, result));
  if (!smoothing_) PetscFunctionReturn(success);
  PetscCall(PCGetOperators(pc, nullptr, &jacobian));
  PetscCall(MatResidual(jacobian, residual, result, remainder_));
  PetscCall(PCApply(smoother_, remainder_, correction_));
  PetscCall(VecAXPY(result, 1, correction_));
  PetscFunctionReturn(success);
}

PetscErrorCode Cpr::view(PetscViewer viewer) const
{
  PetscBool ascii = PETSC_FALSE;
  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(viewer), PETSCVIEWERASCII, &ascii));
  if (!ascii || !flow_) PetscFunctionReturn(success);
  PetscCall(
      PetscViewerASCIIPrintf(viewer, "lag %" PetscInt_FMT ", pressure set-ups %" PetscInt_FMT "\n", lag_, builds_));
  PetscCall(KSPView(solver_, viewer));
  if (smoothing_) PetscCall(PCView(smoother_, viewer));
  PetscFunctionReturn(success);
}

// Calls function(cpr) for the preconditioner behind a PC.
template <class Function>
PetscErrorCode with_cpr(PC pc, Function function)
{
  Cpr *cpr = nullptr;
  PetscFunctionBeginUser;
  PetscCall(get_attached(reinterpret_cast<PetscObject>(pc), cpr_key, cpr));
  if (cpr) PetscCall(function(*cpr));
  PetscFunctionReturn(success);
}

PetscErrorCode destroy_cpr(PC pc)
{
  return with_cpr(pc, [pc](Cpr &cpr) {
    delete &cpr;
    return PetscObjectCompose(reinterpret_cast<PetscObject>(pc), cpr_key, nullptr);
  });
}

// A PCSHELL under its own name, so that reading -pc_type again keeps it. PCShellGetContext() does not serve that name.
PetscErrorCode create_cpr(PC pc)
{
  auto *const object = reinterpret_cast<PetscObject>(pc);
  std::unique_ptr<Cpr> state(new (std::nothrow) Cpr);
  PetscFunctionBeginUser;
  PetscCheck(state, PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory for -pc_type cpr");
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "constrained pressure residual"));
  PetscCall(PCShellSetSetUp(pc, [](PC self) { return with_cpr(self, [&](Cpr &cpr) { return cpr.set_up(self); }); }));
  PetscCall(PCShellSetApply(pc, [](PC self, Vec residual, Vec result) {
    return with_cpr(self, [&](Cpr &cpr) { return cpr.apply(self, residual, result); });
  }));
  PetscCall(PCShellSetView(
      pc, [](PC self, PetscViewer viewer) { return with_cpr(self, [&](Cpr &cpr) { return cpr.view(viewer); }); }));
  PetscCall(PCShellSetDestroy(pc, destroy_cpr));
  PetscCall(attach(object, cpr_key, state.release()));
  PetscCall(PetscObjectChangeTypeName(object, type_name));
  PetscFunctionReturn(success);
}

} // namespace

PetscErrorCode register_cpr()
{
  return PCRegister(type_name, create_cpr);
}

PetscErrorCode list_cpr_options(MPI_Comm comm)
{
  PetscInt lag = 1;
  return read_options(comm, nullptr, lag);
}

PetscErrorCode attach_flow(Mat matrix, Flow &flow)
{
  return attach(reinterpret_cast<PetscObject>(matrix), flow_key, &flow);
}

} // namespace reservoir
