// Reactions along a line of cells, with concentrations that are small and still matter.
#pragma once

#include "promise/model.hpp"

namespace reliance
{

// A mineral and its solute exchange at like rates, until the solubility falls to `solubility`. The trace that is left
// then feeds a deposit. The fields are those three.
promise::Model fallingSolubility(int cells, PetscReal solubility);

// Spores beside a nutrient that is fed in waves. They fall by a factor of about 10 in each of `decades` steps, and then
// grow as fast for `regrowth` steps.
promise::Model sterilisation(int cells, int decades, int regrowth);

// A population that spreads into empty land. Its density falls off exponentially ahead of the front.
// Halfway through the run the land far ahead turns barren, and the tail dies back.
promise::Model invasion(int cells);

} // namespace reliance
