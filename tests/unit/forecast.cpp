// The rules that continue a series of increments.
#include "newton/forecast.hpp"

#include "fixtures.hpp"

#include <cmath>
#include <functional>

namespace newtonpod::test
{
namespace
{

using Course = std::function<Coefficients(PetscReal)>;

// The relative error of the forecast for the last of these times from all others, or 1 if there is no forecast.
PetscReal forecastError(const Course &course, const std::vector<PetscReal> &times)
{
  std::vector<Sample> samples;
  for (auto time = times.rbegin() + 1; time != times.rend(); ++time) samples.push_back({*time, course(*time), 1});
  Coefficients rate;
  EXPECT_PETSC_OK(forecastRate(samples, times.back(), 1e-13, rate));
  addScaled(rate, -1, course(times.back()));
  return newtonpod::normOf(rate) / newtonpod::normOf(course(times.back()));
}

TEST(Forecast, APolynomialIsExactAtUnevenTimes)
{
  const auto cubic = [](PetscReal t) { return Coefficients{1 + t * t * t, 2 - t, t * t}; };
  EXPECT_LT(forecastError(cubic, {0, 0.1, 0.4, 0.5, 0.9, 1, 1.3}), 1e-12);
}

TEST(Forecast, ARecurrenceFollowsModesThatAreTooFastForAPolynomial)
{
  const auto modes = [](PetscReal t) {
    return Coefficients{std::sin(1.3 * t), std::cos(1.3 * t) + std::exp(-t / 9), std::exp(-t / 2), std::exp(-t / 9)};
  };
  EXPECT_LT(forecastError(modes, {0, 1, 2, 3, 4, 5, 6, 7, 8}), 1e-9);
}

TEST(Forecast, UnrelatedIncrementsGiveNone)
{
  const auto noise = [](PetscReal t) { return randomEntries(30, static_cast<unsigned>(t)); };
  EXPECT_EQ(forecastError(noise, {1, 2, 3, 4, 5, 6, 7, 8}), 1);
}

TEST(Forecast, TheLoadComesWithItsRecentError)
{
  const Load ramp = forecastLoad({{4, {}, 9}, {3, {}, 7}, {2, {}, 5}, {1, {}, 3}}, 5);
  EXPECT_DOUBLE_EQ(ramp.value, 11);
  EXPECT_DOUBLE_EQ(ramp.error, 0);
  EXPECT_GE(forecastLoad({{4, {}, 0}, {3, {}, 7}, {2, {}, 5}, {1, {}, 3}}, 5).error, 7);
}

} // namespace
} // namespace newtonpod::test
