#include "newton/forecast.hpp"

#include "projection/small_solver.hpp"

#include <algorithm>

namespace newtonpod
{
namespace
{

constexpr PetscInt mostPoints = 6, fewestTerms = 2;
// A rule must have been off by less than this share of the newest sample.
constexpr PetscReal largestError = 0.7;

Coefficients polynomialWeights(const Sample *samples, PetscInt count, PetscReal time)
{
  Coefficients weights(count, 1);
  for (PetscInt i = 0; i < count; ++i)
    for (PetscInt j = 0; j < count; ++j)
      if (j != i) weights[i] *= (time - samples[j].time) / (samples[i].time - samples[j].time);
  return weights;
}

// Large weights would amplify the noise, so the fit pays for them as if they did.
PetscErrorCode recurrenceWeights(const Sample *samples, PetscInt count, PetscReal noise, Coefficients &weights)
{
  const PetscInt terms = count - 1;
  PetscInt rows = 0;
  for (PetscInt i = 0; i < count; ++i) rows = std::max(rows, lengthOf(samples[i].rate));
  SmallMatrix older(rows + terms, terms);
  for (PetscInt j = 0; j < terms; ++j) {
    const Coefficients &rate = samples[j + 1].rate;
    std::copy(rate.begin(), rate.end(), older.column(j));
    older(rows + j, j) = noise * std::max(normOf(rate), normOf(samples[0].rate));
  }
  weights = samples[0].rate;
  return solveLeastSquares(std::move(older), weights);
}

Forecast combine(const Sample *samples, const Coefficients &weights)
{
  Forecast sum{};
  for (std::size_t i = 0; i < weights.size(); ++i) {
    addScaled(sum.rate, weights[i], samples[i].rate);
    sum.load += PetscRealPart(weights[i]) * samples[i].load;
  }
  return sum;
}

} // namespace

PetscErrorCode forecast(const std::vector<Sample> &samples, PetscReal time, PetscReal noise,
                        std::optional<Forecast> &result)
{
  result.reset();
  const PetscInt older = lengthOf(samples) - 1;
  if (older < 1) return PETSC_SUCCESS;
  const Sample *newest = samples.data();
  PetscReal smallest = largestError * normOf(newest->rate), loadError = 0;
  const auto wins = [&](const Coefficients &weights) {
    Forecast trial = combine(newest + 1, weights);
    addScaled(trial.rate, -1, newest->rate);
    if (!(normOf(trial.rate) < smallest)) return false;
    smallest = normOf(trial.rate);
    loadError = PetscAbsReal(trial.load - newest->load);
    return true;
  };

  Coefficients weights, trial;
  for (PetscInt points = 1; points <= std::min(older, mostPoints); ++points)
    if (wins(polynomialWeights(newest + 1, points, newest->time))) weights = polynomialWeights(newest, points, time);
  if (older > fewestTerms) {
    PetscCall(recurrenceWeights(newest + 1, older, noise, trial));
    if (wins(trial)) PetscCall(recurrenceWeights(newest, older + 1, noise, weights));
  }
  if (weights.empty()) return PETSC_SUCCESS;
  result = combine(newest, weights);
  result->loadError = loadError;
  return PETSC_SUCCESS;
}

} // namespace newtonpod
