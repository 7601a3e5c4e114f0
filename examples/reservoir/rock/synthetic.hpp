// A seeded random field with the statistics of the top layer of SPE10 model 2.
#pragma once

#include "cell.hpp"

namespace reservoir
{

// A cell's rock depends only on the seed and the cell's index, so the field has no edge, and any part of it is the
// same whoever computes it. The means, deviations and correlation are matched on the first 60 x 220 x 1 cells.
class SyntheticField
{
public:
  static constexpr Triple default_size{spe10_size[0], spe10_size[1], 1};
  static constexpr int default_seed = 1621; // its 60 x 220 cells have the same statistics as a large part

  explicit SyntheticField(int seed = default_seed);

  [[nodiscard]] RockCell cell(const Triple &index) const;

private:
  [[nodiscard]] std::array<double, 2> noise(const Triple &index) const;

  std::uint64_t seed_;
  std::array<double, 2> mean_{};
  double first_deviation_ = 1, regression_ = 0, residual_deviation_ = 1;
};

} // namespace reservoir
