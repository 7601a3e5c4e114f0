// Two independent fields of value noise: hashed random numbers on lattices of several spacings, interpolated and
// summed. The first sets the permeability; a mixture of both sets the porosity.
#include "synthetic.hpp"

#include <algorithm>
#include <cmath>

namespace reservoir
{
namespace
{

// Measured on layer 1 of SPE10 model 2. Permeability is log10(k / mD).
constexpr double permeability_mean = 1.04, permeability_deviation = 1.02;
constexpr double porosity_mean = 0.195, porosity_deviation = 0.080;
constexpr double correlation = 0.88;

constexpr double vertical_permeability_ratio = 0.1; // assumed
constexpr double largest_porosity = 0.5;

struct Octave {
  std::array<double, 3> spacing; // in cells
  double weight;
};

// Chosen so that the autocorrelation falls to 0.37 at 24 cells in i and 14 in j, as in that layer.
constexpr std::array<Octave, 5> octaves{{
    {{33, 19.5, 4}, 0.86},
    {{13, 9, 2}, 0.37},
    {{5.3, 4.3, 1}, 0.24},
    {{2.3, 2.1, 1}, 0.17},
    {{1, 1, 1}, 0.17},
}};

// The output function of SplitMix64 (Steele, Lea and Flood, 2014).
std::uint64_t mix(std::uint64_t bits)
{
  bits += 0x9E3779B97F4A7C15U;
  bits = (bits ^ bits >> 30U) * 0xBF58476D1CE4E5B9U;
  bits = (bits ^ bits >> 27U) * 0x94D049BB133111EBU;
  return bits ^ bits >> 31U;
}

// The sum of four uniform bytes, scaled to mean 0 and variance 1: nearly normal, and without outliers.
double bell(std::uint64_t bits)
{
  constexpr double mean = 510, deviation = 147.8005;
  const std::uint64_t sum = (bits & 0xFFU) + (bits >> 8U & 0xFFU) + (bits >> 16U & 0xFFU) + (bits >> 24U & 0xFFU);
  return (static_cast<double>(sum) - mean) / deviation;
}

// The two lattice planes around a cell. The squares of their weights sum to 1, which keeps the variance uniform.
struct Bracket {
  std::uint64_t lower;
  std::array<double, 2> weight;
};

Bracket bracket(int index, double spacing)
{
  const double position = index / spacing, lower = std::floor(position), fraction = position - lower;
  const double norm = std::sqrt(fraction * fraction + (1 - fraction) * (1 - fraction));
  return {static_cast<std::uint64_t>(lower), {(1 - fraction) / norm, fraction / norm}};
}

} // namespace

std::array<double, 2> SyntheticField::noise(const Triple &index) const
{
  std::array<double, 2> sum{};
  std::uint64_t key = seed_;
  for (const Octave &octave : octaves) {
    key = mix(key);
    const Bracket i = bracket(index[0], octave.spacing[0]), j = bracket(index[1], octave.spacing[1]),
                  k = bracket(index[2], octave.spacing[2]);
    for_each_cell({{}, {2, 2, 2}}, [&](const Triple &corner) {
      const double weight = octave.weight * i.weight.at(corner[0]) * j.weight.at(corner[1]) * k.weight.at(corner[2]);
      if (weight == 0) return;
      const std::uint64_t bits = mix(mix(mix(key + k.lower + corner[2]) + j.lower + corner[1]) + i.lower + corner[0]);
      sum[0] += weight * bell(bits);
      sum[1] += weight * bell(bits >> 32U);
    });
  }
  return sum;
}

SyntheticField::SyntheticField(int seed) : seed_(static_cast<std::uint64_t>(seed))
{
  const auto count = static_cast<double>(cell_count(default_size));
  double first_square = 0, product = 0, second_square = 0;
  for_each_cell({{}, default_size}, [&](const Triple &index) {
    const auto [first, second] = noise(index);
    mean_[0] += first / count;
    mean_[1] += second / count;
    first_square += first * first / count;
    product += first * second / count;
    second_square += second * second / count;
  });
  first_deviation_ = std::sqrt(first_square - mean_[0] * mean_[0]);
  regression_ = (product - mean_[0] * mean_[1]) / first_deviation_;
  residual_deviation_ = std::sqrt(second_square - mean_[1] * mean_[1] - regression_ * regression_);
}

RockCell SyntheticField::cell(const Triple &index) const
{
  const std::array<double, 2> raw = noise(index);
  const double first = (raw[0] - mean_[0]) / first_deviation_;
  const double second = (raw[1] - mean_[1] - regression_ * first) / residual_deviation_;
  const double permeability = std::pow(10.0, permeability_mean + permeability_deviation * first) * millidarcy;
  const double porosity =
      porosity_mean + porosity_deviation * (correlation * first + std::sqrt(1 - correlation * correlation) * second);
  return {std::clamp(porosity, 0.0, largest_porosity),
          {permeability, permeability, vertical_permeability_ratio * permeability},
          true};
}

} // namespace reservoir
