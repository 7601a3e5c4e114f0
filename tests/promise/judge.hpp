// Judges a run field by field, against a tight reference and the solver that newtonpod replaces.
#pragma once

#include "host.hpp"

namespace promise
{

// For each field, the largest error of the run over the largest value of the reference. For a trace, both are
// taken step by step.
Values errors(const Model &model, const Outcome &run, const Outcome &exact);

// For each field, the largest error that the promise allows, given the run of the solver that is replaced.
Values bounds(const Model &model, const Outcome &rival, const Outcome &exact);

// Expects that `run` finished and kept the promise, and that no trace was ever negative unless it was for the rival.
void expectPromise(const Model &model, const Outcome &run, const Outcome &rival, const Outcome &exact);

// Whether -table was given, and a line of that table.
bool tableWanted();
void printRow(const std::string &text);

// Residuals/Jacobians/Krylov iterations.
std::string countsOf(const Outcome &run);

// The verdict, the errors and the bound in the field that is nearest to its bound, and the counts.
std::string summary(const Model &model, const Outcome &run, const Outcome &rival, const Outcome &exact);

} // namespace promise
