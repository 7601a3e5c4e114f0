#include "arguments.hpp"

#include <petscsys.h>

#include <array>
#include <cctype>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <iterator>
#include <sstream>

namespace reservoir
{
namespace
{

using Words = std::vector<std::string>;

bool is_option(const std::string &word)
{
  PetscBool option = PETSC_FALSE;
  return !PetscOptionsValidKey(word.c_str(), &option) && option;
}

// As in PETSc, a quote at the start of a word holds it together.
Words split(const std::string &line)
{
  Words words;
  std::istringstream stream(line);
  for (std::string word; stream >> std::ws && stream >> std::quoted(word, stream.peek() == '\'' ? '\'' : '"', '\0');)
    words.push_back(word);
  return words;
}

std::vector<Argument> grouped(const Words &words, const std::string &source)
{
  std::vector<Argument> arguments;
  for (const std::string &word : words) {
    const bool option = is_option(word);
    if (option || arguments.empty()) arguments.push_back({option ? lower_case(word) : "", {}, source});
    if (!option) arguments.back().words.push_back(word);
  }
  return arguments;
}

void add_file(const std::string &path, TypedOptions &options);

void add_words(const Words &words, const std::string &source, TypedOptions &options)
{
  for (const Argument &argument : grouped(words, source)) {
    options.arguments.push_back(argument);
    if (argument.name.rfind("-options_file", 0) == 0 && !argument.words.empty())
      add_file(expanded_path(argument.words[0]), options);
  }
}

// PETSc has read the file already: a pipe is empty by now, and the nesting has an end. No line of YAML starts with an
// option.
void add_file(const std::string &path, TypedOptions &options)
{
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return;
  options.files.push_back(path);
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);)
    if (const Words words = split(line.substr(0, line.find('#'))); !words.empty() && is_option(words[0]))
      add_words(words, path, options);
}

} // namespace

TypedOptions typed_options()
{
  TypedOptions options;
  PetscBool skip = PETSC_FALSE;
  if (!PetscOptionsGetBool(nullptr, nullptr, "-skip_petscrc", &skip, nullptr) && !skip)
    for (const char *path : {"${HOMEDIRECTORY}/.petscrc", ".petscrc", "petscrc"})
      add_file(expanded_path(path), options);
  if (const char *variable = std::getenv("PETSC_OPTIONS")) add_words(split(variable), "PETSC_OPTIONS", options);
  int count = 0;
  char **words = nullptr;
  if (!PetscGetArgs(&count, &words) && count > 0) add_words({words + 1, words + count}, "", options);
  return options;
}

std::vector<Argument> options_in_force()
{
  char *all = nullptr;
  if (PetscOptionsGetAll(nullptr, &all)) return {};
  std::istringstream stream(all);
  static_cast<void>(PetscFree(all));
  return grouped({std::istream_iterator<std::string>(stream), {}}, "");
}

std::string expanded_path(const std::string &path)
{
  std::array<char, PETSC_MAX_PATH_LEN> expanded{};
  if (path.find("${") == std::string::npos || PetscPushErrorHandler(PetscReturnErrorHandler, nullptr)) return path;
  const PetscErrorCode error = PetscStrreplace(PETSC_COMM_SELF, path.c_str(), expanded.data(), expanded.size());
  static_cast<void>(PetscPopErrorHandler());
  return error ? path : expanded.data();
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

} // namespace reservoir
