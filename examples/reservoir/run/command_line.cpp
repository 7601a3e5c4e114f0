#include "command_line.hpp"

#include "../output/hdf5_file.hpp"
#include "../owned.hpp"
#include "../rock/error.hpp"
#include "../spelling.hpp"
#include "arguments.hpp"

#include <algorithm>
#include <map>
#include <utility>

namespace reservoir
{
namespace
{

bool is_one_of(const std::string &word, std::initializer_list<const char *> names)
{
  return std::find(names.begin(), names.end(), word) != names.end();
}

// "a," "b" gives "a,b".
std::string as_list(std::vector<std::string> words)
{
  for (std::string &word : words) {
    word.erase(word.find_last_not_of(',') + 1);
    word.erase(0, word.find_first_not_of(','));
  }
  words.erase(std::remove(words.begin(), words.end(), ""), words.end());
  return joined(words, ",");
}

// Empty if each word is the value of its option.
std::string complaint_about(const Argument &argument)
{
  const auto &[name, words, source] = argument;
  const std::size_t values = name.empty() || name == "-prefix_pop" ? 0 : 1;
  if (words.size() <= values) return "";
  const std::string &stray = words[values];
  const std::string start = text("'", stray, source.empty() ? "'" : "' in ", source, " belongs to no option; ");
  // Word processors and web pages turn a hyphen into a dash or a minus sign.
  if (stray.rfind("\xE2\x80", 0) == 0 || stray.rfind("\xE2\x88\x92", 0) == 0)
    return start + "type options with a plain '-', and quotes with a plain \"";
  if (stray.rfind("reservoir_", 0) == 0) return text(start, "write -", stray);
  if (values == 0) return text(start, "to read rock from files, write -reservoir_rock ", as_list(words));
  const bool numbers = joined(words, "").find_first_not_of("0123456789+-.,eE") == std::string::npos;
  if (name == "-reservoir_rock" || (numbers && name.rfind("-reservoir_", 0) == 0))
    return text(start, "a list has commas and no blanks, as in ", name, " ", as_list(words),
                numbers ? "" : ", and a name with blanks needs quotes");
  return text(start, name,
              " takes one value, which needs quotes if it has blanks. To read rock from a file, write "
              "-reservoir_rock ",
              stray);
}

// Gives the first mistake that stops the run, and adds the lesser ones to `warnings`.
std::string find_mistake(const std::vector<Argument> &arguments, std::vector<std::string> &warnings)
{
  std::map<std::string, const Argument *> latest;
  std::string prefix;
  for (const Argument &argument : arguments) {
    if (std::string complaint = complaint_about(argument); !complaint.empty()) return complaint;
    const std::string &name = argument.name, value = joined(argument.words, "");
    // PETSc takes these as not given.
    if (value.empty() && is_one_of(name, {"-ts_dt", "-ts_time_step", "-ts_max_time", "-ts_max_steps", "-ts_type",
                                          "-snes_type", "-ksp_type", "-pc_type"}))
      warnings.push_back(text(name, " has no value, and so no effect"));
    if (name.rfind("-prefix_p", 0) == 0) prefix = value;
    if (name.rfind("-options_", 0) == 0 || name.rfind("-prefix_p", 0) == 0) continue; // these add up

    const Argument *before = std::exchange(latest[prefix + name], &argument);
    const std::string earlier = before ? joined(before->words, "") : value;
    if (earlier == value) continue;
    if (before->source != argument.source) {
      // Options files are there to be overridden, but an input file is not dropped without a word.
      if (is_one_of(name, {"-reservoir_rock", "-reservoir_wells"}))
        warnings.push_back(text(name, " ", value, " replaces ", earlier, " from ",
                                before->source.empty() ? "the command line" : before->source));
      continue;
    }
    const std::string twice = text(name, " is given twice", argument.source.empty() ? "" : " in ", argument.source);
    if (name == "-reservoir_rock")
      return text(twice, "; to read both, write -reservoir_rock ", as_list({earlier, value}));
    if (name == "-reservoir_wells")
      return text(twice, "; put the lines of ", earlier, " and ", value, " into one file");
    warnings.push_back(text(twice, ": '", value, "' replaces '", earlier, "'"));
  }
  return "";
}

PetscErrorCode get_unused_options(std::vector<std::string> &unused)
{
  PetscInt count = 0;
  char **names = nullptr, **values = nullptr;
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  unused.assign(names, names + count);
  PetscCall(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  PetscFunctionReturn(success);
}

bool has_misspelt_prefix(const std::string &name)
{
  return resembles(lower_case(name).substr(0, name.find('_')), "reservoir");
}

bool is_read_by_petsc_finalize(const std::string &name)
{
  return is_one_of(lower_case(name), {"citations", "get_total_flops", "log", "log_all", "log_view", "log_view_memory",
                                      "malloc_dump", "malloc_info", "malloc_view", "memory_view", "mpidump", "nox",
                                      "nox_warning", "objects_dump", "options_left", "options_view"});
}

} // namespace

PetscErrorCode warn(MPI_Comm comm, const std::string &message)
{
  return PetscFPrintf(comm, stderr, "warning: %s\n", message.c_str());
}

PetscErrorCode check_arguments(MPI_Comm comm)
{
  std::vector<std::string> warnings;
  PetscFunctionBeginUser;
  PetscCall(on_first_rank(comm, [&] { return find_mistake(typed_options().arguments, warnings); }));
  for (const std::string &warning : warnings) PetscCall(warn(PETSC_COMM_SELF, warning));
  PetscFunctionReturn(success);
}

PetscErrorCode check_own_options(MPI_Comm comm)
{
  std::vector<std::string> unused;
  PetscFunctionBeginUser;
  PetscCall(get_unused_options(unused));
  for (const std::string &name : unused) {
    const std::size_t start = name.find("reservoir_"), equals = name.find('=');
    if (start != std::string::npos && (name[0] == '-' || equals != std::string::npos)) {
      std::string spelling = name.substr(start);
      std::replace(spelling.begin(), spelling.end(), '=', ' ');
      SETERRQ(comm, PETSC_ERR_USER_INPUT, "There is no option -%s; options have one '-' and no '=', as in -%s",
              name.c_str(), spelling.c_str());
    }
    PetscCheck(name.find("reservoir") == std::string::npos, comm, PETSC_ERR_USER_INPUT,
               "There is no option -%s; -help lists them", name.c_str());
    if (has_misspelt_prefix(name))
      PetscCall(
          warn(comm, text("the option -", name, " is not used; this program's own options start with -reservoir_")));
  }
  PetscFunctionReturn(success);
}

PetscErrorCode warn_of_unused_options(MPI_Comm comm)
{
  std::vector<std::string> unused;
  PetscFunctionBeginUser;
  PetscCall(get_unused_options(unused));
  for (const std::string &name : unused)
    if (!has_misspelt_prefix(name) && !is_read_by_petsc_finalize(name))
      PetscCall(warn(comm, text("the option -", name, " was not used; it is misspelt, or does not apply to this run")));
  PetscFunctionReturn(success);
}

} // namespace reservoir
