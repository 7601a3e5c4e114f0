// The equation of state of Peng and Robinson (1976) at one temperature, with van der Waals mixing.
#pragma once

#include "component.hpp"
#include "dual.hpp"

namespace reservoir
{

class PengRobinson
{
public:
  // `interactions` belong to the pairs (0, 1), (0, 2) and (1, 2).
  PengRobinson(const PerComponent<Component> &components, const PerComponent<double> &interactions, double temperature);

  // The share of the volume that the molecules take up, at concentrations in mol/m3. It must stay below 1.
  template <class Real>
  [[nodiscard]] Real packing(const PerComponent<Real> &concentrations) const
  {
    return weighted_sum(covolume_, concentrations);
  }

  // In Pa. This is R T / (v - b) - a / (v^2 + 2 v b - b^2), written in the concentrations c = x / v.
  template <class Real>
  [[nodiscard]] Real pressure(const PerComponent<Real> &c) const
  {
    const Real b = packing(c);
    const Real a = c[0] * weighted_sum(attraction_[0], c) +
                   c[1] * (attraction_[1][1] * c[1] + attraction_[1][2] * c[2]) + attraction_[2][2] * c[2] * c[2];
    return thermal_energy_ * (c[0] + c[1] + c[2]) * inverse(1 - b) - a * inverse(b * (2 - b) + 1);
  }

  // The smallest molar volume, in m3/mol, at which these mole fractions have this positive pressure.
  [[nodiscard]] double molar_volume(const PerComponent<double> &fractions, double target_pressure) const;

private:
  double thermal_energy_; // R T
  PerComponent<double> covolume_{};
  PerComponent<PerComponent<double>> attraction_{}; // the upper triangle, with mixed terms counted twice
};

} // namespace reservoir
