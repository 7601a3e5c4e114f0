#include "viscosity.hpp"

#include <cmath>

namespace reservoir
{

LohrenzBrayClark::LohrenzBrayClark(const PerComponent<Component> &components, double temperature)
{
  constexpr double atmosphere = 101325; // Pa
  for (int m = 0; m < oil_components; ++m) {
    critical_temperature_[m] = components[m].critical_temperature;
    critical_pressure_[m] = components[m].critical_pressure / atmosphere;
    critical_volume_[m] = components[m].critical_volume;
    molar_mass_[m] = components[m].molar_mass;
    root_molar_mass_[m] = std::sqrt(molar_mass_[m]);

    const double xi =
        std::pow(critical_temperature_[m], 1.0 / 6) / (root_molar_mass_[m] * std::pow(critical_pressure_[m], 2.0 / 3));
    const double reduced = temperature / critical_temperature_[m];
    const double stiel_thodos =
        reduced <= 1.5 ? 34e-5 * std::pow(reduced, 0.94) : 17.78e-5 * std::pow(4.58 * reduced - 1.67, 0.625);
    weighted_dilute_viscosity_[m] = root_molar_mass_[m] * stiel_thodos / xi;
  }
}

} // namespace reservoir
