// Runs a case under newtonls and under newtonpod, once small and once with several thousand unknowns.
// -also "OPTIONS" gives newtonpod more options, and -table prints the errors and the counts.
#pragma once

#include "program.hpp"

#include "promise/judge.hpp"

namespace reliance
{

// A fixture whose tests run at either size. Instantiate it with AT_EITHER_SIZE(SuiteName).
class EitherSize : public testing::TestWithParam<bool>
{
protected:
  static bool large() { return GetParam(); }
  // The cells along a square, and along a line.
  static int side() { return !large() ? 9 : harness::worldSize() == 1 ? 55 : 45; }
  static int length() { return !large() ? 24 : harness::worldSize() == 1 ? 1500 : 1020; }

  // Options that choose the type.
  static std::string newtonls() { return " -snes_type newtonls "; }
  static std::string newtonpod();

  // A small system may be left to newtonls, but a large one may not.
  static void expectShortcuts(const Outcome &run, const Outcome &rival);
  // Expects the promise, and shortcuts.
  static void expectGain(const Model &model, const Outcome &run, const Outcome &rival, const Outcome &exact);
  // Runs both types, and expects the same.
  static void contest(const Model &model, const Outcome &exact, const std::string &options,
                      const promise::Presentation &shown = {});
  static void contest(const Model &model, const Outcome &exact, const std::string &options,
                      const std::function<void(Program &)> &customise);
};

#define AT_EITHER_SIZE(Suite)                                                                                          \
  INSTANTIATE_TEST_SUITE_P(, Suite, testing::Bool(), [](const auto &run) { return run.param ? "large" : "small"; })

// The largest difference over the largest entry of `exact`.
PetscReal relativeError(const Values &values, const Values &exact);
Values realParts(Vec vector);

} // namespace reliance
