// Each field is x = offset + v, and
//
//   dv/dt + a (k v^3 - s - sum of c v' / sqrt(1 + v'^2) over the other fields v') = div(a D (1 + b v^2) grad v).
//
// The activity a(place, time) is 0 before a late field starts and ahead of a front, where x is exactly constant.
// An algebraic field has v in place of dv/dt. A multiplier is a pressure that keeps the first two fields nearly free
// of divergence, which makes a saddle point.
//
// The delicate draws add clamped cells, whose rows are those of the identity with a zero residual, and fields that are
// positive. A carrier and its trace exchange at like rates until the trace falls by many decades. A decaying field
// falls in every step of a spell, and then stays or grows again.
#include "coupled.hpp"

#include "harness/dice.hpp"

#include <algorithm>
#include <array>
#include <sstream>

namespace promise
{
namespace
{

using harness::Dice;

// A letter stands for each choice in the traits.
enum class Kind : char {
  evolving = 'e',
  algebraic = 'a',
  multiplier = 'm',
  carrier = 'c',
  trace = 't',
  decaying = 'd'
};
enum class Onset : char { atOnce = '-', late = 'L', front = 'F' };
enum class Wall : char { insulated = '-', identity = 'I', penalty = 'P' };

struct Field {
  Kind kind;
  Onset onset;
  Wall wall;
  PetscReal offset, diffusion, thickening, cubic;
  PetscReal bias, frequency, phase; // of the source; without a bias the field changes sign
  Values coupling;
  PetscReal clampedFrom = 2, clampedUntil = 2;
  bool driven = false; // the host writes the clamped values into each guess
  PetscReal fall = 0;  // in decades for a trace, and as a rate for a decaying field
  PetscReal regrowth = 0;

  [[nodiscard]] bool positive() const { return kind == Kind::carrier || kind == Kind::trace || kind == Kind::decaying; }
};

constexpr PetscReal penalty = 1e10;
constexpr PetscReal compressibility = 1e-2;

struct Coupled {
  int side;
  std::vector<Field> fields;

  [[nodiscard]] int at(int cell, int field) const { return cell * static_cast<int>(fields.size()) + field; }
  [[nodiscard]] PetscReal across(int cell) const { return (cell % side + 0.5) / side; }
  [[nodiscard]] PetscReal along(int cell) const { return (std::floor(cell / PetscReal(side)) + 0.5) / side; }
  [[nodiscard]] PetscReal value(const State &state, int cell, int field) const
  {
    return state.x[at(cell, field)] - fields[field].offset;
  }

  // The run ends at time 1, when a front has not yet crossed the square.
  [[nodiscard]] PetscReal activity(const Field &field, int cell, PetscReal time) const
  {
    if (field.onset == Onset::atOnce) return 1;
    const PetscReal lead = field.onset == Onset::late ? time - 0.5 : 0.1 + 0.7 * time - across(cell);
    const PetscReal ramp = std::clamp<PetscReal>(5 * lead, 0, 1);
    return ramp * ramp * (3 - 2 * ramp);
  }

  [[nodiscard]] bool clamped(const Field &field, int cell, PetscReal time) const
  {
    return time > field.clampedFrom && time < field.clampedUntil && across(cell) > 0.7 && along(cell) < 0.6;
  }

  void prescribe(PetscReal time, Values &guess) const
  {
    for (int cell = 0; cell < side * side; ++cell)
      for (int f = 0; f < static_cast<int>(fields.size()); ++f)
        if (fields[f].driven && clamped(fields[f], cell, time))
          guess[at(cell, f)] = fields[f].offset + time * std::sin(fields[f].frequency * time + along(cell));
  }

  // Empties the clamped rows, but keeps their entries in the pattern.
  void clamp(const State &state, Equations &out) const
  {
    const int count = static_cast<int>(fields.size());
    const auto held = [&](int i) { return clamped(fields[i % count], i / count, state.time); };
    for (Equations::Entry &entry : out.entries)
      if (held(entry.row)) entry.slope.value = 0;
    for (int i = 0; i < side * side * count; ++i)
      if (held(i)) out.add(i, -out.residual[i], {{i, 1}});
  }

