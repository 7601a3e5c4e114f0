// Solves a short sequence under the options on its command line, for test_command_line.py.
#include "harness/solver.hpp"

int main(int argc, char **argv)
{
  std::string options;
  for (int index = 1; index < argc; ++index) options += std::string(" ") + argv[index];
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  {
    const harness::Problem problem;
    harness::Solver solver(problem, options);
    if (!testing::Test::HasFailure()) solver.march();
  }
  PetscCall(PetscFinalize());
  return testing::Test::HasFailure() ? EXIT_FAILURE : EXIT_SUCCESS;
}
