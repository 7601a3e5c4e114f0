// The norm |w v|, with a weight w >= 1 for each entry of v. While every weight is 1 it is the plain 2-norm, and free.
#pragma once

#include "scale/entries.hpp"

namespace newtonpod
{

struct Lengths {
  PetscReal weighted = 0, plain = 0;
};

class Norm
{
public:
  // Squares of weighted entries must stay finite.
  static constexpr PetscReal largestWeight = sizeof(PetscReal) > sizeof(float) ? 1e40 : 1e10;

  // All ranks agree on these two.
  bool plain() const { return plain_; }
  std::size_t version() const { return version_; }
  // This rank's weights, or null while the norm is plain.
  const PetscReal *weights() const { return plain_ ? nullptr : weights_.data(); }
  PetscReal weightOf(PetscInt entry) const { return plain_ ? 1 : weights_[entry]; }

  // Takes on the `wanted` weights if one of them is over `rise` times the present one, or `fall` times below it. What
  // is built on a norm has to be rebuilt when it changes, so it lags. Weights that all lie below `rise` become 1.
  PetscErrorCode follow(MPI_Comm comm, const Reals &wanted, PetscReal rise, PetscReal fall);
  void makePlain();

  // In one reduction.
  PetscErrorCode of(Vec vector, Lengths &lengths) const;
  // vector = w vector
  PetscErrorCode weigh(Vec vector) const;
  // result = vector / w
  PetscErrorCode unweigh(Vec vector, Vec result) const;

private:
  Reals weights_;
  bool plain_ = true;
  std::size_t version_ = 0;
};

} // namespace newtonpod
