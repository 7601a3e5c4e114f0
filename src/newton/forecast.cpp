#include "newton/forecast.hpp"

#include "projection/small_solver.hpp"

#include <algorithm>

namespace newtonpod
{
namespace
{

constexpr PetscInt mostPoints = 6, mostLoadPoints = 3, fewestTerms = 2;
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
Coefficients recurrenceWeights(const Sample *samples, PetscInt count, PetscReal noise)
{
  const PetscInt terms = count - 1;
  PetscInt rows = 0;
  for (PetscInt i = 0; i < count; ++i) rows = std::max(rows, lengthOf(samples[i].rate));
  SmallMatrix older(rows + terms, terms);
  const PetscReal newest = normOf(samples[0].rate);
  for (PetscInt j = 0; j < terms; ++j) {
    const Coefficients &rate = samples[j + 1].rate;
    std::copy(rate.begin(), rate.end(), older.column(j));
    older(rows + j, j) = noise * std::max(normOf(rate), newest);
  }
  return solveLeastSquares(std::move(older), samples[0].rate);
}

Coefficients combine(const Sample *samples, const Coefficients &weights)
{
  Coefficients sum;
  for (std::size_t i = 0; i < weights.size(); ++i) addScaled(sum, weights[i], samples[i].rate);
  return sum;
}

PetscReal extrapolateLoad(const Sample *samples, PetscInt count, PetscReal time)
{
  const Coefficients weights = polynomialWeights(samples, count, time);
  PetscReal sum = 0;
  for (PetscInt i = 0; i < count; ++i) sum += PetscRealPart(weights[i]) * samples[i].load;
  return sum;
}

} // namespace

PetscErrorCode forecastRate(const std::vector<Sample> &samples, PetscReal time, PetscReal noise, Coefficients &rate)
{
  const PetscInt older = lengthOf(samples) - 1;
  const Sample *newest = samples.data();
  PetscReal smallest = largestError * normOf(newest->rate);
  const auto wins = [&](const Coefficients &weights) {
    Coefficients error = combine(newest + 1, weights);
    addScaled(error, -1, newest->rate);
    const PetscReal length = normOf(error);
    if (!(length < smallest)) return false;
    smallest = length;
    return true;
  };

  PetscInt bestPoints = 0;
  for (PetscInt points = 1; points <= std::min(older, mostPoints); ++points)
    if (wins(polynomialWeights(newest + 1, points, newest->time))) bestPoints = points;
  const bool recurs = older > fewestTerms && wins(recurrenceWeights(newest + 1, older, noise));
  const Coefficients weights =
      recurs ? recurrenceWeights(newest, older + 1, noise) : polynomialWeights(newest, bestPoints, time);
  rate = combine(newest, weights);
  return PETSC_SUCCESS;
}

Load forecastLoad(const std::vector<Sample> &samples, PetscReal time)
{
  Load best{1, PETSC_MAX_REAL};
  for (PetscInt points = 1; points < lengthOf(samples) && points <= mostLoadPoints; ++points) {
    PetscReal error = 0;
    for (PetscInt age = 0; age < 2 && age + points < lengthOf(samples); ++age)
      error = std::max(error,
                       PetscAbsReal(extrapolateLoad(&samples[age + 1], points, samples[age].time) - samples[age].load));
    if (error < best.error) best = {extrapolateLoad(samples.data(), points, time), error};
  }
  return best;
}

} // namespace newtonpod
