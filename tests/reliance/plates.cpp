#include "plates.hpp"

#include <cmath>

namespace reliance
{
namespace
{

using promise::Equations;
using promise::Model;
using promise::State;
using promise::Values;

PetscReal across(int cell, int side)
{
  return (cell % side + 0.5) / side;
}

PetscReal along(int cell, int side)
{
  return across(cell / side, side);
}

// The row of cell i. No column of a cell that is `clamped` has a value, as when a host eliminates them.
template <class Clamped>
void balanceHeat(const State &state, int i, int side, const Clamped &clamped, Equations &out)
{
  const PetscReal u = state.x[i];
  const PetscReal area = 1.0 / (side * side);
  const PetscReal offset = across(i, side) - 0.5 - 0.3 * std::sin(4 * state.time);
  const PetscReal lamp = 8 * (0.5 + along(i, side)) / (1 + 12 * offset * offset);
  PetscReal sum = area * (state.rate[i] + 0.3 * u * u * u * u - lamp);
  PetscReal diagonal = area * (state.shift + 1.2 * u * u * u);
  const PetscReal free = clamped(i) ? 0 : 1;
  promise::forEachNeighbour(i, side, [&](int j) {
    const PetscReal w = state.x[j];
    sum += 0.05 * (u + u * u * u / 3 - w - w * w * w / 3);
    diagonal += 0.05 * (1 + u * u);
    out.add(i, 0, {{j, clamped(j) ? 0 : -free * 0.05 * (1 + w * w)}});
  });
  out.add(i, free * sum, {{i, clamped(i) ? 1 : diagonal}});
}

} // namespace

Model lampOverPlate(int side)
{
  return clampedPlate(side, {PETSC_MAX_REAL});
}

Model clampedPlate(int side, const Clamp &clamp)
{
  const auto holds = [side, clamp](int cell, PetscReal time) {
    return time > clamp.from && time < clamp.until && 2 * cell < side * side && 3 * (cell % side) < side;
  };
  const auto equations = [side, holds](const State &state, Equations &out) {
    const auto clamped = [&](int cell) { return holds(cell, state.time); };
    for (int i = 0; i < side * side; ++i) balanceHeat(state, i, side, clamped, out);
  };
  Model model{1, Values(static_cast<std::size_t>(side) * side, 1), 32, 1.0 / 32, equations};
  if (clamp.driven)
    model.prescribe = [side, holds](PetscReal time, Values &guess) {
      for (int i = 0; i < side * side; ++i)
        if (holds(i, time)) guess[i] = 1 + 0.6 * std::sin(5 * time) * (1 + along(i, side));
    };
  return model;
}

// The unknown is the enthalpy. The temperature hardly rises while that goes from 0 to 1.
Model thawingPlate(int side)
{
  const auto equations = [side](const State &state, Equations &out) {
    constexpr PetscReal rounding = 0.1;
    Values temperature;
    Values slope;
    for (const PetscReal h : state.x) {
      const PetscReal solid = std::sqrt(h * h + rounding * rounding);
      const PetscReal liquid = std::sqrt((h - 1) * (h - 1) + rounding * rounding);
      temperature.push_back(h - 0.5 + (liquid - solid) / 2);
      slope.push_back(1 + ((h - 1) / liquid - h / solid) / 2);
    }
    const PetscReal conductance = 0.2 * side * side;
    for (int i = 0; i < side * side; ++i) {
      const PetscReal wall = i % side == 0 ? 2 * conductance : 0;
      PetscReal sum = state.rate[i] + wall * (temperature[i] + 0.3 - std::tanh(10 * state.time) * (1 + along(i, side)));
      PetscReal diagonal = state.shift + wall * slope[i];
      promise::forEachNeighbour(i, side, [&](int j) {
        sum += conductance * (temperature[i] - temperature[j]);
        diagonal += conductance * slope[i];
        out.add(i, 0, {{j, -conductance * slope[j]}});
      });
      out.add(i, sum, {{i, diagonal}});
    }
  };
  return {1, Values(static_cast<std::size_t>(side) * side, -0.3), 0, 0, equations};
}

} // namespace reliance
