// Continues a series of vectors r_0, r_1, ..., newest first, by a weighted sum of them. There are two kinds of weights:
//
//   - those of the polynomial in time through the newest 1 to 6;
//   - those of a recurrence: the c that minimises |r_0 - c_1 r_1 - ... - c_m r_m|, applied one step later. A sum of m
//     modes that decay or oscillate obeys such a recurrence exactly, whatever their rates.
//
// The rule is chosen that would have forecast r_0 best from the others. All vectors here are of the window's size.
#pragma once

#include "basis/small.hpp"

namespace newtonpod
{

struct Sample {
  PetscReal time;
  Coefficients rate; // the increment of a solve over its step size
  PetscReal load;    // the residual of its guess, as a multiple of the current solve's
};

// `noise` is the relative error of the samples, of which there must be one at least. The result is empty if no rule
// would have come close.
PetscErrorCode forecastRate(const std::vector<Sample> &samples, PetscReal time, PetscReal noise, Coefficients &rate);

struct Load {
  PetscReal value, error; // the error is the larger of those that its polynomial made in the last two solves
};
Load forecastLoad(const std::vector<Sample> &samples, PetscReal time);

} // namespace newtonpod
