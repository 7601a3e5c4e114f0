// The options as they were typed. PETSc keeps only the last value of each, and not where it came from.
#pragma once

#include <string>
#include <vector>

namespace reservoir
{

// An option with all the words up to the next one. Words before the first option have no name.
struct Argument {
  std::string name; // in lower case, as PETSc compares them
  std::vector<std::string> words;
  std::string source; // a file or PETSC_OPTIONS; empty for the command line
};

struct TypedOptions {
  std::vector<Argument> arguments; // in the order in which PETSc takes them
  std::vector<std::string> files;  // the options files, nested ones too
};

// From PETSc's start-up files, PETSC_OPTIONS and the command line. Only rank 0 is sure to see the first two.
TypedOptions typed_options();

// Those in PETSc's table, wherever they came from. A value is split at its blanks.
std::vector<Argument> options_in_force();

// With ${HOME} and its kin replaced, as PETSc does in the names of its own files.
std::string expanded_path(const std::string &path);

std::string lower_case(std::string word);
std::string joined(const std::vector<std::string> &words, const char *separator);

} // namespace reservoir
