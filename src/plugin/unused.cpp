#include "plugin/unused.hpp"

#include "support/package.hpp"
#include "support/scope.hpp"

#include <newtonpod.h>

#include <optional>
#include <string>

namespace newtonpod
{
namespace
{

struct Clues {
  bool watching = false;
  std::optional<std::string> prefix; // of the first newtonls solver that was set up
  std::string optionsType;           // the type that the options named for it
  bool optionsRead = false;          // by any newtonls solver
  bool innerSolver = false;          // whether a newtonls has served as a part of another method
} clues;

std::string typeInOptions(const char *prefix, const char *option)
{
  char type[32] = "";
  (void)PetscOptionsGetString(nullptr, prefix, option, type, sizeof type, nullptr);
  return type;
}

std::string likelyCause()
{
  if (typeInOptions(nullptr, "-ksp_type") == KSPNEWTONPOD)
    return "No KSP took -ksp_type newtonpod. The program's has an options prefix, which -help may\n"
           "  show, or it sets its type in its code.";
  if (!clues.prefix && clues.innerSolver)
    return "The program uses newtonls only as a part of another nonlinear method, where -newtonpod_everywhere\n"
           "  leaves it alone.";
  if (!clues.prefix)
    return "No SNES of type newtonls or newtonpod solved anything. For linear systems, or a linear TS, give\n"
           "  -ksp_type newtonpod, with the solver's options prefix if it has one.";
  const std::string option = "-" + *clues.prefix + "snes_type newtonpod";
  if (clues.optionsType == SNESNEWTONLS)
    return "The options hold -" + *clues.prefix +
           "snes_type newtonls. The program may have put it there, over yours, as\n"
           "  DOLFINx does with petsc_options. Change it, or give -newtonpod_everywhere.";
  if (clues.optionsType == SNESNEWTONPOD)
    return "The program sets the type newtonls in its code, or does not call SNESSetFromOptions(), so " + option +
           "\n  has no effect. Give -newtonpod_everywhere.";
  if (!clues.optionsRead) return "The program does not call SNESSetFromOptions(). Give -newtonpod_everywhere.";
  const std::string cure = "Give " + option + ", or -newtonpod_everywhere.";
  if (!clues.prefix->empty()) return "The program's SNES has the options prefix " + *clues.prefix + ". " + cure;
  return "The program's SNES was left at the type newtonls. " + cure;
}

PetscErrorCode giveNotice()
{
  constexpr PetscInt64 many = 10;
  const Use use = useSoFar();
  if (use.solvers >= many && use.solvers == use.solves)
    PetscCall(PetscFPrintf(PETSC_COMM_WORLD, PETSC_STDERR,
                           "newtonpod had no history to use: each of its %" PetscInt64_FMT " solves had a new solver.\n"
                           "  Create the solver once, outside the loop over the steps.\n",
                           use.solves));
  int used = use.solves > 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &used, 1, MPI_INT, MPI_MAX, PETSC_COMM_WORLD));
  PetscCall(withoutExceptions([used] {
    return used ? PETSC_SUCCESS
                : PetscFPrintf(PETSC_COMM_WORLD, PETSC_STDERR, "newtonpod was loaded, but no solver used it.\n  %s\n",
                               likelyCause().c_str());
  }));
  clues = {};
  return PETSC_SUCCESS;
}

} // namespace

PetscErrorCode watchForUse()
{
  return std::exchange(clues.watching, true) ? PETSC_SUCCESS : PetscRegisterFinalize(giveNotice);
}

void noteNewtonLS(SNES snes, host::Occasion occasion)
{
  if (!clues.watching || clues.prefix) return;
  if (host::isInnerSolver(snes)) {
    clues.innerSolver = true;
    return;
  }
  if (occasion == host::Occasion::options) clues.optionsRead = true;
  if (occasion != host::Occasion::setUp) return;
  clues.prefix = prefixOf(snes) ? prefixOf(snes) : "";
  clues.optionsType = typeInOptions(prefixOf(snes), "-snes_type");
}

} // namespace newtonpod
