// Seeded choices for the property tests. The options -first_seed and -seeds choose other or more cases, and
// -also "OPTIONS" gives more options, such as monitors, to the solver under test.
#pragma once

#include "tools.hpp"

#include <array>
#include <cmath>
#include <numeric>
#include <random>

namespace harness
{

// The standard distributions differ between C++ libraries, so this uses only the generator.
class Dice
{
public:
  explicit Dice(PetscInt seed) : engine(static_cast<std::mt19937::result_type>(seed)) {}
  PetscReal between(PetscReal low, PetscReal high) { return low + (high - low) * std::ldexp(engine(), -32); }
  template <class Value>
  Value among(std::initializer_list<Value> values)
  {
    return values.begin()[engine() % values.size()];
  }
  // One alternative from each list.
  std::string options(std::initializer_list<std::initializer_list<std::string>> choices)
  {
    std::string text;
    for (const auto &alternatives : choices) text += " " + among(alternatives);
    return text;
  }

private:
  std::mt19937 engine;
};

// Each number of ranks gets its own seeds, and several ranks get fewer.
inline std::vector<PetscInt> seeds(PetscInt onOneRank)
{
  PetscInt first = PetscInt{1000} * worldSize();
  PetscInt count = worldSize() == 1 ? onOneRank : onOneRank / 10;
  ok(PetscOptionsGetInt(nullptr, nullptr, "-first_seed", &first, nullptr));
  ok(PetscOptionsGetInt(nullptr, nullptr, "-seeds", &count, nullptr));
  std::vector<PetscInt> result(static_cast<std::size_t>(count));
  std::iota(result.begin(), result.end(), first);
  return result;
}

inline std::string furtherOptions()
{
  std::array<char, 256> text{};
  ok(PetscOptionsGetString(nullptr, nullptr, "-also", text.data(), text.size(), nullptr));
  return std::string(" ") + text.data();
}

} // namespace harness
