// Continues a series of vectors r_0, r_1, ..., newest first, by a weighted sum of them. There are two kinds of weights:
//
//   - those of the polynomial in time through the newest 1 to 6;
//   - those of a recurrence: the c that minimises |r_0 - c_1 r_1 - ... - c_m r_m|, applied one step later. A sum of m
//     modes that decay or oscillate obeys such a recurrence exactly, whatever their rates.
//
// The rule is chosen that would have forecast r_0 best from the others. All vectors here are of the window's size.
#pragma once

#include "basis/small.hpp"

#include <optional>

namespace newtonpod
{

struct Sample {
  PetscReal time;
  Coefficients rate; // the increment of a solve over its step size
  PetscReal load;    // the residual of its guess, as a multiple of the current solve's
};

struct Forecast {
  Coefficients rate;
  PetscReal load;      // by the same weights
  PetscReal loadError; // by how much the rule missed the newest load
};

// `noise` is the relative error of the samples. The result is empty if no rule would have come close.
PetscErrorCode forecast(const std::vector<Sample> &samples, PetscReal time, PetscReal noise,
                        std::optional<Forecast> &result);

} // namespace newtonpod