  // A trace comes right after its carrier.
  void react(const State &state, int cell, int f, Equations &out) const
  {
    const Field &field = fields[f];
    const int i = at(cell, f);
    const PetscReal v = state.x[i];
    const PetscReal wave = 1 + 0.3 * std::sin(field.frequency * state.time + field.phase + 3 * across(cell));
    const PetscReal face = field.diffusion * side * side;
    out.add(i, state.rate[i], {{i, state.shift}});
    forEachNeighbour(cell, side, [&](int next) {
      out.add(i, face * (v - state.x[at(next, f)]), {{i, face}, {at(next, f), -face}});
    });
    if (field.kind == Kind::carrier) out.add(i, v * v - wave, {{i, 2 * v}});
    if (field.kind == Kind::trace) {
      constexpr PetscReal exchange = 1000;
      const PetscReal release = exchange * wave * std::pow(10, -field.fall / (1 + std::exp(30 * (0.3 - state.time))));
      const PetscReal flux = release * state.x[i - 1] - exchange * v;
      out.add(i - 1, flux, {{i - 1, release}, {i, -exchange}});
      out.add(i, -flux, {{i - 1, -release}, {i, exchange}});
    }
    if (field.kind == Kind::decaying) {
      const PetscReal rate = state.time < 0.2 ? 1 : state.time < 0.7 ? field.fall * wave : -field.regrowth;
      out.add(i, (rate + v) * v, {{i, rate + 2 * v}});
    }
  }

  void balance(const State &state, int cell, int f, Equations &out) const
  {
    const Field &field = fields[f];
    const int i = at(cell, f);
    const PetscReal v = value(state, cell, f);
    const PetscReal active = activity(field, cell, state.time);
    const PetscReal angle = field.frequency * state.time + field.phase;

    if (cell % side == 0 && field.wall != Wall::insulated) {
      const PetscReal held = active * state.time * (field.bias + std::sin(angle + 2 * along(cell))) / 2;
      const PetscReal weight = field.wall == Wall::penalty ? penalty : 1;
      out.add(i, weight * (v - held), {{i, weight}});
      if (field.wall == Wall::identity) return;
    }
    if (field.kind == Kind::evolving) out.add(i, state.rate[i], {{i, state.shift}});
    else out.add(i, 5 * v, {{i, 5}});

    const PetscReal source =
        4 * (field.bias + std::sin(angle + 3 * across(cell)) * std::cos(3 * along(cell) - angle / 2));
    out.add(i, active * (field.cubic * v * v * v - source), {{i, active * 3 * field.cubic * v * v}});
    for (int g = 0; g < static_cast<int>(fields.size()); ++g) {
      if (field.coupling[g] == 0) continue;
      const PetscReal other = value(state, cell, g);
      const PetscReal root = std::sqrt(1 + other * other);
      const PetscReal strength = -active * field.coupling[g];
      out.add(i, strength * other / root, {{at(cell, g), strength / (root * root * root)}});
    }
    forEachNeighbour(cell, side, [&](int next) {
      const PetscReal w = value(state, next, f);
      const PetscReal face = std::min(active, activity(field, next, state.time)) * field.diffusion * side * side;
      const PetscReal mean = face * (1 + field.thickening * (v * v + w * w) / 2);
      const PetscReal growth = face * field.thickening * (v - w);
      out.add(i, mean * (v - w), {{i, mean + growth * v}, {at(next, f), growth * w - mean}});
    });
  }

  // Field 0 flows from a cell to the next one in its row, and field 1 to the next one in its column.
  void constrain(const State &state, int cell, int f, Equations &out) const
  {
    const int i = at(cell, f);
    out.add(i, compressibility * state.x[i], {{i, compressibility}});
    for (int flow = 0; flow < 2; ++flow) {
      const int next = cell + (flow == 0 ? 1 : side);
      if (cell % side == 0 || (flow == 0 ? next % side == 0 : next >= side * side)) continue;
      const int j = at(next, f);
      const int face = at(cell, flow);
      const PetscReal open = activity(fields[flow], cell, state.time);
      out.add(face, open * (state.x[j] - state.x[i]), {{j, open}, {i, -open}});
      out.add(i, open * value(state, cell, flow), {{face, open}});
      out.add(j, -open * value(state, cell, flow), {{face, -open}});
    }
  }

