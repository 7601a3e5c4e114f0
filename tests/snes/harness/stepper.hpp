// A TS on x' + F(x, t) = 0, where F is the shared problem.
#pragma once

#include "problem.hpp"

#include <petscts.h>

namespace harness
{

class Stepper
{
public:
  // Runs after the callbacks are set and before the options are read.
  using Customise = std::function<void(Stepper &)>;

  // Unless the options say otherwise it takes 16 fixed steps of 0.02 from x = 1.
  Stepper(const Problem &equations, const std::string &optionText, const Customise &customise = {});
  Stepper(const Stepper &) = delete;
  Stepper &operator=(const Stepper &) = delete;
  ~Stepper() = default;

  // Expects the run to reach its end.
  void run();

  [[nodiscard]] SNES snes() const { return get(TSGetSNES, ts); }
  [[nodiscard]] SNESNewtonPODStatistics statistics() const { return get(SNESNewtonPODGetStatistics, snes()); }

  Options options;
  const Problem &problem;
  Owned<Vec> x;
  Owned<Mat> matrix;
  Owned<TS> ts;
};

} // namespace harness
