#include "branch.hpp"

#include <cmath>
#include <memory>

namespace reliance
{
namespace
{

using promise::Equations;
using promise::Model;
using promise::State;
using promise::Values;

constexpr int nodes = 40; // of a wire, whose ends are held at 0
constexpr PetscReal stiffness = (nodes + 1) * (nodes + 1);

struct Heating {
  PetscReal value, slope;
};

// The first wire is heated most, and each of the others by between `spread` and twice that less.
Heating heating(const Values &x, int i, int wires, PetscReal spread)
{
  const int wire = i / nodes;
  const PetscReal share = wire == 0 ? 1 : 1 - spread * (wires + wire) / wires;
  return {share * (1 + x[i] + x[i] * x[i]), share * (1 + 2 * x[i])};
}

void conductAlongWire(const State &state, int i, Equations &out)
{
  out.add(i, 2 * stiffness * state.x[i], {{i, 2 * stiffness}});
  if (i % nodes > 0) out.add(i, -stiffness * state.x[i - 1], {{i - 1, -stiffness}});
  if (i % nodes < nodes - 1) out.add(i, -stiffness * state.x[i + 1], {{i + 1, -stiffness}});
}

// The first wire, which turns at the fold, counts as much as the load, and so do the other wires together.
PetscReal weight(std::size_t i, std::size_t size)
{
  if (i + 1 == size) return 1;
  return 1 / static_cast<PetscReal>(i < nodes ? nodes : size - 1 - nodes);
}

// Gives `direction` the length 1 and the sense of `border`, which it then replaces.
void turn(Values &border, const Values &direction)
{
  PetscReal agreement = 0;
  for (std::size_t i = 0; i < border.size(); ++i) agreement += weight(i, border.size()) * border[i] * direction[i];
  const PetscReal scale = std::copysign(1 / arcBetween(Values(border.size()), direction), agreement);
  for (std::size_t i = 0; i < border.size(); ++i) border[i] = scale * direction[i];
}

constexpr PetscReal unequal = 0.3;

// The derivative of all unknowns by the load, from the tridiagonal system of each wire.
Values tangentAt(const Values &x, int wires)
{
  const int load = wires * nodes;
  Values tangent(x.size(), 1);
  Values pivot(load);
  for (int i = 0; i < load; ++i) {
    const Heating heat = heating(x, i, wires, unequal);
    const PetscReal factor = i % nodes > 0 ? stiffness / pivot[i - 1] : 0;
    pivot[i] = (2 - factor) * stiffness - x[load] * heat.slope;
    tangent[i] = heat.value + (i > 0 ? factor * tangent[i - 1] : 0);
  }
  for (int i = load - 1; i >= 0; --i)
    tangent[i] = (tangent[i] + (i % nodes < nodes - 1 ? stiffness * tangent[i + 1] : 0)) / pivot[i];
  return tangent;
}

} // namespace

PetscReal arcBetween(const Values &from, const Values &to)
{
  PetscReal sum = 0;
  for (std::size_t i = 0; i < from.size(); ++i) sum += weight(i, from.size()) * (to[i] - from[i]) * (to[i] - from[i]);
  return std::sqrt(sum);
}

Model loadedWires(int wires)
{
  const auto equations = [wires](const State &state, Equations &out) {
    for (int i = 0; i < wires * nodes; ++i) {
      const Heating heat = heating(state.x, i, wires, 0);
      conductAlongWire(state, i, out);
      out.add(i, -state.time * heat.value, {{i, -state.time * heat.slope}});
    }
  };
  return {1, Values(static_cast<std::size_t>(wires) * nodes), 0, 0, equations};
}

Model wiresRoundTheFold(int wires, Border border)
{
  constexpr PetscReal arc = 0.06;
  const int load = wires * nodes;
  const Values start(load + 1);
  const auto row = std::make_shared<Values>(start);
  turn(*row, tangentAt(start, wires));

  const auto equations = [wires, load, border, row](const State &state, Equations &out) {
    for (int i = 0; i < load; ++i) {
      const Heating heat = heating(state.x, i, wires, unequal);
      conductAlongWire(state, i, out);
      out.add(i, -state.x[load] * heat.value, {{i, -state.x[load] * heat.slope}, {load, -heat.value}});
    }
    if (state.inJacobian && border == Border::tangent) turn(*row, tangentAt(state.x, wires));
    for (int i = 0; i <= load; ++i) out.add(load, 0, {{i, weight(i, row->size()) * (*row)[i]}});
  };
  Model model{1, start, 75, arc, equations};
  model.prescribe = [border, row, last = Values()](PetscReal, Values &guess) mutable {
    if (border == Border::secant && !last.empty()) {
      for (std::size_t i = 0; i < last.size(); ++i) last[i] = guess[i] - last[i];
      turn(*row, last);
    }
    last = guess;
    for (std::size_t i = 0; i < guess.size(); ++i) guess[i] += arc * (*row)[i];
  };
  return model;
}

} // namespace reliance
