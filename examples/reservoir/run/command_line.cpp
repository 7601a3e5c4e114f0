#include "command_line.hpp"

#include "../owned.hpp"
#include "../rock/error.hpp"
#include "../spelling.hpp"

#include <algorithm>
#include <cctype>
#include <map>
#include <utility>

namespace reservoir
{
namespace
{

// An option of the command line with all the words up to the next one. The first has no name.
struct Argument {
  std::string name; // in lower case, as PETSc compares them
  std::vector<std::string> words;
};

bool is_one_of(const std::string &word, std::initializer_list<const char *> names)
{
  return std::find(names.begin(), names.end(), word) != names.end();
}

std::string lower_case(std::string word)
{
  for (char &character : word) character = static_cast<char>(std::tolower(static_cast<unsigned char>(character)));
  return word;
}

std::string joined(const std::vector<std::string> &words, const char *separator)
{
  std::string result;
  for (const std::string &word : words) result += (&word == words.data() ? "" : separator) + word;
  return result;
}

PetscErrorCode get_arguments(std::vector<Argument> &arguments)
{
  int count = 0;
  char **words = nullptr;
  PetscFunctionBeginUser;
  PetscCall(PetscGetArgs(&count, &words));
  arguments.assign(1, {});
  for (int n = 1; n < count; ++n) {
    PetscBool option = PETSC_FALSE;
    PetscCall(PetscOptionsValidKey(words[n], &option));
    if (option) arguments.push_back({lower_case(words[n]), {}});
    else arguments.back().words.emplace_back(words[n]);
  }
  PetscFunctionReturn(success);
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
  const auto &[name, words] = argument;
  const std::size_t values = name.empty() || name == "-prefix_pop" ? 0 : 1;
  if (words.size() <= values) return "";
  const std::string &stray = words[values];
  const std::string start = text("'", stray, "' belongs to no option; ");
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
  std::vector<Argument> arguments;
  std::map<std::string, std::string> values;
  PetscFunctionBeginUser;
  PetscCall(get_arguments(arguments));
  std::string prefix;
  for (const Argument &argument : arguments) {
    const std::string complaint = complaint_about(argument), value = joined(argument.words, "");
    PetscCheck(complaint.empty(), comm, PETSC_ERR_USER_INPUT, "%s", complaint.c_str());
    if (argument.name.rfind("-prefix_p", 0) == 0) prefix = value;
    if (argument.name.rfind("-options_", 0) == 0 || argument.name.rfind("-prefix_p", 0) == 0) continue; // these add up

    const std::string earlier = std::exchange(values.try_emplace(prefix + argument.name, value).first->second, value);
    if (earlier == value) continue;
    PetscCheck(argument.name != "-reservoir_rock", comm, PETSC_ERR_USER_INPUT,
               "-reservoir_rock is given twice; to read both, write -reservoir_rock %s",
               as_list({earlier, value}).c_str());
    PetscCheck(argument.name != "-reservoir_wells", comm, PETSC_ERR_USER_INPUT,
               "-reservoir_wells is given twice; put the lines of %s and %s into one file", earlier.c_str(),
               value.c_str());
    PetscCall(warn(comm, text(argument.name, " is given twice: '", value, "' replaces '", earlier, "'")));
  }
  PetscFunctionReturn(success);
}

PetscErrorCode get_option_files(std::vector<std::string> &paths)
{
  std::vector<Argument> arguments;
  PetscFunctionBeginUser;
  PetscCall(get_arguments(arguments));
  for (const auto &[name, words] : arguments)
    if (name.rfind("-options_file", 0) == 0) paths.insert(paths.end(), words.begin(), words.end());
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
