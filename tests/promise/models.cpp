#include "models.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace promise
{
namespace
{

constexpr int side = 16;
constexpr int cells = side * side;
constexpr int nodes = 40;

// Adds the flux from unknown i to unknown j to the row of i.
void conduct(const State &state, int i, int j, PetscReal conductance, Equations &out)
{
  out.add(i, conductance * (state.x[i] - state.x[j]), {{i, conductance}, {j, -conductance}});
}

} // namespace

Model penalisedPlate(PetscReal penalty, bool held)
{
  const auto equations = [penalty, held](const State &state, Equations &out) {
    for (int i = 0; i < cells; ++i) {
      const PetscReal u = state.x[i];
      out.add(i, (state.rate[i] + u * u * u * u) / cells, {{i, (state.shift + 4 * u * u * u) / cells}});
      forEachNeighbour(i, side, [&](int j) { conduct(state, i, j, 0.5, out); });
      if (held) out.add(i, -20.0 / cells);
      if (i < side) out.add(i, penalty * (u - 1 + (held ? 0 : std::cos(6 * state.time))), {{i, penalty}});
    }
  };
  return {1, Values(cells, held), 60, 0.01, equations};
}

Model decayBesideALiveField()
{
  const auto equations = [](const State &state, Equations &out) {
    for (int i = 0; i < 2 * nodes; ++i) {
      const PetscReal u = state.x[i];
      out.add(i, state.rate[i], {{i, state.shift}});
      if (i % 2) out.add(i, 0.5 * u, {{i, 0.5}});
      else out.add(i, 0.1 * u * u * u - std::sin(0.1 * (state.time + i)), {{i, 0.3 * u * u}});
      for (const int j : {i - 2, i + 2})
        if (j >= 0 && j < 2 * nodes) conduct(state, i, j, 3, out);
    }
  };
  Values start(2 * static_cast<std::size_t>(nodes));
  std::iota(start.begin(), start.end(), 0);
  for (PetscReal &value : start) value = 1 + std::cos(0.2 * value);
  return {2, start, 80, 1, equations};
}

Model aquifer()
{
  constexpr PetscReal day = 86400;           // s
  constexpr PetscReal transmissivity = 2e-9; // m^2/s
  constexpr PetscReal storage = 1e-4;        // m^2 for each cell
  const auto equations = [](const State &state, Equations &out) {
    for (int i = 0; i < cells; ++i) {
      if (i < side) {
        out.add(i, state.x[i] - (2 - 0.03 * i) * std::sin(state.time / (12 * day)), {{i, 1}});
        continue;
      }
      out.add(i, storage * state.rate[i], {{i, storage * state.shift}});
      forEachNeighbour(i, side, [&](int j) { conduct(state, i, j, transmissivity, out); });
    }
  };
  return {1, Values(cells), 60, day, equations};
}

// Cell c has the pressure 2c + 1, and its top has the settlement 2c. The top drains and the bottom is fixed.
Model consolidation()
{
  constexpr PetscReal height = 0.25;    // m, of a cell
  constexpr PetscReal modulus = 2e7;    // Pa
  constexpr PetscReal storage = 2e-10;  // 1/Pa
  constexpr PetscReal mobility = 1e-11; // m^2/(Pa s)
  constexpr PetscReal hour = 3600;      // s
  const auto equations = [](const State &state, Equations &out) {
    out.add(0, -1e5 * (1 - std::cos(state.time / (8 * hour))));
    for (int cell = 0; cell < nodes; ++cell) {
      const int top = 2 * cell;
      const int p = top + 1;
      const bool last = cell == nodes - 1;
      const int bottom = last ? top : top + 2;
      const PetscReal below = last ? 0 : 1;

      const PetscReal strain = (state.x[top] - below * state.x[bottom]) / height;
      const PetscReal stress = modulus * strain * (1 + 10 * strain) + state.x[p];
      const PetscReal stiffness = modulus * (1 + 20 * strain) / height;
      out.add(top, stress, {{top, stiffness}, {bottom, -below * stiffness}, {p, 1}});
      if (!last) out.add(bottom, -stress, {{top, -stiffness}, {bottom, stiffness}, {p, -1}});

      out.add(p, height * storage * state.rate[p] - state.rate[top] + below * state.rate[bottom],
              {{p, height * storage * state.shift}, {top, -state.shift}, {bottom, below * state.shift}});
      if (cell == 0) out.add(p, 2 * mobility / height * state.x[p], {{p, 2 * mobility / height}});
      else conduct(state, p, p - 2, mobility / height, out);
      if (!last) conduct(state, p, p + 2, mobility / height, out);
    }
  };
  return {2, Values(std::size_t{2} * nodes), 60, hour / 2, equations};
}

// The left end is insulated, and the right end is held at 0.
Model rodWithStoredConductivity(PetscReal onset, bool lags)
{
  auto equations = [onset, lags, conductivity = Values(nodes, 1)](const State &state, Equations &out) mutable {
    if (state.inJacobian || !lags)
      for (int i = 0; i < nodes; ++i) conductivity[i] = 1 + std::max<PetscReal>(state.x[i] - onset, 0);
    for (int i = 0; i < nodes; ++i) {
      const PetscReal conductance = conductivity[i] * nodes * nodes;
      out.add(i, state.rate[i] - 4 * state.time, {{i, state.shift}});
      if (i == nodes - 1) out.add(i, conductance * state.x[i], {{i, conductance}});
      else {
        conduct(state, i, i + 1, conductance, out);
        conduct(state, i + 1, i, conductance, out);
      }
    }
  };
  return {1, Values(nodes), 120, 0.02, equations};
}

Model membraneUnderGlue()
{
  constexpr PetscReal ceiling = 0.0845;
  constexpr PetscReal glue = 1e7;
  auto equations = [stuck = std::vector<bool>(cells)](const State &state, Equations &out) mutable {
    const PetscReal pressure = std::min({state.time / 12, 1.02, (40 - state.time) / 20});
    for (int i = 0; i < cells; ++i) {
      const PetscReal u = state.x[i];
      if (u > ceiling) stuck[i] = true;
      const PetscReal pull = stuck[i] ? glue : 0;
      out.add(i, 4 * cells * u + 100 * u * u * u + pull * (u - ceiling) - pressure,
              {{i, 4 * cells + 300 * u * u + pull}});
      forEachNeighbour(i, side, [&](int j) { out.add(i, -cells * state.x[j], {{j, -cells}}); });
    }
  };
  return {1, Values(cells), 36, 1, equations};
}

// Von Karman's beam, of unit length and bending stiffness. Node n has the unknowns 2n (along) and 2n + 1 (across).
Model column(PetscReal sideLoad, int steps)
{
  constexpr int last = 20;
  constexpr PetscReal h = 1.0 / last;
  constexpr PetscReal axialStiffness = 1200;
  constexpr PetscReal criticalShortening = PETSC_PI * PETSC_PI / axialStiffness;
  const auto equations = [sideLoad](const State &state, Equations &out) {
    const Values &x = state.x;
    const auto free = [](int node) { return node > 0 && node < last; };
    // The supports' rows are of the size of their neighbours, as in finite element codes.
    for (int i : {0, 1, 2 * last, 2 * last + 1})
      out.add(i, axialStiffness / h * (x[i] + (i == 2 * last ? 3 * criticalShortening * state.time : 0)),
              {{i, axialStiffness / h}});
    for (int bar = 0; bar < last; ++bar) {
      const int u = 2 * bar;
      const int w = u + 1;
      const PetscReal tilt = (x[w + 2] - x[w]) / h;
      const PetscReal force = axialStiffness * ((x[u + 2] - x[u]) / h + tilt * tilt / 2);
      for (const int node : {bar, bar + 1}) {
        if (!free(node)) continue;
        const PetscReal sign = node == bar ? -1 : 1;
        const PetscReal k = sign * axialStiffness / h;
        const PetscReal across = k * tilt * tilt + sign * force / h;
        out.add(2 * node, sign * force, {{u, -k}, {u + 2, k}, {w, -k * tilt}, {w + 2, k * tilt}});
        out.add(2 * node + 1, sign * force * tilt, {{u, -k * tilt}, {u + 2, k * tilt}, {w, -across}, {w + 2, across}});
      }
    }
    for (int hinge = 1; hinge < last; ++hinge) {
      const int w = 2 * hinge + 1;
      out.add(w, -sideLoad * h);
      for (const int node : {hinge - 1, hinge, hinge + 1}) {
        const PetscReal k = (node == hinge ? -2 : 1) / (h * h * h);
        if (free(node))
          out.add(2 * node + 1, k * (x[w - 2] - 2 * x[w] + x[w + 2]), {{w - 2, k}, {w, -2 * k}, {w + 2, k}});
      }
    }
  };
  return {2, Values(std::size_t{2} * (last + 1)), steps, 1.0 / steps, equations};
}

Model reactionWithoutItsJacobian()
{
  constexpr int points = 80;
  const Values rest{1, 0.75};
  const auto equations = [rest](const State &state, Equations &out) {
    for (int i = 0; i < 2 * points; ++i) {
      const int field = i % 2;
      const PetscReal u = state.x[i - field];
      const PetscReal v = state.x[i - field + 1];
      out.add(i, -(field == 0 ? 0.25 - u + u * u * v : 0.75 - u * u * v));
      if (i < 2 || i >= 2 * points - 2) {
        out.add(i, state.x[i] - rest[field], {{i, 1}});
        continue;
      }
      out.add(i, state.rate[i], {{i, state.shift}});
      for (const int j : {i - 2, i + 2}) conduct(state, i, j, 0.01 * points * points, out);
    }
  };
  Values start;
  for (int point = 0; point < points; ++point) {
    const PetscReal place = point / (points - 1.0);
    start.insert(start.end(), {rest[0] + 8 * place * (1 - place) * (0.4 - place), rest[1]});
  }
  start.front() += 4 * PETSC_MACHINE_EPSILON;
  return {2, start, 40, 0.02, equations};
}

} // namespace promise
