#include "peng_robinson.hpp"

#include <cmath>

namespace reservoir
{
namespace
{
constexpr double gas_constant = 8.31446261815324; // J/(mol K)
// The exact roots of the critical conditions. Rounding them to five digits moves a liquid's pressure by 0.1 %.
constexpr double omega_a = 0.4572355289213822;
constexpr double omega_b = 0.07779607390388846;
} // namespace

PengRobinson::PengRobinson(const PerComponent<Component> &components, const PerComponent<double> &interactions,
                           double temperature)
    : thermal_energy_(gas_constant * temperature)
{
  PerComponent<double> root_attraction{};
  for (int m = 0; m < oil_components; ++m) {
    const Component &component = components[m];
    const double omega = component.acentric_factor;
    const double kappa = 0.37464 + 1.54226 * omega - 0.26992 * omega * omega;
    const double root_alpha = 1 + kappa * (1 - std::sqrt(temperature / component.critical_temperature));
    const double critical_energy = gas_constant * component.critical_temperature;
    root_attraction[m] = std::abs(root_alpha) * critical_energy * std::sqrt(omega_a / component.critical_pressure);
    covolume_[m] = omega_b * critical_energy / component.critical_pressure;
  }
  for (int m = 0; m < oil_components; ++m)
    for (int n = m; n < oil_components; ++n)
      attraction_[m][n] = root_attraction[m] * root_attraction[n] * (m == n ? 1 : 2 * (1 - interactions[m + n - 1]));
}

double PengRobinson::molar_volume(const PerComponent<double> &fractions, double target_pressure) const
{
  const auto too_small = [&](double volume) {
    return pressure<double>({fractions[0] / volume, fractions[1] / volume, fractions[2] / volume}) > target_pressure;
  };
  // The pressure falls from infinity at the covolume. Walk to the first crossing, then bisect to the last bit.
  constexpr double stride = 1.01;
  double low = packing(fractions);
  while (too_small(stride * low)) low *= stride;
  double high = stride * low;
  for (double middle = (low + high) / 2; low < middle && middle < high; middle = (low + high) / 2)
    (too_small(middle) ? low : high) = middle;
  return high;
}

} // namespace reservoir
