// The pointwise physics against published and separately computed values.
#include "fluid/fluid.hpp"

#include <gtest/gtest.h>

#include <random>

namespace reservoir
{
namespace
{

PerComponent<double> concentrations(const PerComponent<double> &fractions, double molar_volume)
{
  return {fractions[0] / molar_volume, fractions[1] / molar_volume, fractions[2] / molar_volume};
}

// From the documentation of the Python packages thermo and chemicals.
TEST(Fluid, GivesPublishedValues)
{
  const Component hexane{507.6, 3.025e6, 0.2975, 0, 0};
  EXPECT_NEAR(PengRobinson({hexane, hexane, hexane}, {}, 299).molar_volume({1, 0, 0}, 1e6), 1.30222125139e-4, 1e-14);

  const Component nitrogen{126.1, 33.94e5, 0.04, 0, 0}, gas{190.6, 46.04e5, 0.011, 0, 0};
  EXPECT_NEAR(PengRobinson({nitrogen, gas, gas}, {}, 115).molar_volume({0.5, 0.5, 0}, 1e6), 3.6257362939e-5, 1e-14);

  const LohrenzBrayClark alkanes({Component{190.564, 4.599e6, 0, 9.86e-5, 16.04246},
                                  Component{305.32, 4.872e6, 0, 1.455e-4, 30.06904},
                                  Component{369.83, 4.248e6, 0, 2e-4, 44.09562}},
                                 300);
  EXPECT_NEAR(alkanes.viscosity(concentrations({0.4, 0.3, 0.3}, 0.0023025)), 9.9254882e-6, 1e-12);
}

TEST(Fluid, GivesTheReferenceValuesOfTheOil)
{
  struct Reference {
    PerComponent<double> fractions;
    double pressure, molar_volume, viscosity;
  };
  const Fluid fluid;
  for (const Reference &oil : {Reference{{0.3, 0.6, 0.1}, 15e6, 1.5072728393e-04, 0.23753906},
                               Reference{{0.3, 0.6, 0.1}, 30e6, 1.4664503487e-04, 0.28789346},
                               Reference{{0.1, 0.3, 0.6}, 15e6, 1.0493420647e-04, 0.15281238},
                               Reference{{0.001, 0.001, 0.998}, 15e6, 7.8396695039e-05, 0.04424388}}) {
    EXPECT_NEAR(fluid.equation_of_state().molar_volume(oil.fractions, oil.pressure), oil.molar_volume, 1e-13);
    const double viscosity = fluid.oil_viscosity().viscosity(concentrations(oil.fractions, oil.molar_volume));
    EXPECT_NEAR(viscosity / centipoise, oil.viscosity, 1e-8);
    EXPECT_NEAR(fluid.properties(fluid.content(oil.pressure, 0.4, oil.fractions), 1).pressure, oil.pressure, 1e-3);
  }
}

TEST(Fluid, FollowsCoreyAndClampsIt)
{
  constexpr double water = 983.2 / 18.015e-3 / 0.3e-3, decane_in_oil = 0.6 / 1.5072728393e-04 / 0.23753906e-3;
  for (int exponent = 1; exponent <= largest_corey_exponent; ++exponent)
    for (const auto &[saturation, mobile] : {std::pair(0.1, 0.0), std::pair(0.4, 1.0 / 3), std::pair(0.9, 1.0)}) {
      FluidSettings settings;
      settings.corey_exponent = exponent;
      const Fluid fluid(settings);
      const auto mobility = fluid.properties(fluid.content(15e6, saturation, {0.3, 0.6, 0.1}), 1).mobility;
      EXPECT_NEAR(mobility[0] / water, std::pow(mobile, exponent), 1e-12);
      EXPECT_NEAR(mobility[2] / decane_in_oil, std::pow(1 - mobile, exponent), 1e-7);
    }
}

TEST(Fluid, HasNoPressureInAnUnphysicalState)
{
  const Fluid fluid;
  const auto [water, light, heavy, co2] = fluid.content(15e6, 0.4, {0.3, 0.6, 0.1});
  const auto pressure = [&](const PerUnknown<double> &moles) { return fluid.properties(moles, 1).pressure; };
  EXPECT_TRUE(std::isnan(pressure({3 * water, light, heavy, co2})));
  EXPECT_TRUE(std::isnan(pressure({3 * water, -light, -heavy, -co2})));
  EXPECT_TRUE(std::isnan(pressure({water, light, 2 * heavy, co2})));
  EXPECT_TRUE(std::isnan(pressure({water, 0, 0, 0})));
  EXPECT_TRUE(std::isfinite(pressure({water, light, heavy, -1e-3})));
}

TEST(Fluid, TakesSixthRootsToRounding)
{
  std::mt19937 random(1);
  std::uniform_real_distribution<double> exponent(-200, 200);
  for (int trial = 0; trial < 10000; ++trial) {
    const double x = std::pow(10, exponent(random));
    ASSERT_NEAR(inverse_sixth_root(x) * std::sqrt(std::cbrt(x)), 1, 1e-15) << x;
  }
}

} // namespace
} // namespace reservoir
