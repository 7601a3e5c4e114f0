// main() for GoogleTest programs. It runs the tests between PetscInitialize() and PetscFinalize(), on any number of
// ranks, and fails if a test fails on any rank or if memory from PETSc's allocator is left over.
#include "support/petsc_test.h"

#include <cstdio>
#include <cstdlib>

namespace
{

// Takes the place of the usual report on all ranks but the first.
class FailurePrinter : public testing::EmptyTestEventListener
{
public:
  explicit FailurePrinter(PetscMPIInt rank) : rank_(rank) {}

  void OnTestPartResult(const testing::TestPartResult &result) override
  {
    if (!result.failed()) return;
    const char *file = result.file_name() ? result.file_name() : "unknown file";
    std::fprintf(stderr, "[rank %d] %s:%d: Failure\n%s\n", rank_, file, result.line_number(), result.message());
  }

private:
  PetscMPIInt rank_;
};

PetscErrorCode keepMessage(MPI_Comm, int, const char *, const char *, PetscErrorCode code, PetscErrorType type,
                           const char *message, void *context)
{
  if (type == PETSC_ERROR_INITIAL && message) *static_cast<std::string *>(context) += message;
  return code;
}

} // namespace

namespace newtonpod::test
{

testing::AssertionResult succeeded(PetscErrorCode code)
{
  if (!code) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "PETSc error " << static_cast<int>(code);
}

testing::AssertionResult raises(const std::function<PetscErrorCode()> &call, const std::string &text)
{
  std::string message;
  PetscCallAbort(PETSC_COMM_SELF, PetscPushErrorHandler(keepMessage, &message));
  const PetscErrorCode code = call();
  PetscCallAbort(PETSC_COMM_SELF, PetscPopErrorHandler());
  if (!code) return testing::AssertionFailure() << "no error was raised";
  if (message.find(text) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "the error says \"" << message << "\", without \"" << text << '"';
}

std::filesystem::path dataFolder()
{
  const char *folder = std::getenv("NEWTONPOD_DATA");
  return folder ? folder : "../shared/data";
}

} // namespace newtonpod::test

int main(int argc, char **argv)
{
  testing::InitGoogleTest(&argc, argv);
  PetscCall(PetscOptionsSetValue(nullptr, "-malloc_dump", nullptr));
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));

  PetscMPIInt rank = 0;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  if (rank > 0) {
    testing::TestEventListeners &listeners = testing::UnitTest::GetInstance()->listeners();
    delete listeners.Release(listeners.default_result_printer());
    listeners.Append(new FailurePrinter(rank));
  }

  int failed = RUN_ALL_TESTS();
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, PETSC_COMM_WORLD));
  PetscCall(PetscFinalize());

  PetscLogDouble leaked = 0;
  PetscCall(PetscMallocGetCurrentUsage(&leaked));
  if (leaked > 0) std::fprintf(stderr, "[rank %d] %.0f bytes were leaked\n", rank, leaked);
  return failed || leaked > 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
