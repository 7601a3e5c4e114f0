#include "scale/norm.hpp"

#include <algorithm>
#include <array>

namespace newtonpod
{

PetscErrorCode Norm::follow(MPI_Comm comm, const Reals &wanted, PetscReal rise, PetscReal fall)
{
  bool uneven = false, astray = false;
  for (const PetscReal weight : wanted) uneven |= weight > rise;
  for (std::size_t i = 0; i < weights_.size(); ++i)
    astray |= wanted[i] > rise * weights_[i] || weights_[i] > fall * wanted[i];
  std::array<PetscReal, 2> anywhere{PetscReal(uneven), PetscReal(astray)};
  PetscCall(combineOverRanks(comm, MPIU_MAX, anywhere.data(), anywhere.size()));
  if (!anywhere[plain_ ? 0 : 1]) return PETSC_SUCCESS;
  makePlain();
  if (!anywhere[0]) return PETSC_SUCCESS;
  weights_ = wanted;
  plain_ = false;
  ++version_;
  return PETSC_SUCCESS;
}

void Norm::makePlain()
{
  version_ += !plain_;
  weights_.clear();
  plain_ = true;
}

PetscErrorCode Norm::of(Vec vector, Lengths &lengths) const
{
  if (plain_) {
    PetscCall(VecNorm(vector, NORM_2, &lengths.plain));
    lengths.weighted = lengths.plain;
    return PETSC_SUCCESS;
  }
  ConstEntries v;
  PetscCall(v.borrow(vector));
  std::array<PetscReal, 2> sums = sumsOver<2>(v.size(), [&](PetscInt i) {
    return std::array<PetscReal, 2>{squareOf(weights_[i] * v[i]), squareOf(v[i])};
  });
  PetscCall(combineOverRanks(commOf(vector), MPIU_SUM, sums.data(), sums.size()));
  lengths = {PetscSqrtReal(sums[0]), PetscSqrtReal(sums[1])};
  return PetscLogFlops(5.0 * v.size());
}

PetscErrorCode Norm::weigh(Vec vector) const
{
  if (plain_) return PETSC_SUCCESS;
  Entries v;
  PetscCall(v.borrow(vector));
  for (PetscInt i = 0; i < v.size(); ++i) v[i] *= weights_[i];
  return PetscLogFlops(v.size());
}

PetscErrorCode Norm::unweigh(Vec vector, Vec result) const
{
  if (plain_) return VecCopy(vector, result);
  ConstEntries from;
  Entries to;
  PetscCall(from.borrow(vector));
  PetscCall(to.borrow(result));
  for (PetscInt i = 0; i < to.size(); ++i) to[i] = from[i] / weights_[i];
  return PetscLogFlops(to.size());
}

} // namespace newtonpod