  void operator()(const State &state, Equations &out) const
  {
    for (int cell = 0; cell < side * side; ++cell)
      for (int f = 0; f < static_cast<int>(fields.size()); ++f) {
        if (fields[f].kind == Kind::multiplier) constrain(state, cell, f, out);
        else if (fields[f].positive()) react(state, cell, f, out);
        else balance(state, cell, f, out);
      }
    if (std::any_of(fields.begin(), fields.end(), [](const Field &field) { return field.clampedFrom < 1; }))
      clamp(state, out);
  }
};

// The first field evolves from the start, so that every solve has something to do.
Field drawField(Dice &dice, int index, int count, bool twoWay)
{
  Field field{Kind::evolving, Onset::atOnce, Wall::insulated, 0, 0, 0, 0, 0, 0, 0, Values(count)};
  if (index >= 2 && index == count - 1 && dice.among({true, false, false})) {
    field.kind = Kind::multiplier;
    return field;
  }
  if (index > 0) {
    field.kind = dice.among({Kind::evolving, Kind::evolving, Kind::evolving, Kind::algebraic});
    field.onset = dice.among({Onset::atOnce, Onset::atOnce, Onset::atOnce, Onset::late, Onset::front});
  }
  field.wall =
      dice.among({Wall::insulated, Wall::insulated, Wall::insulated, Wall::identity, Wall::identity, Wall::penalty});
  field.offset = dice.among({0.0, 0.0, 0.0, 300.0});
  field.diffusion = std::pow(10.0, dice.between(-3, 1));
  field.thickening = dice.among({0.0, 0.3, 1.0});
  field.cubic = dice.among({0.0, 1.0, 4.0});
  field.bias = dice.among({0.0, 1.0});
  field.frequency = dice.between(2, 8);
  field.phase = dice.between(0, 6);
  for (int other = 0; other < (twoWay ? count : index); ++other)
    if (other != index) field.coupling[other] = dice.between(-2, 2);
  return field;
}

std::vector<int> drawOrder(Dice &dice, const std::string &ordering, int cells, int fields)
{
  std::vector<int> order(static_cast<std::size_t>(cells) * fields);
  std::iota(order.begin(), order.end(), 0);
  if (ordering == "blocked")
    std::stable_sort(order.begin(), order.end(), [&](int i, int j) { return i % fields < j % fields; });
  if (ordering == "shuffled")
    for (std::size_t i = order.size() - 1; i > 0; --i)
      std::swap(order[i], order[static_cast<std::size_t>(dice.between(0, static_cast<PetscReal>(i + 1)))]);
  return order;
}

Field drawPositive(Dice &dice, Kind kind, int count)
{
  Field field{kind, Onset::atOnce, Wall::insulated, 0, 0, 0, 0, 0, 0, 0, Values(count)};
  field.diffusion = std::pow(10.0, dice.between(-3, -1));
  field.frequency = dice.between(2, 8);
  field.phase = dice.between(0, 6);
  if (kind == Kind::trace) field.fall = dice.between(6, 18);
  if (kind == Kind::decaying) {
    field.fall = std::pow(10.0, dice.between(2, 5));
    field.regrowth = dice.among({0.0, 20.0});
  }
  return field;
}

// Draws the units, and names them and the fields in the traits.
void drawUnits(Dice &dice, const std::vector<Field> &fields, PetscReal decades, Draw &draw)
{
  std::ostringstream traits;
  draw.scaled = draw.unscaled;
  for (const Field &field : fields) {
    const long equation = std::lround(dice.between(-decades, decades));
    const long unknown = std::lround(dice.between(-decades, decades));
    draw.scaled.equationFactors.push_back(std::pow(10.0, equation));
    draw.scaled.unknownFactors.push_back(std::pow(10.0, unknown));
    traits << static_cast<char>(field.kind) << static_cast<char>(field.onset) << static_cast<char>(field.wall)
           << (field.offset > 0 ? 'K' : '-')
           << (field.driven            ? "W"
               : field.clampedFrom < 1 ? "Z"
                                       : "")
           << '(' << equation << ',' << unknown << ") ";
  }
  draw.traits = traits.str();
}

#if defined(PETSC_HAVE_HYPRE) && !defined(PETSC_USE_COMPLEX)
constexpr const char *secondMultigrid = "hypre";
#else
constexpr const char *secondMultigrid = "gamg";
#endif

} // namespace

Draw drawCoupled(PetscInt seed)
{
  Dice dice(seed);
  Draw draw;
  std::ostringstream traits;

  const int count = dice.among({2, 2, 3, 3, 4});
  const bool twoWay = dice.among({true, true, false});
  Coupled coupled{dice.among({10, 11, 12}), {}};
  for (int f = 0; f < count; ++f) coupled.fields.push_back(drawField(dice, f, count, twoWay));
  draw.model = {count, {}, dice.among({40, 50, 60}), 0, coupled};
  draw.model.stepSize = 1.0 / draw.model.steps;
  for (int cell = 0; cell < coupled.side * coupled.side; ++cell)
    for (const Field &field : coupled.fields) draw.model.start.push_back(field.offset);

  const std::string ordering = dice.among({"interleaved", "blocked", "shuffled"});
  const bool direct = dice.among({true, false});
  draw.unscaled.order = drawOrder(dice, ordering, coupled.side * coupled.side, count);
  draw.unscaled.stepper = dice.among({"", "", "beuler", "bdf"});
  std::string tolerance =
      dice.among({"", "", "", "", "", "", "-snes_rtol 1e-5", "-snes_rtol 1e-10", "-snes_stol 0", "atol"});
  if (tolerance == "atol") {
    draw.unscaled.stepper = "";
    draw.unscaled.absoluteTolerance = 1e-7;
  }
  draw.options = (tolerance == "atol" ? "" : tolerance) + (direct ? harness::directSolver() : " ");

  drawUnits(dice, coupled.fields, 8.5, draw);
  traits << (twoWay ? "two-way " : "one-way ") << ordering << (direct ? " lu " : " ilu ")
         << (draw.scaled.stepper.empty() ? "loop" : draw.scaled.stepper) << ' ' << tolerance;
  draw.traits += traits.str();
  return draw;
}

Draw drawDelicate(PetscInt seed)
{
  Dice dice(seed);
  Draw draw;

  // Every three seeds in a row have each kind, and every four each preconditioner.
  const bool clamps = seed % 3 == 0 || dice.among({true, false, false});
  const bool trace = seed % 3 == 1 || dice.among({true, false, false, false});
  const bool decay = seed % 3 == 2 || dice.among({true, false, false, false});
  const std::string preconditioner = std::array{"lu", "ilu", "gamg", secondMultigrid}.at(seed % 4);
  const bool multigrid = seed % 4 >= 2;

  const int ordinary = dice.among({1, 2});
  const int count = ordinary + (trace ? 2 : 0) + (decay ? 1 : 0);
  Coupled coupled{dice.among({10, 11, 12}), {}};
  draw.unscaled.stepper = dice.among({"", "", "beuler"});
  for (int f = 0; f < ordinary; ++f) {
    Field field = drawField(dice, f, count, true);
    if (clamps && (f == 0 || dice.among({true, false}))) {
      field.clampedFrom = dice.among({0.0, 0.31, 0.46});
      field.clampedUntil = dice.among({0.73, 2.0});
      field.driven = dice.among({true, false}) && draw.unscaled.stepper.empty();
    }
    coupled.fields.push_back(field);
  }
  if (trace)
    for (const Kind kind : {Kind::carrier, Kind::trace}) coupled.fields.push_back(drawPositive(dice, kind, count));
  if (decay) coupled.fields.push_back(drawPositive(dice, Kind::decaying, count));

  draw.model = {count, {}, dice.among({40, 50, 60}), 0, coupled};
  draw.model.stepSize = 1.0 / draw.model.steps;
  draw.model.prescribe = [coupled](PetscReal time, Values &guess) { coupled.prescribe(time, guess); };
  for (int cell = 0; cell < coupled.side * coupled.side; ++cell)
    for (const Field &field : coupled.fields)
      draw.model.start.push_back(field.positive() ? 0.5 + coupled.along(cell) : field.offset);
  for (int f = ordinary; f < count; ++f) draw.model.traces.push_back(f);

  const std::string ordering = dice.among({"interleaved", "blocked", "shuffled"});
  draw.unscaled.order = drawOrder(dice, ordering, coupled.side * coupled.side, count);
  if (preconditioner == "lu") draw.options = harness::directSolver();
  if (multigrid) draw.options = "-pc_type " + preconditioner;
  // Multigrid fails under newtonls too if the units are far apart.
  drawUnits(dice, coupled.fields, multigrid ? 1.5 : 8.5, draw);
  draw.traits += ordering + ' ' + preconditioner + ' ' + (draw.scaled.stepper.empty() ? "loop" : draw.scaled.stepper);
  return draw;
}

} // namespace promise
