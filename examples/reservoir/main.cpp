#include "run/simulation.hpp"

#include <cstdio>
#include <cstdlib>

namespace
{

constexpr const char *help = R"(CO2 injection into an oil reservoir: for water and each oil component,

  dC/dt = -div N + Q,    N = -C_phase (k_r / mu) K (grad P - rho g grad z),

with the pressure from the volume balance and the Peng-Robinson equation. Time is in days.
It solves with -snes_type newtonpod unless told otherwise. -pc_type cpr is its own preconditioner.

)";

// Bad input, full disks and failed steps get one line. Other errors get PETSc's traceback.
PetscErrorCode report_error(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                            PetscErrorType type, const char *message, void *)
{
  int rank = 0, ranks = 0, all_ranks = 0;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &ranks);
  MPI_Comm_size(PETSC_COMM_WORLD, &all_ranks);
  const bool brief = code == PETSC_ERR_USER_INPUT || code == PETSC_ERR_USER || code == PETSC_ERR_NOT_CONVERGED ||
                     code == PETSC_ERR_FILE_OPEN || code == PETSC_ERR_FILE_READ || code == PETSC_ERR_FILE_WRITE ||
                     code == PETSC_ERR_FILE_UNEXPECTED || code == PETSC_ERR_ARG_OUTOFRANGE ||
                     code == PETSC_ERR_ARG_UNKNOWN_TYPE;
  if (rank == 0 && !brief && (type == PETSC_ERROR_INITIAL || all_ranks == 1))
    static_cast<void>(PetscTraceBackErrorHandler(comm, line, function, file, code, type, message, nullptr));
  if (type != PETSC_ERROR_INITIAL) return code;
  if (rank == 0 && brief) std::fprintf(stderr, "reservoir: %s\n", message);
  // The other ranks know nothing of it, and would wait for this one.
  if (ranks < all_ranks) MPI_Abort(PETSC_COMM_WORLD, EXIT_FAILURE);
  return code;
}

PetscErrorCode run()
{
  PetscBool debugging = PETSC_FALSE;
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsHasName(nullptr, nullptr, "-on_error_attach_debugger", &debugging));
  if (!debugging) PetscCall(PetscPushErrorHandler(report_error, nullptr));
  try {
    PetscCall(reservoir::simulate(PETSC_COMM_WORLD));
  } catch (const std::bad_alloc &) {
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_USER, "Out of memory; use a smaller -reservoir_grid");
  }
  if (!debugging) PetscCall(PetscPopErrorHandler());
  PetscFunctionReturn(reservoir::success);
}

} // namespace

int main(int argc, char **argv)
{
  // If it starts after MPI, HDF5 closes its files in MPI_Finalize(), and crashes on one that could not be written.
  H5open();
  PetscCall(PetscInitialize(&argc, &argv, nullptr, help));
  if (run()) {
    // PETSc's own state is not fit for PetscFinalize() after an error.
    std::fflush(nullptr);
    MPI_Finalize();
    std::_Exit(EXIT_FAILURE);
  }
  PetscCall(PetscFinalize());
  return EXIT_SUCCESS;
}
