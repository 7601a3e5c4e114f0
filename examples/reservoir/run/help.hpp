// What --help and --version print.
#pragma once

#include <string>

namespace reservoir
{

// What the program is. PETSc's -help starts with it too.
extern const char *const introduction;

// The text that the command line asks for with --help, -h or --version; empty if it asks for a run.
std::string requested_text(int argc, const char *const *argv);

} // namespace reservoir
