#include "species.hpp"

#include <cmath>

namespace reliance
{
namespace
{

using promise::Equations;
using promise::Model;
using promise::State;
using promise::Values;

// Adds the rate of every unknown, and its diffusion to the cells on either side.
void spread(const State &state, int fields, PetscReal conductance, Equations &out)
{
  const int size = static_cast<int>(state.x.size());
  for (int i = 0; i < size; ++i) {
    const int left = i >= fields ? i - fields : i;
    const int right = i + fields < size ? i + fields : i;
    out.add(i, state.rate[i] + conductance * ((state.x[i] - state.x[left]) + (state.x[i] - state.x[right])),
            {{left, -conductance}, {i, state.shift + 2 * conductance}, {right, -conductance}});
  }
}

} // namespace

Model fallingSolubility(int cells, PetscReal solubility)
{
  const auto equations = [cells, solubility](const State &state, Equations &out) {
    constexpr PetscReal exchange = 20;
    const PetscReal level = std::pow(solubility, 1 / (1 + std::exp((25 - state.time) / 2)));
    const PetscReal settling = state.time > 55 ? 0.02 : 0;
    spread(state, 3, 0.5, out);
    for (int mineral = 0; mineral < 3 * cells; mineral += 3) {
      const int solute = mineral + 1;
      const PetscReal m = state.x[mineral];
      const PetscReal s = state.x[solute];
      const PetscReal release = exchange * level * (1 + 0.4 * std::cos(0.1 * state.time - 1.0 * mineral / cells));
      const PetscReal dissolving = release * m - exchange * s;
      out.add(mineral, dissolving, {{mineral, release}, {solute, -exchange}});
      out.add(solute, settling * m * s - dissolving,
              {{mineral, settling * s - release}, {solute, settling * m + exchange}});
      out.add(solute + 1, -settling * m * s, {{mineral, -settling * s}, {solute, -settling * m}});
    }
  };
  Model model{3, {}, 90, 1, equations};
  for (int cell = 0; cell < cells; ++cell) {
    const PetscReal amount = 1 + 0.5 * std::sin(4.0 * cell / cells);
    model.start.insert(model.start.end(), {amount, amount, 0});
  }
  model.traces = {1};
  return model;
}

Model sterilisation(int cells, int decades, int regrowth)
{
  constexpr int calm = 12; // steps before the decay begins
  const auto equations = [cells, decades](const State &state, Equations &out) {
    const PetscReal death = state.time < calm + 0.5 ? 0.05 : state.time < calm + decades + 0.5 ? 9 : -0.9;
    spread(state, 2, 2, out);
    for (int food = 0; food < 2 * cells; food += 2) {
      const PetscReal n = state.x[food];
      const PetscReal s = state.x[food + 1];
      const PetscReal feed = 0.2 * (1.5 + std::sin(0.15 * state.time + 2.0 * food / cells));
      const PetscReal effect = death > 0 ? 0.1 * death : 0.01;
      out.add(food, 0.2 * n * n - feed, {{food, 0.4 * n}});
      out.add(food + 1, (death + effect * n) * s, {{food, effect * s}, {food + 1, death + effect * n}});
    }
  };
  Model model{2, {}, calm + decades + regrowth, 1, equations};
  for (int cell = 0; cell < cells; ++cell)
    model.start.insert(model.start.end(), {1, 1 + 0.5 * std::cos(3.0 * cell / cells)});
  model.traces = {1};
  return model;
}

Model invasion(int cells)
{
  const PetscReal width = cells / 140.0;
  const auto equations = [cells, width](const State &state, Equations &out) {
    spread(state, 1, 0.3 * width * width, out);
    for (int i = 0; i < cells; ++i) {
      const PetscReal growth = state.time > 3 && 4 * i > cells ? -40 : 1;
      out.add(i, state.x[i] * (state.x[i] - growth), {{i, 2 * state.x[i] - growth}});
    }
  };
  Model model{1, {}, 60, 0.1, equations};
  for (int cell = 0; cell < cells; ++cell) model.start.push_back(cell < 5 * width ? 1 : 0);
  model.traces = {0};
  return model;
}

} // namespace reliance
