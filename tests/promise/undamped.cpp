#include "undamped.hpp"

#include "harness/dice.hpp"

#include <cmath>
#include <sstream>

namespace promise
{

Model swinging(const Pendulums &ring)
{
  const int size = 6 * ring.rings;
  const auto equations = [ring, size](const State &state, Equations &out) {
    const PetscReal weight = ring.midpoint ? 0.5 : 1;
    const PetscReal back = (1 - weight) * ring.stepSize;
    const PetscReal pull = ring.spring * weight;
    const auto at = [&](int i) { return state.x[i] - back * state.rate[i]; };
    for (int i = 0; i < size; i += 2) {
      const int left = i % 6 > 0 ? i - 2 : i + 4;
      const int right = i % 6 < 4 ? i + 2 : i - 4;
      const PetscReal angle = at(i);
      const PetscReal stiffness = state.inJacobian ? weight * std::cos(angle) + 2 * pull : 0;
      out.add(i, state.rate[i] - at(i + 1), {{i, state.shift}, {i + 1, -weight}});
      out.add(i + 1, state.rate[i + 1] + std::sin(angle) + ring.spring * (2 * angle - at(left) - at(right)),
              {{i + 1, state.shift}, {i, stiffness}, {left, -pull}, {right, -pull}});
    }
  };
  Model model{2, Values(size), ring.steps, ring.stepSize, equations};
  for (int i = 0; i < size; i += 2) model.start[i] = ring.amplitude * (1 + 0.03 * (i % 6));
  model.stride = 50;
  return model;
}

Draw drawUndamped(PetscInt seed)
{
  harness::Dice dice(seed);
  Draw draw;
  draw.unscaled.stepper = dice.among({"", "theta", "cn"});
  Pendulums ring;
  ring.rings = dice.among({1, 2, 4});
  ring.amplitude = dice.between(0.8, 1.8);
  ring.spring = dice.between(6, 12);
  ring.stepSize = dice.between(0.03, 0.08);
  ring.steps = dice.among({5000, 10000});
  if (harness::worldSize() > 1) ring.steps /= 20; // each step then takes many messages
  ring.midpoint = draw.unscaled.stepper.empty();
  draw.model = swinging(ring);
  draw.options = harness::directSolver();

  std::ostringstream traits;
  draw.scaled = draw.unscaled;
  for (int field = 0; field < draw.model.fields; ++field) {
    const long equation = std::lround(dice.between(-4.5, 4.5));
    const long unknown = std::lround(dice.between(-4.5, 4.5));
    draw.scaled.equationFactors.push_back(std::pow(10.0, equation));
    draw.scaled.unknownFactors.push_back(std::pow(10.0, unknown));
    traits << '(' << equation << ',' << unknown << ") ";
  }
  traits << ring.rings << " rings, " << ring.steps << " steps, " << (ring.midpoint ? "loop" : draw.scaled.stepper);
  draw.traits = traits.str();
  return draw;
}

} // namespace promise
