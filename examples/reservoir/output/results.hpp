// The result file: the rock, and the state at chosen times. docs/reservoir-running.md has its layout.
#pragma once

#include "../flow/flow.hpp"
#include "hdf5_file.hpp"

namespace reservoir
{

class Results
{
public:
  PetscErrorCode create(const std::string &path, const Flow &flow, const std::string &rock_description);
  // The draft is readable after each call.
  PetscErrorCode add(double time, Vec moles);
  // Puts the file in the place of any earlier one, and writes its XDMF companion.
  PetscErrorCode finish();

  [[nodiscard]] const std::vector<double> &times() const { return times_; }

private:
  const Flow *flow_ = nullptr;
  std::string path_;
  Hdf5File file_;
  std::vector<double> times_;
};

} // namespace reservoir
