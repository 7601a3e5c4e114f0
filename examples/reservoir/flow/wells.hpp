// Injection wells whose rates and compositions are piecewise constant in time.
#pragma once

#include "flow.hpp"

#include <string>

namespace reservoir
{

// From `time` on, the well in `cell` injects this.
struct WellSetting {
  double time; // days
  Triple cell;
  double rate; // m3/day at the initial pressure
  PerComponent<double> fractions;
  std::string origin; // names the setting in an error
};

// Whether these are mole fractions: none negative, and a sum of 1 to within 1e-6.
bool are_fractions(const PerComponent<double> &fractions);

// Collective. Reads lines of "day i j k rate methane decane co2" for a grid of `size` cells.
PetscErrorCode read_wells(MPI_Comm comm, const std::string &path, const Triple &size, std::vector<WellSetting> &wells);

class Schedule
{
public:
  Schedule() = default;
  // Volumes become moles at `pressure`.
  Schedule(std::vector<WellSetting> wells, const Fluid &fluid, double pressure);

  // What holds from `time` until the next change.
  [[nodiscard]] std::vector<Source> sources(double time) const;
  // The first change after `time`, or infinity.
  [[nodiscard]] double next_change(double time) const;
  // The moles injected between two times.
  [[nodiscard]] PerUnknown<double> injected(double from, double to) const;

private:
  struct Period {
    double start, end;
    Source source;
  };
  std::vector<Period> periods_; // by start
};

} // namespace reservoir
