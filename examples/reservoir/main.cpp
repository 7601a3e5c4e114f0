#include "run/help.hpp"
#include "run/simulation.hpp"

#include <cstdio>
#include <cstdlib>

namespace
{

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

// Without PETSc, which would act on the other options.
int print_once(const std::string &text)
{
  int rank = 0;
  MPI_Init(nullptr, nullptr);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0) std::fputs(text.c_str(), stdout);
  MPI_Finalize();
  return EXIT_SUCCESS;
}

} // namespace

int main(int argc, char **argv)
{
  if (const std::string text = reservoir::requested_text(argc, argv); !text.empty()) return print_once(text);
  // If it starts after MPI, HDF5 closes its files in MPI_Finalize(), and crashes on one that could not be written.
  H5open();
  PetscCall(PetscInitialize(&argc, &argv, nullptr, reservoir::introduction));
  if (run()) {
    // PETSc's own state is not fit for PetscFinalize() after an error.
    std::fflush(nullptr);
    MPI_Finalize();
    std::_Exit(EXIT_FAILURE);
  }
  PetscCall(PetscFinalize());
  return EXIT_SUCCESS;
}
