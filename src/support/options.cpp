#include "support/options.hpp"

#include "support/package.hpp"

#include <array>
#include <string>

namespace newtonpod
{
namespace
{

// Under -newtonpod_everywhere the user need not know a solver's prefix: the option without it serves as a default.
// This takes the prefix from `items` if that default applies.
PetscErrorCode allowDefault(host::OptionItems items, const char *option)
{
  bool everywhere = false;
  PetscBool bare = PETSC_FALSE, prefixed = PETSC_FALSE;
  PetscCall(isEverywhere(everywhere));
  if (!everywhere) return PETSC_SUCCESS;
  PetscCall(PetscOptionsHasName(items->options, nullptr, option, &bare));
  PetscCall(PetscOptionsHasName(items->options, items->prefix, option, &prefixed));
  if (bare && !prefixed) items->prefix = nullptr;
  return PETSC_SUCCESS;
}

// Lists the option under -help, and gives its text to a parser, which returns zero on success.
template <class Parser, class Value>
PetscErrorCode readText(host::OptionItems PetscOptionsObject, const char *option, const char *help, const char *current,
                        const char *allowed, Parser parse, Value &value)
{
  std::array<char, 256> text{};
  PetscBool given = PETSC_FALSE;
  const Borrowed prefix(PetscOptionsObject->prefix);
  PetscCall(allowDefault(PetscOptionsObject, option));
  PetscCall(PetscOptionsString(option, help, nullptr, current, text.data(), text.size(), &given));
  if (!given) return PETSC_SUCCESS;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  const bool failed = parse(text.data(), &value);
  PetscCall(PetscPopErrorHandler());
  PetscCheck(!failed, PetscOptionsObject->comm, PETSC_ERR_ARG_WRONG, "%s takes %s, not \"%s\"", option, allowed,
             text.data());
  return PETSC_SUCCESS;
}

PetscErrorCode parseFlag(const char *text, PetscBool *value)
{
  *value = PETSC_TRUE;
  return *text ? PetscOptionsStringToBool(text, value) : PETSC_SUCCESS;
}

} // namespace

PetscErrorCode checkWindow(PetscObject solver, const char *option, PetscInt window)
{
  PetscCheck(window == PETSC_DECIDE || (window >= 0 && window <= longestWindow), commOf(solver),
             PETSC_ERR_ARG_OUTOFRANGE, "%s must be from 0 to %" PetscInt_FMT ", or PETSC_DECIDE, not %" PetscInt_FMT,
             option, longestWindow, window);
  return PETSC_SUCCESS;
}

PetscErrorCode checkCutoff(PetscObject solver, const char *option, PetscReal cutoff)
{
  PetscCheck(cutoff >= 0 && cutoff < 1, commOf(solver), PETSC_ERR_ARG_OUTOFRANGE,
             "%s must be at least 0 and less than 1, not %g", option, static_cast<double>(cutoff));
  return PETSC_SUCCESS;
}

PetscErrorCode setMonitor(PetscObject solver, const char *option, PetscViewer viewer, OwnedViewer &monitor)
{
  PetscBool ascii = PETSC_TRUE;
  if (viewer) PetscCall(PetscObjectTypeCompare(asObject(viewer), PETSCVIEWERASCII, &ascii));
  PetscCheck(ascii, commOf(solver), PETSC_ERR_ARG_WRONG, "%s needs an ascii viewer, not %s", option, typeName(viewer));
  return monitor.share(viewer);
}

PetscErrorCode readOption(host::OptionItems items, const char *option, const char *help, PetscInt &value)
{
  std::array<char, 32> current{};
  PetscCall(PetscSNPrintf(current.data(), current.size(), "%" PetscInt_FMT, value));
  return readText(items, option, help, value == PETSC_DECIDE ? "decide" : current.data(), "a whole number or decide",
                  PetscOptionsStringToInt, value);
}

PetscErrorCode readOption(host::OptionItems items, const char *option, const char *help, PetscReal &value)
{
  std::array<char, 32> current{};
  PetscCall(PetscSNPrintf(current.data(), current.size(), "%g", static_cast<double>(value)));
  return readText(items, option, help, value == PETSC_DECIDE ? "decide" : current.data(), "a real number",
                  PetscOptionsStringToReal, value);
}

PetscErrorCode readFlag(host::OptionItems items, const char *option, const char *help, PetscBool &value)
{
  return readText(items, option, help, value ? "true" : "false", "true or false", parseFlag, value);
}

PetscErrorCode readChoice(host::OptionItems items, const char *option, const char *help, const char *const *names,
                          PetscInt &index)
{
  std::string allowed = names[0];
  for (PetscInt i = 1; names[i]; ++i) allowed += (names[i + 1] ? ", " : " or ") + std::string(names[i]);
  const auto parse = [names](const char *text, PetscInt *found) {
    for (*found = 0; names[*found]; ++*found) {
      PetscBool same = PETSC_FALSE;
      if (!PetscStrcasecmp(text, names[*found], &same) && same) return false;
    }
    return true;
  };
  const std::string fullHelp = std::string(help) + ": " + allowed;
  return readText(items, option, fullHelp.c_str(), names[index], allowed.c_str(), parse, index);
}

PetscErrorCode readMonitor(PetscObject solver, host::OptionItems PetscOptionsObject, const char *option,
                           const char *help, OwnedViewer &monitor)
{
  PetscBool given = PETSC_FALSE;
  const Borrowed prefix(PetscOptionsObject->prefix);
  PetscCall(allowDefault(PetscOptionsObject, option));
  PetscCall(PetscOptionsName(option, help, nullptr, &given));
  if (!given || monitor) return PETSC_SUCCESS; // opening a file again would empty it
  OwnedViewer viewer;
  PetscCall(host::createViewer(solver, PetscOptionsObject->prefix, option, viewer.put(), &given));
  return setMonitor(solver, option, viewer, monitor);
}

PetscErrorCode hasOption(PetscObject object, const char *option, bool &given)
{
  PetscBool found = PETSC_FALSE;
  PetscCall(PetscOptionsHasName(valueOf(PetscObjectGetOptions, object), prefixOf(object), option, &found));
  given = found;
  return PETSC_SUCCESS;
}

PetscErrorCode viewLine(PetscViewer viewer, const char *name, const char *value)
{
  return PetscViewerASCIIPrintf(viewer, "  %s: %s\n", name, value);
}

PetscErrorCode viewLine(PetscViewer viewer, const char *name, PetscInt value)
{
  return PetscViewerASCIIPrintf(viewer, "  %s: %" PetscInt_FMT "\n", name, value);
}

PetscErrorCode viewLine(PetscViewer viewer, const char *name, PetscReal value)
{
  return PetscViewerASCIIPrintf(viewer, "  %s: %g\n", name, static_cast<double>(value));
}

PetscErrorCode printLine(PetscObject solver, PetscViewer monitor, const char *line)
{
  PetscCall(PetscViewerASCIIAddTab(monitor, valueOf(PetscObjectGetTabLevel, solver)));
  PetscCall(PetscViewerASCIIPrintf(monitor, "    newtonpod %s\n", line));
  return PetscViewerASCIISubtractTab(monitor, valueOf(PetscObjectGetTabLevel, solver));
}

} // namespace newtonpod
